# Build a grid of catlases on one graph, and compare them. Run it with `sgc-sparse evaluate`.

from sgc_sparse._workflow.grid import grid_of, true_genomes_of
from sgc_sparse._base.usage import USAGE_FILE


include: "rules/settings.smk"
include: "rules/sample.smk"
include: "rules/original.smk"
include: "rules/reads.smk"
include: "rules/prepare.smk"


sparse.drop_rules(workflow, "build_catlas", "clean")
with sparse.refusals():
    grid = grid_of(config)
    true_genomes = true_genomes_of(config, queries, startdir)
    for name in grid if deciding and not safekeeping.is_forced() else ():
        record.refuse_foreign(Path("catlases", name))
published = [os.path.join(startdir, path) for path in [config.get("published_results")] if path]


rule grid_catlas:
    input:
        f"{cdbg_dir}/cdbg.gxt",
        f"{cdbg_dir}/contigs.info.csv",
    output:
        expand("catlases/{{name}}/{file}", file=[record.TREE, record.PIECES, record.RECORD, USAGE_FILE]),
    params:
        arguments=lambda wildcards: [
            sparse.as_argument(cdbg_dir),
            f"catlases/{wildcards.name}",
            str(grid[wildcards.name][1]),
            *sparse.recipe_arguments(grid[wildcards.name][0]),
        ],
    threads: sparse.THREADS
    resources:
        mem_mb=lambda wildcards, input, attempt: sparse.catlas_memory(*grid[wildcards.name])(
            wildcards, input, attempt
        ),
    shell:
        sparse.STEP + "measured-catlas {params.arguments:q}"


rule compare:
    input:
        f"{cdbg_dir}/bcalm.unitigs.db",
        expand(f"catlases/{{name}}/{USAGE_FILE}", name=grid),
        queries,
        [path for path in true_genomes if path],
        published,
    output:
        "report.html",
        "catlases.csv",
        "queries.csv",
    params:
        arguments=[
            sparse.as_argument(cdbg_dir),
            *(f"catlases/{name}" for name in grid),
            *(f"--published={path}" for path in published),
            *(f"--query={path}" for path in queries),
            *(f"--truth={path or 'none'}" for path in true_genomes),
        ],
    threads: sparse.THREADS
    resources:
        mem_mb=sparse.memory(2000, 1.5 + 0.2 * len(grid)),
    default_target: True
    shell:
        sparse.SGC_SPARSE + "compare --per-radius -o . {params.arguments:q}"
