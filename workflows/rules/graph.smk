# Reads to unitigs to the cDBG directory.

unitigs = next(iter(given("unitigs")), f"{cdbg_dir}/{UNITIGS}")
read_list = f"{cdbg_dir}/bcalm.inputlist.txt"
graph_files = [f"{cdbg_dir}/{name}" for name in ("bcalm.unitigs.db", "cdbg.gxt", "contigs.info.csv")]
graph_sketch = f"{cdbg_dir}/contigs.sig"
node_seed = 42 if config.get("cdbg_shuffle_seed") is None else config["cdbg_shuffle_seed"]
prepare_options = [
    f"--ksize={ksize}",
    f"--seed={node_seed}",
    *(["--keep-pendants"] if config["keep_graph_pendants"] else []),
    *(["--clean"] if config.get("clean_graph") else []),
]

uses_bcalm = sparse_config.uses_bcalm(config)
# The built-in compactor hands its arrays straight to `prepare`, in one job. A file of unitigs is
# written only where a target asks for it, and is used if it is there already.
is_one_job = not (config.get("unitigs") or uses_bcalm or os.path.exists(unitigs))

listing = Stage(
    run,
    ["bcalm_cdbg_inpfiles", "bcalm_cdbg", read_list, unitigs],
    graph_files,
    settings=read_names,
    sources=[*input_sequences, read_list],
    keeps=False,
    user_files=input_sequences,
)
graph = Stage(
    run,
    ["sparse_prepare"],
    [*graph_files, graph_sketch],
    settings=[prepare_options, config.get("unitigs")],
    sources=[unitigs],
    after=[] if config.get("unitigs") else [listing],
    user_files=given("unitigs"),
)
graph.take_turns()
if run.decides and graph.is_new_to_us:
    graph.is_outdated = guards.is_of_another_seed(Path(graph_files[0]), ksize, node_seed)
    graph.is_outdated |= Path(cdbg_dir, CLEANING).exists() != bool(config.get("clean_graph"))

# Why the graph must stay, if it must. A plan to replace it is refused outright. Should Snakemake
# start on it all the same, its jobs fail at once, and the files are put back.
orphaning = None
if run.decides and not run.asked.overrides_guards:
    with run.refusals():
        orphaning = guards.orphaning(cdbg_dir)
barrier = f"echo {shlex.quote(f'Error: {orphaning}')} >&2; exit 1; " if orphaning else ""


def unless_protected(wildcards):
    with run.refusals():
        if orphaning and (graph.would_replace() or run.asked.deletes):
            raise orphaning
    if orphaning and not graph.may_run():
        run.keep(graph.outputs, may_copy=False)
    return graph.trigger()


def reads_to_compact(wildcards):
    if (pooled := len(sparse_config.sample_entries(config))) > 1:
        run.note(f"the {pooled} samples are pooled into one graph; for a graph of each, set per_sample: true")
    if not (run.decides and graph.may_run() and not os.path.exists(unitigs)):
        return run.inputs(input_sequences)
    with run.refusals():
        sparse_config.check_compactable(config)
        if uses_bcalm and run.asked.executes and not run.asked.may_be_remote:
            require_bcalm()
    return the_reads(wildcards)


localrules:
    bcalm_cdbg_inpfiles,
    bcalm_catlas_prepare_input,


if orphaning:

    localrules:
        bcalm_cdbg,
        sparse_prepare,


rule bcalm_cdbg_inpfiles:
    input:
        run.inputs(input_sequences),
        listing.trigger,
    output:
        read_list,
    params:
        reads=input_sequences,
    shell:
        "printf '%s\\n' {params.reads:q} > {output:q}" + listing.done


rule bcalm_cdbg:
    input:
        reads_to_compact,
        read_list,
    output:
        temp(f"{cdbg_dir}/{UNITIGS}"),
    params:
        barrier=barrier,
        arguments=[*(["--bcalm"] if uses_bcalm else []), "--", cdbg_dir, str(ksize), *input_sequences],
    threads: compaction_threads
    resources:
        mem_mb=jobs.memory(4000, 8, most_mb=32000, of=input_sequences),
    shell:
        "{params.barrier}" + jobs.STEP + "compact {params.arguments:q}"


rule sparse_prepare:
    input:
        reads_to_compact if is_one_job else unitigs,
        [read_list] if is_one_job else [],
        unless_protected,
    output:
        graph.outputs,
        if_asked_for(f"{cdbg_dir}/bcalm.unitigs.fa.sig"),
    params:
        barrier=barrier,
        arguments=(
            ["step", "prepare-reads", *prepare_options, "--", cdbg_dir, *input_sequences]
            if is_one_job
            else ["prepare", *prepare_options, "--", unitigs, cdbg_dir]
        ),
    threads: compaction_threads if is_one_job else job_threads
    resources:
        mem_mb=jobs.reads_to_graph_memory(input_sequences) if is_one_job else jobs.memory(700, 2.5),
    shell:
        "{params.barrier}" + jobs.SGC_SPARSE + "{params.arguments:q}" + graph.done


# The original's name for the same.
rule bcalm_catlas_prepare_input:
    input:
        graph.outputs,


rule dump_contigs:
    input:
        graph_files,
    output:
        f"{cdbg_dir}/contigs.fa.gz",
    threads: job_threads
    resources:
        mem_mb=jobs.memory(600, 0.5),
    shell:
        jobs.STEP + "dump-contigs --output={output:q} -- {cdbg_dir:q}"


def catlas_stage(rule_name, directory, recipe, radius, *more_outputs):
    outdated = run.decides and guards.is_of_another_recipe(Path(directory), recipe, radius)
    names = record.TREE, record.PIECES, record.RECORD, *more_outputs
    outputs = [f"{directory}/{name}" for name in names]
    return Stage(run, [rule_name], outputs, None, graph_files[1:], [graph], outdated)


def unless_foreign(stage, recipe):
    """A catlas's trigger. Snakemake deletes outputs before their job, so refuse before that."""
    with run.refusals():
        if run.decides and not run.asked.overrides_guards:
            record.refuse_foreign(Path(stage.outputs[0]).parent)
        if run.decides and recipe.domset == "sgc" and stage.may_run():
            require_original("the sgc dominators")
    return stage.trigger()


# The first job after the graph begins with this, which lets the runs that wait for it go on.
HAND_OVER = f"rm -f {graph.claim}; "
