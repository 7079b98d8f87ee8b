# A published sample: download the reads and the bins, and trim the reads.
# What the config already names as input_sequences, unitigs or search is used instead.

from sgc_sparse._workflow import fetch

sample_dir = os.path.abspath("sample")
downloads = {}


def local_copy(source, name):
    if not fetch.is_address(source):
        return os.path.join(startdir, source)
    path = f"{sample_dir}/downloads/{name}"
    checksum = (config.get("download_checksums") or {}).get(source, "")
    downloads[name] = Stage(run, ["download"], [path], settings=[source, checksum])
    return path


rule download:
    input:
        lambda wildcards: downloads[wildcards.name].trigger(),
    output:
        f"{sample_dir}/downloads/{{name}}",
    params:
        address=lambda wildcards: downloads[wildcards.name].settings[0],
        checksum=lambda wildcards: downloads[wildcards.name].settings[1],
        done=lambda wildcards: downloads[wildcards.name].done,
    threads: 1
    resources:
        mem_mb=300,
    shell:
        jobs.STEP + "download {params.address:q} {output:q} {params.checksum:q}{params.done}"


localrules:
    download,


if config.get("raw_reads") and not (given("input_sequences") or config.get("unitigs")):
    config["input_sequences"] = [f"{sample_dir}/trimmed.fq.gz"]
    trim_memory = str(config.get("trim_memory", "20e9"))
    trimming = Stage(run, ["trim_reads"], config["input_sequences"], [config["raw_reads"], trim_memory])

    rule trim_reads:
        input:
            the_original("khmer's trimming", *trimming.outputs),
            trimming.trigger,
            reads=[local_copy(x, f"reads_{i}.fq.gz") for i, x in enumerate(config["raw_reads"], 1)],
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
            "interleave-reads.py {input.reads:q} | trim-low-abund.py -C 3 -Z 18 -M {params.memory:q} -V "
            "--tempdir {params.draft:q} --gzip -o {params.draft:q}/reads.fq.gz - && "
            "mv {params.draft:q}/reads.fq.gz {output:q} && rm -rf {params.draft:q}"
            + trimming.done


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
            jobs.STEP + "unpack -- {input:q} {params.arguments:q}"
