# With `per_sample`, one job runs the other rules' workflow for each sample, and one sums them up.

import json

from sgc_sparse._completion.names import digest_of
from sgc_sparse._completion.study_folder import job_of
from sgc_sparse._files.publishing import publishing_text
from sgc_sparse._workflow import per_sample
from sgc_sparse._workflow.run import STATE

SEARCHING = "search", "extract_reads", "extract_contigs"
OTHER_TARGETS = (
    "build",
    "abundance",
    "dump_contigs",
    "build_cdbg_list_by_record",
    "build_cdbg_list_by_record_x",
    "multifasta_query",
    "extract_reads_for_multifasta",
    "extract_reads_for_multifasta_x",
    "hashval_query",
    "extract_reads_for_hashvals",
    "decompose_catlas",
    "extract_reads_for_decomposition",
    "shadow_ratio",
)
OTHER_FILES = "multifasta_reference", "multifasta_x_reference", "multifasta_query_sig", "hashval_queries"

configs = per_sample.configs_of(config)
name_of_job = {job_of(x): x for x in configs}
tables_dir = f"{catlas_dir}_samples" + (f"_{config['experiment']}" if config["experiment"] else "")
tables = [f"{tables_dir}/{x}" for x in (layout.CONTAINMENT, layout.RESULTS)]
search_dirs = {x: y["catlas_base"] + search_dir.removeprefix(str(config["catlas_base"])) for x, y in configs.items()}
targets = [x for x in ("all", *SEARCHING, *OTHER_TARGETS, "clean") if run.asked.names(x)] or ["all"]
# Other targets, or another radius, have receipts of their own.
goal = digest_of(json.dumps([search_dir, targets]))
receipts_dir = f"{STATE}/samples-{goal}"
receipts = {x: f"{receipts_dir}/{job_of(x)}" for x in configs}
shared_files = [*queries, *(path for key in OTHER_FILES for path in given(key))]
if config.get("abundance_samples"):
    shared_files += files_of(sparse_config.samples_of(config, startdir))


def reads_of_sample(name):
    return sparse_config.reads_of(configs[name], startdir).files


def each_samples_reads():
    return [sparse_config.reads_of(x, startdir) for x in configs.values()]


def sample_stage(name):
    versions = sparse_config.SEARCH_VERSION, sparse_config.growth_settings(configs[name])
    return Stage(
        run,
        ["sparse_sample"],
        [receipts[name]],
        settings=[configs[name], query_names, versions],
        is_outdated=bool(run.asked.forcing_options()) or "clean" in targets or not per_sample.still_holds(receipts[name]),
        keeps=False,
        user_files=[*reads_of_sample(name), *shared_files],
    )


sample_stages = {name: sample_stage(name) for name in configs if run.decides}
tabulating = Stage(run, ["sparse_sample_tables"], tables, [search_dirs, receipts_dir])


def sample_trigger(wildcards):
    """No file of the user's is an input, since a missing one would stop all samples.

    A cluster job is not told the targets, so all that it needs is left for it in a file.
    """
    if not run.decides:
        return []
    stage = sample_stages[name := name_of_job[wildcards.sample]]
    if not stage.is_planned and run.asked.executes:
        order = {"arguments": [*targets, *run.asked.forcing_options()], "done": stage.done_note}
        with publishing_text(STATE / f"configs-{goal}" / f"{wildcards.sample}.json") as file:
            json.dump(configs[name] | {jobs.ORDER_KEY: order}, file, default=str)
    return stage.trigger()


def sample_memory(wildcards, input, attempt, threads):
    estimate = jobs.reads_to_graph_memory(reads_of_sample(name_of_job[wildcards.sample]))
    return estimate(wildcards, input, attempt, threads)


def tables_if_searched(wildcards):
    if not queries:
        run.note("there are no queries under the key search, so only graphs and catlases are built", logging.WARNING)
    return tables if queries else []


def tabulate_despite_failures():
    failed = [x for x, y in sample_stages.items() if y.is_planned and not y.is_done]
    done = {x: y for x, y in search_dirs.items() if failed and x not in failed}
    has_table = done and tabulating.is_planned
    if has_table:
        per_sample.write_tables(Path(tables_dir), done)
    if failed:
        per_sample.say_which_failed(failed, len(configs), os.path.relpath(tables[1], startdir) if has_table else None)


default_results = [*receipts.values(), tables_if_searched]

for target in (*SEARCHING, *OTHER_TARGETS):

    rule:
        name:
            target
        input:
            receipts.values(),
            tables_if_searched if target in SEARCHING else [],


rule sparse_sample:
    input:
        sample_trigger,
    output:
        f"{STATE}/samples-{{goal,[0-9a-z]+}}/{{sample,[^/]+}}",
    params:
        start=lambda wildcards: start_from_here,
    threads: compaction_threads
    resources:
        mem_mb=sample_memory,
    shell:
        jobs.STEP + "run-sample -- {STATE}/configs-{wildcards.goal}/{wildcards.sample}.json {params.start:q} {output:q}"


rule sparse_sample_tables:
    input:
        receipts.values(),
        tabulating.trigger,
    output:
        tables,
    params:
        arguments=lambda wildcards: [tables_dir, *(word for pair in search_dirs.items() for word in pair)],
    shell:
        jobs.STEP + "sample-tables -- {params.arguments:q}" + tabulating.done


rule clean:
    input:
        receipts.values(),
    params:
        tables=tables,
    shell:
        "rm -f -- {params.tables:q}"


localrules:
    sparse_sample_tables,
