# Each neighborhood's reads and contigs.
#
# One job serves all queries. Its declared output is the summary alone, so that Snakemake deletes
# none of the other files beforehand, and each of them can also be asked for, and made, by itself.

reads = sparse_config.reads_of(config, startdir)
read_options = reads.as_options()
read_settings = [config["paired_reads"], read_names, sparse_config.SEARCH_VERSION]
if reads.libraries:
    read_settings.append(sparse_config.reads_of(config, "").libraries)
best_match = ["--best-match"] if config.get("best_match_reads") else []
split = ["--split"] if config.get("split_reads") else []
node_lists = [stem + layout.IDS for stem in query_stems]
searched_lists = [*run.outputs(node_lists), search_files[0]]
extract_memory = jobs.memory(900, 1.5)


def extract_arguments(lists, *more):
    return [*map(jobs.as_argument, [cdbg_dir, *lists]), f"--output={search_dir}", *more]


def extraction(kind, settings, user_files):
    is_split = split and kind is layout.READS
    forms = [*map(layout.split_endings, [True, False])] if is_split else [[kind.suffix]]

    def is_there(stem):
        return any(all(os.path.exists(stem + ending) for ending in form) for form in forms)

    return Stage(
        run,
        [f"sparse_extract_{kind.records}"],
        [f"{search_dir}/{kind.summary}"],
        settings=[query_names, settings],
        sources=[*node_lists, *user_files],
        after=[searching],
        is_outdated=run.decides and not all(map(is_there, query_stems)),
        user_files=user_files,
    )


def checked_reads(stage, reads):
    """The reads. If the stage may run, their first mates are checked before any job starts."""

    def paths(wildcards):
        if run.decides and stage.may_run():
            with run.refusals():
                run.check_reads(reads)
        return the_reads(wildcards)

    return paths


def or_nothing_to_do(target, files):
    """The files of a target that needs queries. Without any, it says that it has nothing to do."""

    def paths(wildcards):
        if not queries:
            earlier = f"; {search_dir} is from an earlier config" if os.path.isdir(search_dir) else ""
            run.note(f"there are no queries under the key search, so {target}{earlier}", logging.WARNING)
        return files if queries else []

    return paths


def one_list(kind):
    def path(wildcards):
        run.keep([f"{search_dir}/{wildcards.query}{kind.suffix}"], may_copy=False)
        return f"{search_dir}/{wildcards.query}{layout.IDS}"

    return path


extracting_reads = extraction(layout.READS, [*read_settings, *best_match, *split], input_sequences)
extracting_contigs = extraction(layout.CONTIGS, None, [])
reads_as_extracted = reads._replace(expects_pairs=bool(reads.expects_pairs or best_match or split))
reads_to_extract = checked_reads(extracting_reads, reads_as_extracted)
extracting_one = Stage(
    run, ["extract_reads_single_file"], [search_dir], [read_settings, best_match], user_files=input_sequences
)


localrules:
    extract_reads,
    extract_contigs,


rule extract_reads:
    input:
        or_nothing_to_do("extract_reads has nothing to do", extracting_reads.outputs),


rule extract_contigs:
    input:
        or_nothing_to_do("extract_contigs has nothing to do", extracting_contigs.outputs),


rule sparse_extract_reads:
    input:
        graph_files,
        reads_to_extract,
        searched_lists,
        extracting_reads.trigger,
    output:
        extracting_reads.outputs,
    params:
        arguments=lambda wildcards: extract_arguments(node_lists, *best_match, *split, *read_options),
    threads: job_threads
    resources:
        mem_mb=extract_memory,
    shell:
        jobs.SGC_SPARSE + "extract-reads {params.arguments:q}" + extracting_reads.done


rule sparse_extract_contigs:
    input:
        graph_files,
        searched_lists,
        extracting_contigs.trigger,
    output:
        extracting_contigs.outputs,
    params:
        arguments=lambda wildcards: extract_arguments(node_lists),
    threads: job_threads
    resources:
        mem_mb=extract_memory,
    shell:
        jobs.SGC_SPARSE + "extract-contigs {params.arguments:q}" + extracting_contigs.done


rule extract_reads_single_file:
    input:
        graph_files,
        reads_to_extract,
        extracting_one.date_of_settings(),
        searched_lists if best_match else [],
        ids=one_list(layout.READS),
    output:
        f"{search_dir}/{{query}}{layout.READS.suffix}",
    params:
        arguments=lambda wildcards, input: extract_arguments(
            [input.ids],
            "--no-summary",
            *best_match,
            *(f"--rival={path}" for path in node_lists if best_match and path != input.ids),
            *read_options,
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
