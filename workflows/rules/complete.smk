# A study: one job completes the bins of each sample, with the depths of a few others.
#
# Which others is known only once all are sketched, so that choice is a checkpoint. The samples'
# jobs do not depend on its file, but on their own lenders, so a changed sample redoes no others.

import json
import subprocess
import sys
from functools import cache

from sgc_sparse._base.limits import LEAST_COMPACTION_GB, allowed_memory
from sgc_sparse._completion import study_folder
from sgc_sparse._completion.folder import is_whole
from sgc_sparse._completion.genes import require_gene_finders
from sgc_sparse._workflow.per_sample import say_which_failed
from sgc_sparse._workflow.study import Study

study = Study(config, sparse_config.sample_entries(config), startdir)
study_files = [f"{study.folder}/{x}" for x in ("summary.tsv", "report.html", study_folder.SPECIES_BY_SAMPLE)]
is_wanted = run.asked.names("complete") or run.asked.is_job or any(study.folder in x for x in sys.argv)
sample_of = {study_folder.job_of(x): x for x in study.samples}
# The jobs work where the command was given, so that their records have the paths as they were given.
IN_START = "(cd -- {params.start:q} && " + jobs.STEP


def from_start(path):
    return os.path.relpath(path, os.path.realpath(startdir))


def folder_of(name):
    return Path(study.folder, study_folder.folder_of(name))


def sketch_arguments(name):
    return study.samples[name].bins | {"reads": study.samples[name].given_read_files}


def own_files(name):
    return [*study.samples[name].read_files, *study.samples[name].bin_files()]


def files_of_jobs(pattern, names):
    return [pattern.format(sample=study_folder.job_of(x)) for x in names]


def stages(rule_name, pattern, names):
    return {x: Stage(run, [rule_name], files_of_jobs(pattern, [x])) for x in names if is_wanted}


sketch_file = f"{study.folder}/{study_folder.SKETCHES}/{{sample}}{study_folder.SKETCH_ENDING}"
sample_summary = f"{study.folder}/{{sample}}/summary.tsv"
sketching = stages("sparse_sketch_sample", sketch_file, study.samples)
completing = stages("sparse_complete_sample", sample_summary, study.with_bins)
choosing = Stage(run, ["sparse_choose_lenders"], [study.lenders_file], [study.most_lenders, sorted(study.samples)])
summing_up = Stage(run, ["sparse_study"], study_files, [study.with_bins, list(study.samples)])


def inputs_of(stage, arguments, files):
    """Tell a sample's stage what it is made from, which is known only when its job is planned."""
    stage.settings, stage.sources, stage.user_files = study.settings(arguments, files), files, files
    return [*run.inputs(files), stage.trigger()]


def sketch_inputs(wildcards):
    name = sample_of[wildcards.sample]
    return inputs_of(sketching[name], sketch_arguments(name), own_files(name))


def sample_inputs(wildcards):
    arguments = study.arguments(name := sample_of[wildcards.sample])
    lent = [path for x in study.lenders_of(name) for path in study.samples[x].read_files]
    completing[name].is_outdated = run.decides and not is_whole(folder_of(name))
    return inputs_of(completing[name], [arguments, sparse_config.GROWTH_MODEL], [*own_files(name), *lent])


def share_of_memory(threads):
    """Local jobs that run side by side share the machine's memory. On a cluster, each has its own."""
    share = 1 if run.asked.is_job or run.asked.may_be_remote else threads / workflow.cores
    return {"memory": max(share * allowed_memory() / 1e9, LEAST_COMPACTION_GB)} if share < 1 else {}


def sample_arguments(wildcards, threads):
    name = sample_of[wildcards.sample]
    return [from_start(folder_of(name)), json.dumps(study.arguments(name) | share_of_memory(threads))]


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
    return files_of_jobs(sample_summary, study.with_bins)


def summary_trigger(wildcards):
    summing_up.is_outdated = run.decides and not study_folder.is_finished(Path(study.folder), study.with_bins)
    return summing_up.trigger()


def sum_up_despite_failures():
    """If some samples' jobs have failed, cover the others all the same, and name those."""
    failed = [x for x, y in completing.items() if y.is_planned and not (y.is_done and is_whole(folder_of(x)))]
    if done := [x for x in study.with_bins if failed and x not in failed]:
        step = [sys.executable, "-m", "sgc_sparse", "step", "study"]
        subprocess.run([*step, *(f"--failed={x}" for x in failed), "--", study.folder, *done])
    if failed:
        say_which_failed(failed, len(study.with_bins), os.path.relpath(study_files[0], startdir) if done else None)


localrules:
    complete,


rule complete:
    input:
        study_files,
        sample_summaries,


rule sparse_sketch_sample:
    input:
        sketch_inputs,
    output:
        sketch_file,
    wildcard_constraints:
        sample="[^/]+",
    params:
        start=lambda wildcards: start_from_here,
        arguments=lambda wildcards, output: [
            from_start(output[0]),
            sample_of[wildcards.sample],
            json.dumps(sketch_arguments(sample_of[wildcards.sample])),
        ],
        done=lambda wildcards: sketching[sample_of[wildcards.sample]].done,
    threads: 2
    resources:
        mem_mb=lambda wildcards, attempt: 2000 * attempt,
    shell:
        IN_START + "sketch-sample -- {params.arguments:q}){params.done}"


def all_sketches(wildcards):
    if run.decides:
        check_study()
    return files_of_jobs(sketch_file, study.samples)


checkpoint sparse_choose_lenders:
    input:
        all_sketches,
        choosing.trigger,
    output:
        study.lenders_file,
    params:
        arguments=lambda wildcards: [str(study.most_lenders), *study.samples],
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
        start=lambda wildcards: start_from_here,
        arguments=sample_arguments,
        done=lambda wildcards: completing[sample_of[wildcards.sample]].done,
    threads: compaction_threads
    resources:
        mem_mb=study.memory(sample_of),
    shell:
        IN_START + "complete-sample -- {params.arguments:q}) && touch -- {output:q}{params.done}"


rule sparse_study:
    input:
        sample_summaries,
        summary_trigger,
    output:
        study_files,
    params:
        arguments=lambda wildcards: [
            *(f"--without-bins={x}" for x, y in study.samples.items() if not y.bins),
            "--",
            study.folder,
            *study.with_bins,
        ],
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: (1000 + 10 * len(study.samples)) * attempt,
    shell:
        jobs.STEP + "study {params.arguments:q}" + summing_up.done
