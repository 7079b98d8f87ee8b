# Unitigs to the cDBG directory.

unitigs = f"{cdbg_dir}/bcalm.unitigs.fa"
if config.get("unitigs"):
    unitigs = os.path.join(startdir, config["unitigs"])


rule sparse_prepare:
    input:
        unitigs,
    output:
        f"{cdbg_dir}/cdbg.gxt",
        f"{cdbg_dir}/contigs.info.csv",
        f"{cdbg_dir}/contigs.sig",
        f"{cdbg_dir}/bcalm.unitigs.db",
    params:
        arguments=[
            *map(sparse.as_argument, [unitigs, cdbg_dir]),
            f"--ksize={ksize}",
            f"--seed={42 if cdbg_shuffle_seed is None else cdbg_shuffle_seed}",
            *(["--keep-pendants"] if config.get("keep_graph_pendants") else []),
        ],
    threads: sparse.THREADS
    resources:
        mem_mb=sparse.memory(700, 2.5),
    shell:
        sparse.SGC_SPARSE + "prepare {params.arguments:q}"


# A directory that the original's rules made stays theirs. Handing it to another rule would make
# Snakemake see changed code, and run BCALM again.
if os.path.exists(f"{cdbg_dir}/bcalm.unitigs.pickle") and not config.get("unitigs"):
    workflow.ruleorder("bcalm_catlas_prepare_input", "sparse_prepare")
else:
    workflow.ruleorder("sparse_prepare", "bcalm_catlas_prepare_input")
