# Samples' abundances: one job, or for a long list of samples several jobs and a merge.

abundance_dir = f"{catlas_dir}_abund"
samples = sparse_config.samples_of(config, startdir)


def some_samples(wildcards=None):
    """The (name, file) pairs of a part, or of all."""
    names = list(samples)[slice(*part_bounds(wildcards)) if wildcards else slice(None)]
    return [(name, path) for name in names for path in samples[name]]


def sample_files(wildcards=None):
    with run.refusals():
        if not samples:
            raise InputError("this target needs samples; give them under the key samples or abundance_samples")
    return run.inputs(path for _, path in some_samples(wildcards))


def abundance_arguments(directory, some):
    named = (f"{name}={path}" for name, path in some)
    return [f"--output={directory}", "--", cdbg_dir, catlas_dir, *named]


counting = Stage(
    run,
    ["abundance"],
    [
        f"{abundance_dir}/{layout.PIECES_BY_SAMPLE}",
        *(f"{abundance_dir}/{name}{suffix}" for name in samples for suffix in layout.PER_SAMPLE),
    ],
    settings=config.get("abundance_samples") or sparse_config.samples_of(config, ""),
    sources=[*searched_files, *(path for _, path in some_samples())],
    after=searched_stages,
    needs_all=True,
    user_files=files_of(samples),
)

if len(samples) <= per_job:

    rule abundance:
        input:
            searched_files,
            sample_files,
            counting.trigger,
        output:
            run.outputs(counting.outputs),
        params:
            arguments=lambda wildcards: abundance_arguments(abundance_dir, some_samples()),
        threads: job_threads
        resources:
            mem_mb=search_memory,
        shell:
            jobs.SGC_SPARSE + "abundance --replace {params.arguments:q}" + counting.done

else:
    abundance_part = part_name(abundance_dir, counting)

    rule sparse_abundance_part:
        input:
            searched_files,
            sample_files,
        output:
            temp(directory(abundance_part + "{first,[0-9]+}")),
        params:
            arguments=lambda wildcards, output: abundance_arguments(
                output[0], some_samples(wildcards)
            ),
        threads: job_threads
        resources:
            mem_mb=search_memory,
        shell:
            jobs.SGC_SPARSE + "abundance --part {params.arguments:q}"

    rule abundance:
        input:
            searched_files,
            run.inputs(files_of(samples)),
            counting.trigger,
            parts=[f"{abundance_part}{first}" for first in range(0, len(samples), per_job)],
        output:
            run.outputs(counting.outputs),
        params:
            arguments=lambda wildcards: [*(f"--sample={name}" for name in samples), "--", abundance_dir],
        threads: 1
        resources:
            mem_mb=800,
        shell:
            jobs.STEP + "merge-abundances {params.arguments:q} {input.parts:q}" + counting.done
