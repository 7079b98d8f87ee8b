# Include the original's Snakefile. It moves into `outdir`, and defines cdbg_dir, catlas_dir,
# search_dir, ksize and radius. It is shown no queries, since two of one base name would stop it.

queries = [os.path.join(os.getcwd(), path) for path in config["search"] or []]
config["search"] = []
config["input_sequences"] = config.get("input_sequences") or []


include: str(original_conf / "Snakefile")


config["search"] = queries
if deciding:
    sparse.recover_from_kill()


onstart:
    if any(job.rule.name == "bcalm_cdbg" for job in workflow.persistence.dag.needrun_jobs()):
        if workflow.run_local:
            with sparse.refusals():
                install.require_bcalm()
