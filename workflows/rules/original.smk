# The targets that only spacegraphcats' own code can make: its indexes and pickles, decomposition
# and shadow ratio. Its 2.1.2 rules for the last two lack an argument, and fail on any catlas.

DRAFT = jobs.DRAFT
ORIGINAL = jobs.STEP + "original -- {params.arguments:q}"
database = graph_files[0]
kmer_index = [f"{cdbg_dir}/contigs.{ending}" for ending in ("mphf", "indices", "sizes")]
reads_copy = f"{config['catlas_base']}/reads.bgz"
database_option = f"--contigs-db={database}"

# A rule for each of these files: its inputs, the script, and the script's arguments.
for name, outputs, inputs, script, arguments in [
    (
        "bcalm_catlas_sort",
        [f"{cdbg_dir}/bcalm.unitigs.predb", f"{cdbg_dir}/bcalm.unitigs.pickle"],
        [unitigs],
        "cdbg.sort_bcalm_unitigs",
        [
            f"--ksize={ksize}",
            f"--seed={node_seed}",
            jobs.as_argument(unitigs),
            DRAFT + "bcalm.unitigs.predb",
            DRAFT + "bcalm.unitigs.pickle",
        ],
    ),
    (
        "make_contigs_kmer_index",
        kmer_index,
        [database],
        "cdbg.index_cdbg_by_kmer",
        [f"--ksize={ksize}", DRAFT, database_option],
    ),
    (
        "reads_bgzf",
        [reads_copy],
        [the_reads],
        "utils.make_bgzf",
        [*input_sequences, "-o", DRAFT + "reads.bgz"],
    ),
    (
        "index_reads",
        [f"{cdbg_dir}/reads.bgz.index"],
        [reads_copy, *kmer_index],
        "cdbg.index_reads",
        [
            *map(jobs.as_argument, [cdbg_dir, reads_copy]),
            DRAFT + "reads.bgz.index",
            f"--ksize={ksize}",
            *(["-P"] if config["paired_reads"] else []),
        ],
    ),
    (
        "build_hashval_query_index",
        [f"{hashval_dir}/index.pickle"],
        [database],
        "cdbg.index_cdbg_by_minhash",
        [f"--ksize={hashval_ksize}", jobs.as_argument(database), DRAFT + "index.pickle"],
    ),
    (
        "build_multifasta_hashval_index",
        [f"{dna_dir}/hashval.pickle"],
        [database],
        "cdbg.index_cdbg_by_minhash",
        [
            f"--ksize={ksize}",
            f"--scaled={multifasta_scaled}",
            jobs.as_argument(database),
            DRAFT + "hashval.pickle",
        ],
    ),
    (
        "build_multifasta_index",
        [f"{dna_dir}/multifasta.pickle"],
        [*catlas_files, *kmer_index, the_genes],
        "search.index_cdbg_by_multifasta",
        [*graph_arguments, DRAFT + "multifasta.pickle", "--query", *given("multifasta_reference")],
    ),
    (
        "build_multifasta_x_index",
        [f"{protein_dir}/multifasta_x.pickle"],
        [*searched_files, the_proteins],
        "search.index_cdbg_by_multifasta_x",
        [
            *graph_arguments,
            DRAFT + "multifasta_x.pickle",
            f"--ksize={protein_ksize}",
            *(["--query-is-dna"] if query_is_dna else []),
            "--query",
            *given("multifasta_x_reference"),
        ],
    ),
]:
    settings = [x.replace(startdir, "") for x in arguments]
    user_files = [x for x in arguments if os.path.isabs(x) and x != unitigs]
    stage = Stage(run, [name], outputs, settings, keeps=False, user_files=user_files)

    rule:
        name:
            name
        input:
            inputs,
            the_original(os.path.basename(outputs[0]), *outputs),
            stage.trigger,
        output:
            outputs,
        params:
            arguments=[os.path.dirname(outputs[0]), script, *arguments],
            done=stage.done,
        shell:
            ORIGINAL + "{params.done}"


regions_dir = f"{catlas_dir}_decompose"
region_sizes = [
    f"--minsize={config.get('decompose_minsize', 5000)}",
    f"--maxsize={config.get('decompose_maxsize', 50000)}",
]
decomposing = Stage(run, ["decompose_catlas"], [regions_dir], region_sizes, keeps=False)
shadow_sizes = config.get("shadow_ratio_maxsize", 1000)
shadow_files = expand("{stem}.shadow.{size}.fa", stem=[catlas_dir], size=shadow_sizes)


rule decompose_catlas:
    input:
        catlas_files,
        the_original("decomposition", regions_dir),
        decomposing.trigger,
    output:
        directory(regions_dir),
    params:
        arguments=[*graph_arguments, regions_dir, *region_sizes],
    resources:
        mem_mb=jobs.memory(500, 120),
    shell:
        jobs.STEP + "decompose -- {params.arguments:q}" + decomposing.done


rule extract_reads_for_decomposition:
    input:
        graph_files,
        the_reads,
        regions_dir,
    params:
        arguments=[graph_arguments[0], jobs.as_argument(regions_dir), ".reads.gz", f"--output={regions_dir}"],
    threads: job_threads
    resources:
        mem_mb=extract_memory,
    shell:
        jobs.STEP + "extract-folder {params.arguments:q} {read_options:q}"


localrules:
    shadow_ratio,


rule shadow_ratio:
    input:
        shadow_files,


rule extract_by_shadow_ratio_rule:
    input:
        catlas_files,
        database,
        lambda wildcards: the_original("shadow ratio", f"{catlas_dir}.shadow.{wildcards.size}.fa")(wildcards),
    output:
        catlas_dir + ".shadow.{size}.fa",
    params:
        arguments=lambda wildcards, output: [
            os.path.dirname(output[0]) or ".",
            "search.extract_nodes_by_shadow_ratio",
            *graph_arguments,
            DRAFT + os.path.basename(output[0]),
            database_option,
            f"--maxsize={wildcards.size}",
            f"--ksize={ksize}",
        ],
    resources:
        mem_mb=jobs.memory(500, 120),
    shell:
        ORIGINAL
