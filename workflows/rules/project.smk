# The directories, named as spacegraphcats names them.

ksize, radius, piece_kmers = config["ksize"], config["radius"], config.get("piece_kmers")
cdbg_dir = f"{config['catlas_base']}_k{ksize}"
catlas_dir = f"{cdbg_dir}_r{radius}" + (f"_p{piece_kmers}" if piece_kmers else "") + ("_cdbg" if config.get("cdbg_only") else "")
search_dir = f"{catlas_dir}_search_oh0" + (f"_{config['experiment']}" if config["experiment"] else "")
input_sequences, queries = given("input_sequences"), given("search")
the_reads = needed("input_sequences", "the reads", " or samples")
# Settings name files as the config does, so that a project can be moved.
read_names = config.get("input_sequences") or sparse_config.reads_of(config, "").files or None
query_names = [os.path.relpath(path, startdir) for path in queries]


def if_asked_for(path):
    """For a file that a job makes on the side, and that older projects may lack."""
    return [path] if run.asked.names(path) else []
