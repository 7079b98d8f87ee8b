"""Completing bins, for notebooks and scripts."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sgc_sparse._api.arguments import GivenSamples, PathLike, Paths, as_paths, as_samples
from sgc_sparse._api.cdbg import Cdbg
from sgc_sparse._api.compaction import check_memory, checked_options
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.limits import MAX_COUNT
from sgc_sparse._base.threads import using_many_threads
from sgc_sparse._catlas.recipe import check_choice, check_integer
from sgc_sparse._completion import ASSEMBLERS
from sgc_sparse._growth import CONFIDENCE
from sgc_sparse._query.layout import sample_names
from sgc_sparse._query.samples import Samples
from sgc_sparse._reads.libraries import DeclaredSamples, Library, libraries_of

if TYPE_CHECKING:
    from sgc_sparse._cdbg.directory import CdbgDirectory
    from sgc_sparse._compaction.compact import Options
    from sgc_sparse._completion.bin_files import GivenBin


def complete(
    directory: PathLike,
    *,
    bins: Paths | None = None,
    assembly: PathLike | None = None,
    bin_table: PathLike | None = None,
    r1: Paths | None = None,
    r2: Paths | None = None,
    interleaved: Paths | None = None,
    single: Paths | None = None,
    samples: Mapping[str, Mapping[str, Paths]] | None = None,
    graph: Cdbg | PathLike | None = None,
    reassemble: str | None = None,
    confidence: float = CONFIDENCE,
    k: int | None = None,
    memory: float | None = None,
    scratch: PathLike | None = None,
    merge_bins: bool = True,
    min_bin_size: int | None = None,
    depths_from: GivenSamples | None = None,
    prefix: str | None = None,
    genes: bool = False,
) -> list[dict[str, Any]]:
    """Complete bins from their reads, write the results, and return the rows of ``summary.tsv``.

    Give the ``bins`` as files or folders, or give an ``assembly`` and a ``bin_table``. The reads
    of one sample are ``r1`` and ``r2``, ``interleaved`` and ``single``, each a file or a list.
    For several samples, ``samples`` maps each name to a mapping with those four keys.

    ``graph`` is an existing cDBG directory of these reads. Without one, the reads are compacted
    at ``k``, by default 31. All work keeps within ``memory`` gigabytes, and uses the folder
    ``scratch`` for what does not fit.
    ``reassemble`` may be ``"megahit"`` or ``"spades"``. Sequence is added if it is the bin's with
    at least this ``confidence``. The bins that are parts of one genome are completed as one,
    unless ``merge_bins`` is false. Bins of under ``min_bin_size`` bases are left out.

    ``depths_from`` gives other samples that lend only their depths: a file for each, or a mapping
    from each name to its files. With a ``prefix``, contigs get short and bare names that begin with
    it. With ``genes``, the rows also count marker and RNA genes, which needs the extra ``[genes]``.
    """
    one = {"r1": r1, "r2": r2, "interleaved": interleaved, "single": single}
    if bool(samples) == any(one.values()) or not isinstance(samples or {}, Mapping):
        raise InputError("give the reads as r1 and r2, interleaved or single, or else as samples")
    declared = {str(name): libraries_of(name, x) for name, x in (samples or {}).items()}
    choices = (
        reassemble,
        confidence,
        k,
        memory,
        scratch,
        merge_bins,
        min_bin_size,
        as_samples(depths_from),
        prefix,
        genes,
    )
    declared = declared or declared_samples(one)
    return complete_samples(directory, bins, assembly, bin_table, declared, graph, *choices)


def complete_samples(
    directory: PathLike,
    bins: Paths | None,
    assembly: PathLike | None,
    bin_table: PathLike | None,
    samples: DeclaredSamples,
    graph: Cdbg | PathLike | None,
    reassemble: str | None,
    confidence: float,
    k: int | None,
    memory: float | None,
    scratch: PathLike | None,
    merge_bins: bool,
    min_bin_size: int | None,
    depths_from: Samples,
    prefix: str | None,
    genes: bool,
) -> list[dict[str, Any]]:
    """As ``complete``, for samples that are already declared. The command line calls this."""
    from sgc_sparse._completion.bin_files import without_small
    from sgc_sparse._completion.complete import Job, complete_bins
    from sgc_sparse._completion.genes import require_gene_finders
    from sgc_sparse._completion.names import check_prefix

    if reassemble is not None:
        check_choice("the assembler", reassemble, ASSEMBLERS)
    if not (isinstance(confidence, float) and 0.01 <= confidence <= 0.99):
        raise InputError(f"the confidence is {confidence!r}; it must be from 0.01 to 0.99")
    if prefix is not None:
        check_prefix(prefix)
    if min_bin_size is not None:
        check_integer("min_bin_size", min_bin_size, 0, MAX_COUNT)
    if genes:
        require_gene_finders()
    source = graph_source(graph, k, memory, Path(scratch or directory))
    given = given_bins(bins, assembly, bin_table)
    tables = [os.fspath(bin_table)] if bin_table else []
    options = confidence, reassemble, tables, bool(merge_bins), Path(scratch) if scratch else None
    with using_many_threads():
        return complete_bins(
            Job(
                without_small(given, min_bin_size),
                samples,
                source,
                *options,
                memory,
                depths_from,
                prefix,
                bool(genes),
                min_bin_size,
            ),
            Path(directory),
        )


def declared_samples(reads: Mapping[str, Paths | None]) -> DeclaredSamples:
    """One sample, which is named after its first file, or none if no file is given."""
    if not any(reads.values()):
        return {}
    libraries: list[Library] = libraries_of("that was given", reads)
    return {sample_names([libraries[0].files[0]])[0]: libraries}


def graph_source(
    graph: Cdbg | PathLike | None, k: int | None, memory: float | None, scratch: Path
) -> "CdbgDirectory | Options":
    """The given graph, or how to compact the reads."""
    check_memory(memory)
    if graph is None:
        return checked_options(31 if k is None else k, 1, memory, scratch)
    return (graph if isinstance(graph, Cdbg) else Cdbg(graph, k=k))._stored


def given_bins(
    bins: Paths | None = None, assembly: PathLike | None = None, bin_table: PathLike | None = None
) -> "list[GivenBin]":
    from sgc_sparse._completion.bin_files import bins_in_files
    from sgc_sparse._completion.bin_table import bins_in_table

    paths = as_paths(bins or [])
    if paths and not (assembly or bin_table):
        return bins_in_files(paths)
    if assembly and bin_table and not paths:
        return bins_in_table(os.fspath(assembly), Path(bin_table))
    raise InputError("give either the bins, or an assembly together with a table of its bins")
