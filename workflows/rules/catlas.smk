# The catlas. One that we did not write is refused, or else used and made by no rule.

recipe = sparse_config.recipe_of(config)
catlas_files = [f"{catlas_dir}/{name}" for name in (record.TREE, record.PIECES)]
built_files = [*catlas_files, f"{cdbg_dir}/contigs.info.csv"]
searched_files = [*graph_files, *catlas_files]
with run.refusals():
    may_adopt = run.decides and not run.asked.overrides_guards
    adopted = may_adopt and guards.is_adopted(Path(catlas_dir), recipe)
catlas = catlas_stage("sparse_catlas", catlas_dir, recipe, radius, record.COMMANDS)
searched_stages = [graph] if adopted else [catlas]

if not adopted:

    rule sparse_catlas:
        input:
            graph_files[1:],
            graph_files[:1] if piece_kmers or recipe.refine or recipe.seed else [],
            lambda wildcards: unless_foreign(catlas, recipe),
        output:
            catlas.outputs,
        params:
            arguments=[*jobs.recipe_arguments(recipe), "--", cdbg_dir, catlas_dir, str(radius)],
        threads: job_threads
        resources:
            mem_mb=jobs.catlas_memory(recipe, radius),
        shell:
            HAND_OVER + jobs.SGC_SPARSE + "catlas {params.arguments:q}"


# Where an earlier release or the original left Snakemake its notes on how these files were made,
# spacegraphcats' own rules would see changed code, and make them again.
if run.asked.executes and graph.is_new_to_us:
    run.chore("--cleanup-metadata", *map(jobs.as_argument, [read_list, *graph.outputs, *catlas.outputs]))
