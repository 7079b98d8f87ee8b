# The original's own scripts, called anew. In spacegraphcats 2.1.2 the decomposition and shadow
# ratio rules fail on any catlas.

sparse.drop_rules(
    workflow,
    "decompose_catlas",
    "extract_reads_for_decomposition",
    "extract_by_shadow_ratio_rule",
)


rule decompose_catlas:
    input:
        catlas_files,
    output:
        directory(f"{catlas_dir}_decompose"),
    resources:
        mem_mb=sparse.memory(500, 120),
    shell:
        sparse.STEP + "decompose {cdbg_dir:q} {catlas_dir:q} {output:q} "
        "--minsize={decompose_minsize:q} --maxsize={decompose_maxsize:q}"


rule extract_reads_for_decomposition:
    input:
        graph_files,
        input_sequences,
        regions=f"{catlas_dir}_decompose",
    params:
        options=read_options,
    threads: sparse.THREADS
    resources:
        mem_mb=extract_memory,
    shell:
        sparse.STEP + "extract-folder {cdbg_dir:q} {input.regions:q} .txt.gz {input.regions:q} "
        ".reads.gz {params.options:q}"


rule extract_by_shadow_ratio_rule:
    input:
        catlas_files,
        db=f"{cdbg_dir}/bcalm.unitigs.db",
    output:
        catlas_dir + ".shadow.{maxsize}.fa",
    resources:
        mem_mb=sparse.memory(500, 120),
    shell:
        "python -m spacegraphcats.search.extract_nodes_by_shadow_ratio "
        "{cdbg_dir:q} {catlas_dir:q} {output:q} "
        "--contigs-db {input.db:q} --maxsize={wildcards.maxsize:q} -k {ksize}"
