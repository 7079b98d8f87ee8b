"""Finding genes with their contexts, for notebooks and scripts."""

from pathlib import Path
from typing import Any

from sgc_sparse._api.arguments import PathLike, Paths, as_paths
from sgc_sparse._api.cdbg import Cdbg
from sgc_sparse._api.completion import declared_samples, given_bins, graph_source
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_COUNT
from sgc_sparse._base.threads import using_many_threads
from sgc_sparse._catlas.recipe import check_integer
from sgc_sparse._context import FLANK, MIN_COVER, MIN_IDENTITY
from sgc_sparse._reads.libraries import DeclaredSamples


def context(
    directory: PathLike,
    *,
    query: Paths,
    r1: Paths | None = None,
    r2: Paths | None = None,
    interleaved: Paths | None = None,
    single: Paths | None = None,
    graph: Cdbg | PathLike | None = None,
    bins: Paths | None = None,
    assembly: PathLike | None = None,
    bin_table: PathLike | None = None,
    flank: int = FLANK,
    min_identity: float = MIN_IDENTITY,
    min_cover: float = MIN_COVER,
    k: int | None = None,
    memory: float | None = None,
    scratch: PathLike | None = None,
) -> list[dict[str, Any]]:
    """Find the loci of some genes, write the results, and return the rows of ``loci.tsv``.

    ``query`` are FASTA files of DNA or of protein. The reads, the bins, ``graph``, ``k``,
    ``memory`` and ``scratch`` are as for ``complete``. The bins may be left out, and so may the
    reads if there is a graph. A locus has up to ``flank`` bases on each side, and must match a
    gene with at least ``min_identity`` along ``min_cover`` of it, both in percent.
    """
    reads = {"r1": r1, "r2": r2, "interleaved": interleaved, "single": single}
    samples = declared_samples(reads)
    choices = flank, min_identity, min_cover, k, memory, scratch
    return context_in_samples(directory, query, samples, graph, bins, *choices, assembly, bin_table)


def context_in_samples(
    directory: PathLike,
    query: Paths,
    samples: DeclaredSamples,
    graph: Cdbg | PathLike | None,
    bins: Paths | None,
    flank: int,
    min_identity: float,
    min_cover: float,
    k: int | None,
    memory: float | None,
    scratch: PathLike | None,
    assembly: PathLike | None = None,
    bin_table: PathLike | None = None,
) -> list[dict[str, Any]]:
    """As ``context``, for samples that are already declared. The command line calls this."""
    from sgc_sparse._context.context import Job, find_loci
    from sgc_sparse._context.loci import Wanted

    if not (queries := as_paths(query)):
        raise InputError("give at least one file of genes")
    if not samples and graph is None:
        raise InputError("give the reads, or a graph, or both")
    check_integer("flank", flank, 0, MAX_COUNT)
    for name, value in ("min_identity", min_identity), ("min_cover", min_cover):
        if not (isinstance(value, int | float) and 1 < value <= 100):
            raise InputError(f"{name} is {value!r}; it must be a percentage, above 1 and up to 100")
    source = graph_source(graph, k, memory, Path(scratch or directory))
    wanted = Wanted(flank, min_identity, min_cover)
    with using_many_threads():
        given = given_bins(bins, assembly, bin_table) if bins or assembly or bin_table else []
        job = Job(queries, given, samples, source, wanted, memory)
        return find_loci(job, Path(directory))
