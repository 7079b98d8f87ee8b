# The search: one job, or for a long list of queries several jobs and a merge.
# Queries that grow inform each other, so they always share one job.

scaled_option = sparse_config.scaled_option(config)
query_stems = [f"{search_dir}/{name}" for name in layout.output_names(queries)]
per_job = config.get("queries_per_job") or sparse_config.QUERIES_PER_JOB
growth_options = sparse_config.growth_options(config, startdir)
growth_reads = files_of(sparse_config.growth_samples(config, startdir))
search_files = [
    f"{search_dir}/{layout.RESULTS}",
    *(stem + suffix for stem in query_stems for suffix in layout.PER_QUERY),
    *([f"{search_dir}/{layout.GROWTH}"] if growth_options else []),
]
searching = Stage(
    run,
    ["search"],
    search_files,
    settings=[query_names, sparse_config.growth_settings(config), scaled_option, sparse_config.SEARCH_VERSION],
    sources=[*searched_files, *queries, *growth_reads],
    after=searched_stages,
    needs_all=True,
    user_files=[*queries, *growth_reads],
)
search_memory = jobs.memory(1200, 2, per_thread=0.2)


def search_arguments(directory, *more):
    paths = map(jobs.as_argument, [cdbg_dir, catlas_dir, directory])
    options = [f"--ksize={ksize}", *(["--cdbg-only"] if config.get("cdbg_only") else [])]
    return [*paths, *options, scaled_option, *growth_options, *map(str, more), "--query", *queries]


def part_bounds(wildcards):
    return int(wildcards.first), int(wildcards.first) + per_job


def part_name(directory, stage):
    """Parts that a failed run left are used again, but only for the same inputs."""
    return f"{directory}.{stage.state}.{per_job}.part"


if len(queries) <= per_job or growth_options:

    rule search:
        input:
            searched_files,
            needed("search", "queries"),
            run.inputs(growth_reads),
            searching.trigger,
        output:
            run.outputs(search_files),
        params:
            arguments=lambda wildcards: search_arguments(search_dir, "--replace"),
        threads: job_threads
        resources:
            mem_mb=jobs.memory(1500, 10, per_thread=0.2) if growth_options else search_memory,
        shell:
            jobs.SGC_SPARSE + "search {params.arguments:q}" + searching.done

else:
    search_part = part_name(search_dir, searching)

    rule sparse_search_part:
        input:
            searched_files,
            lambda wildcards: run.inputs(queries[slice(*part_bounds(wildcards))]),
        output:
            temp(directory(search_part + "{first,[0-9]+}")),
        params:
            arguments=lambda wildcards, output: search_arguments(
                output[0], "--part", *part_bounds(wildcards)
            ),
        threads: job_threads
        resources:
            mem_mb=search_memory,
        shell:
            jobs.SGC_SPARSE + "search {params.arguments:q}"

    rule search:
        input:
            searched_files,
            run.inputs(queries),
            searching.trigger,
            parts=[f"{search_part}{first}" for first in range(0, len(queries), per_job)],
        output:
            run.outputs(search_files),
        threads: 1
        resources:
            mem_mb=500,
        shell:
            jobs.STEP + "merge -- {search_dir:q} {input.parts:q}" + searching.done
