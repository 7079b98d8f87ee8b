# Build a grid of catlases on one graph, and compare them. Run it with `sgc-sparse evaluate`.

from sgc_sparse._base.usage import USAGE_FILE
from sgc_sparse._workflow.grid import grid_of, true_genomes_of


include: "rules/settings.smk"
include: "rules/sample.smk"
include: "rules/project.smk"
include: "rules/graph.smk"


with run.refusals():
    grid = grid_of(config)
    true_genomes = true_genomes_of(config, queries, startdir)
catlases = {
    name: catlas_stage("grid_catlas", f"catlases/{name}", *grid[name], USAGE_FILE) for name in grid
}
# With `grow`, declared reads would count as further samples. Those of a finished graph may be gone.
reads = sparse_config.reads_of(config, startdir)
are_there = bool(config.get("raw_reads")) or all(map(os.path.isfile, reads.files))
has_reads = reads.files and are_there and not (config.get("grow") and reads.libraries)
compare_arguments = [
    jobs.as_argument(cdbg_dir),
    *(f"catlases/{name}" for name in grid),
    *(f"--published={path}" for path in given("published_results")),
    *(f"--query={path}" for path in queries),
    *(f"--truth={path or 'none'}" for path in true_genomes),
    *(f"--other-genomes={path}" for path in given("other_genomes")),
    *sparse_config.growth_options(config, startdir),
    sparse_config.scaled_option(config),
    *(reads.as_options() if has_reads else []),
]
compared_files = [
    *queries,
    *filter(None, true_genomes),
    *given("published_results"),
    *given("other_genomes"),
    *(reads.files if has_reads else []),
    *files_of(sparse_config.growth_samples(config, startdir)),
]
comparing = Stage(
    run,
    ["compare"],
    ["report.html", "catlases.csv", "queries.csv"],
    settings=compare_arguments + sparse_config.growth_settings(config),
    sources=compared_files,
    user_files=compared_files,
    after=list(catlases.values()),
)


rule grid_catlas:
    input:
        graph_files[1:],
        lambda wildcards: unless_foreign(catlases[wildcards.name], grid[wildcards.name][0]),
    output:
        expand("catlases/{{name}}/{file}", file=[record.TREE, record.PIECES, record.RECORD, USAGE_FILE]),
    params:
        arguments=lambda wildcards: [
            jobs.as_argument(cdbg_dir),
            f"catlases/{wildcards.name}",
            str(grid[wildcards.name][1]),
            *jobs.recipe_arguments(grid[wildcards.name][0]),
        ],
    threads: job_threads
    resources:
        mem_mb=lambda wildcards, input, attempt, threads: jobs.catlas_memory(*grid[wildcards.name])(
            wildcards, input, attempt, threads
        ),
    shell:
        HAND_OVER + jobs.STEP + "measured-catlas {params.arguments:q}"


rule compare:
    input:
        graph_files,
        expand(f"catlases/{{name}}/{USAGE_FILE}", name=grid),
        run.inputs(comparing.sources),
        comparing.trigger,
    output:
        comparing.outputs,
    params:
        arguments=lambda wildcards: compare_arguments,
    threads: job_threads
    resources:
        mem_mb=jobs.memory(2000, (10 if config.get("grow") else 5) + 0.2 * len(grid), per_thread=0.2),
    default_target: True
    shell:
        jobs.SGC_SPARSE + "compare --per-radius -o . {params.arguments:q}" + comparing.done
