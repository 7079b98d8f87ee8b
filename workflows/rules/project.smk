# The directories, named as spacegraphcats names them.

ksize, radius = config["ksize"], config["radius"]
cdbg_dir = f"{config['catlas_base']}_k{ksize}"
catlas_dir = f"{cdbg_dir}_r{radius}" + ("_cdbg" if config.get("cdbg_only") else "")
search_dir = f"{catlas_dir}_search_oh0" + (f"_{config['experiment']}" if config["experiment"] else "")
input_sequences, queries = given("input_sequences"), given("search")
the_reads = needed("input_sequences", "the reads")


def if_asked_for(path):
    """For a file that a job makes on the side, and that older projects may lack."""
    return [path] if run.asked.names(path) else []
