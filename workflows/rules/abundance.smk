# Samples' abundances: one job, or for a long list of samples several jobs and a merge.

abundance_dir = f"{catlas_dir}_abund"
samples = sparse_config.samples_of(config, startdir)
abundance_files = [
    f"{abundance_dir}/{layout.PIECES_BY_SAMPLE}",
    *(f"{abundance_dir}/{name}{suffix}" for name in samples for suffix in layout.PER_SAMPLE),
]


def some_samples(wildcards=None):
    names = list(samples)[slice(*part_bounds(wildcards)) if wildcards else slice(None)]
    return [(name, path) for name in names for path in samples[name]]


def abundance_arguments(directory, some):
    named = (f"{name}={path}" for name, path in some)
    return [f"--output={directory}", "--", cdbg_dir, catlas_dir, *named]


if not samples:

    rule abundance:
        shell:
            "echo 'Error: the config lists no samples under the key abundance_samples' >&2; exit 1"

elif len(samples) <= per_job:

    rule abundance:
        input:
            searched_files,
            [path for _, path in some_samples()],
        output:
            abundance_files,
        params:
            arguments=abundance_arguments(abundance_dir, some_samples()),
        threads: sparse.THREADS
        resources:
            mem_mb=search_memory,
        shell:
            sparse.SGC_SPARSE + "abundance {params.arguments:q}"

else:

    rule sparse_abundance_part:
        input:
            searched_files,
            lambda wildcards: [path for _, path in some_samples(wildcards)],
        output:
            temp(directory(f"{abundance_dir}.part{{first,[0-9]+}}")),
        params:
            arguments=lambda wildcards, output: abundance_arguments(
                output[0], some_samples(wildcards)
            ),
        threads: sparse.THREADS
        resources:
            mem_mb=search_memory,
        shell:
            sparse.SGC_SPARSE + "abundance --part {params.arguments:q}"

    rule abundance:
        input:
            parts=[f"{abundance_dir}.part{first}" for first in range(0, len(samples), per_job)],
            sources=[*searched_files, *(path for _, path in some_samples())],
        output:
            abundance_files,
        params:
            samples=[f"--sample={name}" for name in samples],
        threads: 1
        resources:
            mem_mb=600,
        shell:
            sparse.STEP + "merge-abundances {params.samples:q} -- {abundance_dir:q} {input.parts:q}"
