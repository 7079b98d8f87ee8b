# Each neighborhood's reads and contigs.
#
# One job serves all queries. Its declared output is the summary alone, so that Snakemake deletes
# none of the other files beforehand, and each of them can also be asked for, and made, by itself.

read_options = [*(["--paired"] if config["paired_reads"] else []), "--reads", *input_sequences]
read_settings = [config["paired_reads"], config.get("input_sequences")]
node_lists = [stem + layout.IDS for stem in query_stems]
extract_memory = jobs.memory(900, 1.5)


def extract_arguments(lists, *more):
    return [*map(jobs.as_argument, [cdbg_dir, *lists]), f"--output={search_dir}", *more]


def extraction(kind, settings, sources):
    lacking = run.decides and not all(os.path.exists(x + kind.suffix) for x in query_stems)
    rules, outputs = [f"sparse_extract_{kind.records}"], [f"{search_dir}/{kind.summary}"]
    return Stage(run, rules, outputs, [config["search"], settings], sources, [searching], lacking)


def one_list(kind):
    def path(wildcards):
        run.keep([f"{search_dir}/{wildcards.query}{kind.suffix}"], by_copy=False)
        return f"{search_dir}/{wildcards.query}{layout.IDS}"

    return path


extracting_reads = extraction(layout.READS, read_settings, [*node_lists, *input_sequences])
extracting_contigs = extraction(layout.CONTIGS, None, node_lists)


localrules:
    extract_reads,
    extract_contigs,


rule extract_reads:
    input:
        extracting_reads.outputs if queries else [],


rule extract_contigs:
    input:
        extracting_contigs.outputs if queries else [],


rule sparse_extract_reads:
    input:
        graph_files,
        the_reads,
        node_lists,
        extracting_reads.trigger,
    output:
        extracting_reads.outputs,
    params:
        arguments=extract_arguments(node_lists, *read_options),
    threads: job_threads
    resources:
        mem_mb=extract_memory,
    shell:
        jobs.SGC_SPARSE + "extract-reads {params.arguments:q}" + extracting_reads.done


rule sparse_extract_contigs:
    input:
        graph_files,
        node_lists,
        extracting_contigs.trigger,
    output:
        extracting_contigs.outputs,
    params:
        arguments=extract_arguments(node_lists),
    threads: job_threads
    resources:
        mem_mb=extract_memory,
    shell:
        jobs.SGC_SPARSE + "extract-contigs {params.arguments:q}" + extracting_contigs.done


rule extract_reads_single_file:
    input:
        graph_files,
        the_reads,
        ids=one_list(layout.READS),
    output:
        f"{search_dir}/{{query}}{layout.READS.suffix}",
    params:
        arguments=lambda wildcards, input: extract_arguments(
            [input.ids], "--no-summary", *read_options
        ),
    threads: job_threads
    resources:
        mem_mb=extract_memory,
    shell:
        jobs.SGC_SPARSE + "extract-reads {params.arguments:q}"


rule extract_contigs_single_file:
    input:
        graph_files,
        ids=one_list(layout.CONTIGS),
    output:
        f"{search_dir}/{{query}}{layout.CONTIGS.suffix}",
    params:
        arguments=lambda wildcards, input: extract_arguments([input.ids], "--no-summary"),
    threads: job_threads
    resources:
        mem_mb=extract_memory,
    shell:
        jobs.SGC_SPARSE + "extract-contigs {params.arguments:q}"
