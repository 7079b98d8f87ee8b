# The search: one job, or for a long list of queries several jobs and a merge.

sparse.drop_rules(workflow, "search")
query_stems = [f"{search_dir}/{name}" for name in layout.output_names(queries)]
per_job = config.get("queries_per_job") or sparse_config.QUERIES_PER_JOB
graph_files = [f"{cdbg_dir}/{name}" for name in ("bcalm.unitigs.db", "cdbg.gxt", "contigs.info.csv")]
searched_files = [*graph_files, *catlas_files]
search_files = [
    f"{search_dir}/{layout.RESULTS}",
    *(stem + suffix for stem in query_stems for suffix in layout.PER_QUERY),
]
search_memory = sparse.memory(1800, 1.5)


def search_arguments(directory, *more):
    paths = map(sparse.as_argument, [cdbg_dir, catlas_dir, directory])
    options = [f"--ksize={ksize}", *(["--cdbg-only"] if cdbg_only else []), *map(str, more)]
    return [*paths, *options, "--query", *queries]


def part_bounds(wildcards):
    return int(wildcards.first), int(wildcards.first) + per_job


if not queries:

    rule search:
        shell:
            "echo 'Error: the config lists no queries under the key search' >&2; exit 1"

elif len(queries) <= per_job:

    rule search:
        input:
            searched_files,
            queries,
        output:
            search_files,
        params:
            arguments=search_arguments(search_dir),
        threads: sparse.THREADS
        resources:
            mem_mb=search_memory,
        shell:
            sparse.SGC_SPARSE + "search {params.arguments:q}"

else:

    rule sparse_search_part:
        input:
            searched_files,
            lambda wildcards: queries[slice(*part_bounds(wildcards))],
        output:
            temp(directory(f"{search_dir}.part{{first,[0-9]+}}")),
        params:
            arguments=lambda wildcards, output: search_arguments(
                output[0], "--part", *part_bounds(wildcards)
            ),
        threads: sparse.THREADS
        resources:
            mem_mb=search_memory,
        shell:
            sparse.SGC_SPARSE + "search {params.arguments:q}"

    rule search:
        input:
            parts=[f"{search_dir}.part{first}" for first in range(0, len(queries), per_job)],
            sources=[*searched_files, *queries],
        output:
            search_files,
        threads: 1
        resources:
            mem_mb=300,
        shell:
            sparse.STEP + "merge -- {search_dir:q} {input.parts:q}"
