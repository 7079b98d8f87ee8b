# A study: one job completes the bins of each sample, with the depths of a few others.
#
# Which others is known only once all are sketched, so that choice is a checkpoint. The samples'
# jobs do not depend on its file, but on their own lenders, so a changed sample redoes no others.

import json
import subprocess
import sys
from functools import cache

from sgc_sparse._base.limits import LEAST_COMPACTION_GB, allowed_memory
from sgc_sparse._completion.genes import require_gene_finders
from sgc_sparse._workflow.study import SKETCHES, Study

study = Study(config, sparse_config.sample_entries(config), startdir)
study_files = [f"{study.folder}/summary.tsv", f"{study.folder}/report.html"]
is_wanted = run.asked.names("complete") or run.asked.is_job or any(study.folder in x for x in sys.argv)


def sketch_arguments(name):
    return study.samples[name].bins | {"reads": study.samples[name].read_files}


def own_files(name):
    return [*study.samples[name].read_files, *study.samples[name].bin_files()]


def stages(rule_name, pattern, names):
    return {x: Stage(run, [rule_name], [pattern.format(sample=x)]) for x in names if is_wanted}


sketch_file = f"{study.folder}/{SKETCHES}/{{sample}}.npz"
sample_summary = f"{study.folder}/{{sample}}/summary.tsv"
sketching = stages("sparse_sketch_sample", sketch_file, study.samples)
completing = stages("sparse_complete_sample", sample_summary, study.with_bins)
choosing = Stage(run, ["sparse_choose_lenders"], [study.lenders_file], [study.most_lenders, sorted(study.samples)])
summing_up = Stage(run, ["sparse_study"], study_files, study.with_bins)


def inputs_of(stage, arguments, files):
    """Tell a sample's stage what it is made from, which is known only when its job is planned."""
    stage.settings, stage.sources, stage.user_files = study.settings(arguments, files), files, files
    return [*files, stage.trigger()]


def sketch_inputs(wildcards):
    name = wildcards.sample
    return inputs_of(sketching[name], sketch_arguments(name), own_files(name))


def sample_inputs(wildcards):
    name, arguments = wildcards.sample, study.arguments(wildcards.sample)
    lent = [path for files in arguments["depths_from"].values() for path in files]
    return inputs_of(completing[name], [arguments, sparse_config.GROWTH_MODEL], [*own_files(name), *lent])


def sample_arguments(wildcards, threads):
    """Local jobs that run side by side share the machine's memory. On a cluster, each has its own."""
    share = 1 if run.asked.is_job or run.asked.may_be_remote else threads / workflow.cores
    memory = {"memory": max(share * allowed_memory() / 1e9, LEAST_COMPACTION_GB)} if share < 1 else {}
    return [f"{study.folder}/{wildcards.sample}", json.dumps(study.arguments(wildcards.sample) | memory)]


@cache
def check_study():
    with run.refusals():
        study.check()
        if config.get("genes"):
            require_gene_finders()


def sample_summaries(wildcards):
    if run.decides:
        check_study()
    if study.most_lenders > 0 and run.decides:
        checkpoints.sparse_choose_lenders.get()
    return [sample_summary.format(sample=x) for x in study.with_bins]


def sum_up_despite_failures():
    """If some samples' jobs have failed, cover the others all the same, and name those."""
    failed = [name for name, stage in completing.items() if stage.has_failed]
    if done := [x for x in study.with_bins if failed and x not in failed]:
        step = [sys.executable, "-m", "sgc_sparse", "step", "study"]
        subprocess.run([*step, *(f"--failed={x}" for x in failed), "--", study.folder, *done])
    if failed:
        rest = f"; {os.path.relpath(study_files[0], startdir)} covers the others" if done else ""
        count = f"{len(failed)} of {len(study.with_bins)} samples"
        print(f"Error: {count} failed: {', '.join(failed)}{rest}", file=sys.stderr, flush=True)


localrules:
    complete,


rule complete:
    input:
        study_files,


rule sparse_sketch_sample:
    input:
        sketch_inputs,
    output:
        sketch_file,
    wildcard_constraints:
        sample="[^/]+",
    params:
        given=lambda wildcards: json.dumps(sketch_arguments(wildcards.sample)),
        done=lambda wildcards: sketching[wildcards.sample].done,
    threads: 2
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
    shell:
        jobs.STEP + "sketch-sample -- {output:q} {params.given:q}{params.done}"


def all_sketches(wildcards):
    if run.decides:
        check_study()
    return [sketch_file.format(sample=x) for x in study.samples]


checkpoint sparse_choose_lenders:
    input:
        all_sketches,
        choosing.trigger,
    output:
        study.lenders_file,
    params:
        arguments=[str(study.most_lenders), *study.samples],
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: (1000 + 10 * len(study.samples)) * attempt,
    shell:
        jobs.STEP + "choose-lenders -- {output:q} {params.arguments:q}" + choosing.done


rule sparse_complete_sample:
    input:
        sample_inputs,
    output:
        sample_summary,
    wildcard_constraints:
        sample="[^/]+",
    params:
        arguments=sample_arguments,
        done=lambda wildcards: completing[wildcards.sample].done,
    threads: compaction_threads
    resources:
        mem_mb=study.memory(),
    shell:
        jobs.STEP + "complete-sample -- {params.arguments:q}{params.done}"


rule sparse_study:
    input:
        sample_summaries,
        summing_up.trigger,
    output:
        study_files,
    params:
        arguments=[study.folder, *study.with_bins],
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: (1000 + 10 * len(study.samples)) * attempt,
    shell:
        jobs.STEP + "study -- {params.arguments:q}" + summing_up.done
