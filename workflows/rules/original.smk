# Include the original's Snakefile. It moves into `outdir`, and defines cdbg_dir, catlas_dir,
# search_dir, ksize and radius. It is shown no queries, since two of one base name would stop it.

queries = [os.path.join(os.getcwd(), path) for path in config["search"] or []]
config["search"] = []
config["input_sequences"] = config.get("input_sequences") or []


include: str(original_conf / "Snakefile")


config["search"] = queries
if deciding:
    safekeeping.recover_from_kill()


onstart:
    with sparse.refusals():
        safekeeping.before_jobs(workflow, cdbg_dir, has_reads=bool(input_sequences))
