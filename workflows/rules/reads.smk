# Read files with spaces or quotes in their paths. The original's rules are replaced only where
# they cannot work, since changed code would have Snakemake compact and index the reads again.

if any(shlex.quote(path) != path for path in input_sequences):
    sparse.drop_rules(workflow, "bcalm_cdbg_inpfiles", "reads_bgzf")

    localrules:
        bcalm_cdbg_inpfiles,

    # BCALM cannot read a list entry with a space, so the list names links that lie beside it.
    rule bcalm_cdbg_inpfiles:
        input:
            input_sequences,
        output:
            f"{cdbg_dir}/bcalm.inputlist.txt",
        shell:
            "n=0; for reads in {input:q}; do n=$((n + 1)); "
            'ln -sf "$reads" {cdbg_dir:q}/bcalm.input.$n; echo bcalm.input.$n; done > {output:q}'

    rule reads_bgzf:
        input:
            input_sequences,
        output:
            f"{catlas_base}/reads.bgz",
        shell:
            "python -m spacegraphcats.utils.make_bgzf {input:q} -o {output:q}"
