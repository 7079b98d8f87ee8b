# Hashval and multifasta queries, and their reads.

from sgc_sparse._kmers import PROTEIN_K

hashval_ksize = config.get("hashval_ksize") or ksize
hashval_dir = f"{catlas_dir}_hashval_k{hashval_ksize}"
dna_dir, protein_dir = f"{catlas_dir}_multifasta", f"{catlas_dir}_multifasta_x"
multifasta_scaled = config.get("multifasta_scaled") or 1000
protein_ksize = config.get("multifasta_x_protein_ksize") or PROTEIN_K
query_is_dna = bool(config.get("multifasta_x_query_is_dna"))
the_genes = needed("multifasta_reference", "FASTA files of genes")
the_proteins = needed("multifasta_x_reference", "FASTA files of proteins")
graph_arguments = [*map(jobs.as_argument, [cdbg_dir, catlas_dir])]


def query_stage(rule_name, outputs, keys, *options):
    settings = [*map(config.get, keys), *options]
    files = [path for key in keys for path in given(key)]
    sources = [*searched_files, *files]
    return Stage(run, [rule_name], outputs, settings, sources, searched_stages, user_files=files)


def tables(stem):
    return [stem + layout.BY_RECORD, stem + layout.BY_NODE]


hashing = query_stage("hashval_query", [f"{hashval_dir}/{layout.HASHVAL_RESULTS}"], ["hashval_queries"])
by_dna = query_stage(
    "build_cdbg_list_by_record",
    tables(f"{dna_dir}/{layout.ANNOTATED_AS_DNA}"),
    ["multifasta_reference"],
)
by_signature = query_stage(
    "query_multifasta_by_signature",
    [f"{dna_dir}/query-results.csv"],
    ["multifasta_reference", "multifasta_query_sig"],
    multifasta_scaled,
)
protein_options = ["--translate" if query_is_dna else "--protein", f"--protein-ksize={protein_ksize}"]
by_protein = query_stage(
    "build_cdbg_list_by_record_x",
    tables(f"{protein_dir}/{layout.ANNOTATED_AS_PROTEIN}"),
    ["multifasta_x_reference"],
    *protein_options,
)


rule hashval_query:
    input:
        searched_files,
        hashing.trigger,
        needed("hashval_queries", "a file of hash values"),
    output:
        hashing.outputs,
        [directory(path) for path in if_asked_for(f"{hashval_dir}/{layout.HASHVAL_CONTIGS}")],
    params:
        arguments=[*graph_arguments, "-k", str(hashval_ksize), f"--output={hashval_dir}", *given("hashval_queries")],
    threads: job_threads
    resources:
        mem_mb=search_memory,
    shell:
        jobs.STEP + "query-hashvals {params.arguments:q}" + hashing.done


localrules:
    multifasta_query,


rule multifasta_query:
    input:
        by_signature.outputs,
        by_dna.outputs,


rule build_cdbg_list_by_record:
    input:
        searched_files,
        by_dna.trigger,
        the_genes,
    output:
        by_dna.outputs,
    params:
        arguments=[*graph_arguments, f"--output={dna_dir}", "--query", *given("multifasta_reference")],
    threads: job_threads
    resources:
        mem_mb=search_memory,
    shell:
        jobs.SGC_SPARSE + "annotate {params.arguments:q}" + by_dna.done


rule query_multifasta_by_signature:
    input:
        searched_files,
        by_signature.trigger,
        the_genes,
        needed("multifasta_query_sig", "the hashes of a sourmash signature"),
    output:
        by_signature.outputs,
    params:
        arguments=[*graph_arguments, f"--scaled={multifasta_scaled}", *given("multifasta_query_sig")],
        genes=given("multifasta_reference"),
    threads: job_threads
    resources:
        mem_mb=search_memory,
    shell:
        jobs.STEP + "annotate-signature {params.arguments:q} --output={output:q} --query {params.genes:q}" + by_signature.done


rule build_cdbg_list_by_record_x:
    input:
        searched_files,
        by_protein.trigger,
        the_proteins,
    output:
        by_protein.outputs,
    params:
        arguments=[*graph_arguments, *protein_options, f"--output={protein_dir}", "--query", *given("multifasta_x_reference")],
    threads: job_threads
    resources:
        mem_mb=search_memory,
    shell:
        jobs.SGC_SPARSE + "annotate {params.arguments:q}" + by_protein.done


# One pass extracts the reads of all of a folder's node lists, into a hidden folder. The files that
# are asked for, be it one or all, are then links to those.
for kind, stage, lists_dir, reads_dir, suffix, endings in [
    ("hashvals", hashing, f"{hashval_dir}/contigs", f"{hashval_dir}/reads", layout.READS.suffix, r"gz"),
    ("multifasta", by_dna, dna_dir, dna_dir, ".reads.gz", r"gz|fa\.gz"),
    ("multifasta_x", by_protein, protein_dir, protein_dir, ".reads.gz", r"gz|fa\.gz"),
]:
    store = os.path.dirname(stage.outputs[0]) + "/.reads"
    extracting = Stage(
        run,
        [f"sparse_extract_for_{kind}"],
        [f"{store}/{layout.READS.summary}"],
        read_settings,
        keeps=False,
        user_files=input_sequences,
    )

    rule:
        name:
            extracting.rules[0]
        input:
            graph_files,
            checked_reads(extracting, reads),
            stage.outputs,
            extracting.trigger,
        output:
            extracting.outputs,
        params:
            arguments=[*map(jobs.as_argument, [cdbg_dir, lists_dir]), suffix, f"--output={store}"],
            done=extracting.done,
        threads: job_threads
        resources:
            mem_mb=extract_memory,
        shell:
            jobs.STEP + "extract-folder {params.arguments:q} {read_options:q}{params.done}"

    rule:
        name:
            f"extract_reads_for_{kind}"
        input:
            extracting.outputs,
        params:
            arguments=[store, suffix, reads_dir],
        shell:
            jobs.STEP + "link-all -- {params.arguments:q}"

    rule:
        name:
            f"extract_reads_for_one_of_{kind}"
        input:
            extracting.outputs,
        output:
            f"{reads_dir}/{{name,[^/]+}}{suffix.removesuffix('gz')}{{ending,{endings}}}",
        params:
            source=f"{store}/{{name}}{suffix}",
        shell:
            jobs.STEP + "link -- {params.source:q} {output:q}"


localrules:
    extract_reads_for_hashvals,
    extract_reads_for_multifasta,
    extract_reads_for_multifasta_x,
    extract_reads_for_one_of_hashvals,
    extract_reads_for_one_of_multifasta,
    extract_reads_for_one_of_multifasta_x,
