# Each neighborhood's reads and contigs.
#
# One job serves all queries. Its declared output is the summary alone, so that Snakemake deletes
# none of the other files beforehand, and each of them can also be asked for, and made, by itself.

sparse.drop_rules(
    workflow,
    "extract_contigs",
    "extract_reads",
    "extract_contigs_single_file",
    "extract_reads_single_file",
)
read_options = [*(["--paired"] if config.get("paired_reads") else []), "--reads", *input_sequences]
extract_memory = sparse.memory(900, 1)


def extract_arguments(input, *more):
    paths = map(sparse.as_argument, [cdbg_dir, *input.lists])
    return [*paths, f"--output={os.path.dirname(input.lists[0])}", *more]


def unless_all_there(kind):
    missing = deciding and not all(os.path.exists(stem + kind.suffix) for stem in query_stems)
    path = sparse.trigger(f"{search_dir}/{kind.summary}", fire=missing)
    return path if missing else ancient(path)


rule extract_reads:
    input:
        [f"{search_dir}/{layout.READS.summary}"] if queries else [],


rule extract_contigs:
    input:
        [f"{search_dir}/{layout.CONTIGS.summary}"] if queries else [],


rule sparse_extract_reads:
    input:
        graph_files,
        input_sequences,
        unless_all_there(layout.READS),
        lists=[stem + layout.IDS for stem in query_stems],
    output:
        f"{search_dir}/{layout.READS.summary}",
    params:
        arguments=lambda wildcards, input: extract_arguments(input, *read_options),
        paired=bool(config.get("paired_reads")),
    threads: sparse.THREADS
    resources:
        mem_mb=extract_memory,
    shell:
        sparse.SGC_SPARSE + "extract-reads {params.arguments:q}"


rule sparse_extract_contigs:
    input:
        graph_files,
        unless_all_there(layout.CONTIGS),
        lists=[stem + layout.IDS for stem in query_stems],
    output:
        f"{search_dir}/{layout.CONTIGS.summary}",
    params:
        arguments=lambda wildcards, input: extract_arguments(input),
    threads: sparse.THREADS
    resources:
        mem_mb=extract_memory,
    shell:
        sparse.SGC_SPARSE + "extract-contigs {params.arguments:q}"


rule extract_reads_single_file:
    input:
        graph_files,
        input_sequences,
        lists=[f"{search_dir}/{{query}}{layout.IDS}"],
    output:
        f"{search_dir}/{{query}}{layout.READS.suffix}",
    params:
        arguments=lambda wildcards, input: extract_arguments(input, "--no-summary", *read_options),
        paired=bool(config.get("paired_reads")),
    threads: sparse.THREADS
    resources:
        mem_mb=extract_memory,
    shell:
        sparse.SGC_SPARSE + "extract-reads {params.arguments:q}"


rule extract_contigs_single_file:
    input:
        graph_files,
        lists=[f"{search_dir}/{{query}}{layout.IDS}"],
    output:
        f"{search_dir}/{{query}}{layout.CONTIGS.suffix}",
    params:
        arguments=lambda wildcards, input: extract_arguments(input, "--no-summary"),
    threads: sparse.THREADS
    resources:
        mem_mb=extract_memory,
    shell:
        sparse.SGC_SPARSE + "extract-contigs {params.arguments:q}"
