# The original's own scripts, called anew. In spacegraphcats 2.1.2 the decomposition and shadow
# ratio rules fail on any catlas, and the two extraction rules on a query with a space in its name.

sparse.drop_rules(
    workflow,
    "decompose_catlas",
    "extract_reads_for_decomposition",
    "extract_by_shadow_ratio_rule",
    "extract_contigs_single_file",
    "extract_reads_single_file",
)
EXTRACT_READS = "python -m spacegraphcats.search.extract_reads {input.reads:q} {input.labels:q} "


rule extract_contigs_single_file:
    input:
        db=f"{cdbg_dir}/bcalm.unitigs.db",
        ids=f"{search_dir}/{{query}}{layout.IDS}",
    output:
        f"{search_dir}/{{query}}.cdbg_ids.contigs.fa.gz",
    resources:
        mem_mb=sparse.memory(500, 1),
    shell:
        "python -m spacegraphcats.search.extract_contigs "
        "--contigs-db {input.db:q} {input.ids:q} -o {output:q}"


rule extract_reads_single_file:
    input:
        labels=f"{cdbg_dir}/reads.bgz.index",
        reads=f"{catlas_base}/reads.bgz",
        ids=f"{search_dir}/{{query}}{layout.IDS}",
    output:
        f"{search_dir}/{{query}}.cdbg_ids.reads.gz",
    resources:
        mem_mb=sparse.memory(1000, 1),
    shell:
        EXTRACT_READS + "{input.ids:q} -o {output:q}"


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
        labels=f"{cdbg_dir}/reads.bgz.index",
        reads=f"{catlas_base}/reads.bgz",
        regions=f"{catlas_dir}_decompose",
    resources:
        mem_mb=sparse.memory(1000, 1),
    shell:
        "shopt -s nullglob; for ids in {input.regions:q}/*.txt.gz; do "
        + EXTRACT_READS
        + '"$ids" -o "${{ids%.txt.gz}}.reads.gz"; done'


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
