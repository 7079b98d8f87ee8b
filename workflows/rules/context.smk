# The loci of some genes: one job for each sample, and then one table of them all.

from sgc_sparse._context import FLANK, GENES_BY_SAMPLE

context_folder = f"{config['catlas_base']}_context"
sample_loci = f"{context_folder}/{{sample}}/loci.tsv"
wants_context = run.asked.names("context") or run.asked.is_job or any(context_folder in x for x in sys.argv)
placing = {
    x: Stage(run, ["sparse_context_sample"], files_of_jobs(sample_loci, [x])) for x in study.samples if wants_context
}
tabulating_genes = Stage(run, ["sparse_genes_by_sample"], [f"{context_folder}/{GENES_BY_SAMPLE}"], list(study.samples))


def loci_folder(name):
    return Path(context_folder, study_folder.folder_of(name))


def context_arguments(name):
    flank = config.get("context_flank")
    chosen = {"query": config["context_genes"], "flank": FLANK if flank is None else flank, "k": config["ksize"]}
    return study.samples[name].reads | study.samples[name].bins | chosen


def context_inputs(wildcards):
    name = sample_of[wildcards.sample]
    placing[name].is_outdated = run.decides and not is_whole(loci_folder(name))
    return inputs_of(placing[name], context_arguments(name), [*own_files(name), *given("context_genes")])


def all_loci(wildcards):
    with run.refusals():
        if not study.samples:
            raise InputError("this target needs samples; give them under the key samples or sample_sheet")
        if not given("context_genes"):
            raise InputError("this target needs genes; give their FASTA files under the key context_genes")
    return files_of_jobs(sample_loci, study.samples)


localrules:
    context,


rule context:
    input:
        tabulating_genes.outputs,
        all_loci,


rule sparse_context_sample:
    input:
        context_inputs,
    output:
        sample_loci,
    wildcard_constraints:
        sample="[^/]+",
    params:
        start=lambda wildcards: start_from_here,
        arguments=lambda wildcards, threads: [
            from_start(loci_folder(sample_of[wildcards.sample])),
            json.dumps(context_arguments(sample_of[wildcards.sample]) | share_of_memory(threads)),
        ],
        done=lambda wildcards: placing[sample_of[wildcards.sample]].done,
    threads: compaction_threads
    resources:
        mem_mb=study.memory(sample_of),
    shell:
        IN_START + "context-sample -- {params.arguments:q}) && touch -- {output:q}{params.done}"


rule sparse_genes_by_sample:
    input:
        all_loci,
        tabulating_genes.trigger,
    output:
        tabulating_genes.outputs,
    params:
        samples=lambda wildcards: list(study.samples),
    threads: 1
    shell:
        jobs.STEP + "genes-by-sample -- {output:q} {params.samples:q}" + tabulating_genes.done
