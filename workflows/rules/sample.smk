# A published sample: download the reads and the bins, and trim the reads.
# What the config already names as input_sequences, unitigs or search is used instead.

sample_dir = os.path.abspath(os.path.join(config["outdir"] or ".", "sample"))
downloads = {}


def local_copy(source, name):
    if not fetch.is_address(source):
        return os.path.abspath(source)
    downloads[name] = [source, (config.get("download_checksums") or {}).get(source, "")]
    return f"{sample_dir}/downloads/{name}"


rule download:
    output:
        f"{sample_dir}/downloads/{{name}}",
    params:
        address=lambda wildcards: downloads[wildcards.name][0],
        checksum=lambda wildcards: downloads[wildcards.name][1],
    threads: 1
    resources:
        mem_mb=300,
    shell:
        sparse.STEP + "download {params.address:q} {output:q} {params.checksum:q}"


localrules:
    download,


if config.get("raw_reads") and not (config.get("input_sequences") or config.get("unitigs")):
    config["input_sequences"] = [f"{sample_dir}/trimmed.fq.gz"]
    trim_memory = str(config.get("trim_memory", "20e9"))

    rule trim_reads:
        input:
            [local_copy(x, f"reads_{i}.fq.gz") for i, x in enumerate(config["raw_reads"], 1)],
        output:
            config["input_sequences"],
        params:
            draft=f"{sample_dir}/trimming",
            memory=trim_memory,
        threads: 2
        resources:
            mem_mb=1000 + round(float(trim_memory) / 1e6),
        shell:
            "rm -rf {params.draft:q} && mkdir {params.draft:q} && "
            "interleave-reads.py {input:q} | trim-low-abund.py -C 3 -Z 18 -M {params.memory:q} -V "
            "--tempdir {params.draft:q} --gzip -o {params.draft:q}/reads.fq.gz - && "
            "mv {params.draft:q}/reads.fq.gz {output:q} && rm -rf {params.draft:q}"


if config.get("bins_archive") and not config["search"]:
    config["search"] = [f"{sample_dir}/bins/{name}" for name in config["bins_in_archive"]]

    rule unpack_bins:
        input:
            local_copy(config["bins_archive"], "bins.tar.gz"),
        output:
            config["search"],
        params:
            arguments=[f"{sample_dir}/bins", *config["bins_in_archive"]],
        threads: 1
        resources:
            mem_mb=300,
        shell:
            sparse.STEP + "unpack -- {input:q} {params.arguments:q}"
