# The catlas. Snakemake deletes a rule's outputs before running it, so a catlas that we did not
# write must be dealt with here: it is refused, or it is used and no rule has it as an output.

sparse.drop_rules(workflow, "build_catlas", "build", "clean")
recipe = sparse_config.recipe_of(config)
with sparse.refusals():
    adopted = deciding and safekeeping.adopts_catlas(Path(catlas_dir), recipe)
catlas_files = [f"{catlas_dir}/{name}" for name in (record.TREE, record.PIECES)]

if not adopted:
    stale = deciding and sparse.is_stale(Path(catlas_dir), recipe, radius)
    trigger = sparse.trigger("catlas", fire=stale)

    rule sparse_catlas:
        input:
            f"{cdbg_dir}/cdbg.gxt",
            f"{cdbg_dir}/contigs.info.csv",
            trigger if stale else ancient(trigger),
        output:
            catlas_files,
            f"{catlas_dir}/{record.COMMANDS}",
            f"{catlas_dir}/{record.RECORD}",
        params:
            arguments=[
                *map(sparse.as_argument, [cdbg_dir, catlas_dir]),
                str(radius),
                *sparse.recipe_arguments(recipe),
            ],
        threads: sparse.THREADS
        resources:
            mem_mb=sparse.catlas_memory(recipe, radius),
        shell:
            sparse.SGC_SPARSE + "catlas {params.arguments:q}"


localrules:
    build,
    clean,


# Unlike the original's, this builds no k-mer index: the targets that need one ask for it.
rule build:
    input:
        catlas_files,
        f"{cdbg_dir}/contigs.info.csv",


rule clean:
    params:
        arguments=[
            *(["--force"] if safekeeping.is_forced() else []),
            *(f"--input={path}" for path in [*input_sequences, *queries]),
            *([f"--input={unitigs}"] if config.get("unitigs") else []),
            *map(sparse.as_argument, [cdbg_dir, catlas_dir, search_dir]),
        ],
    shell:
        sparse.STEP + "clean {params.arguments:q}"
