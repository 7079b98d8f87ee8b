"""Turning unitigs into a cDBG directory that equals the one of spacegraphcats.

The unitigs are linked, cleaned if that is asked for, numbered, rid of their pendants, and
written.
"""

import glob
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints, Words, ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import log, step
from sgc_sparse._base.threads import together
from sgc_sparse._cdbg import CLEANING, MISREADS, UNITIGS
from sgc_sparse._cdbg.checks import refuse_repeats, settle_k
from sgc_sparse._cdbg.cleaning import cleaned
from sgc_sparse._cdbg.database_writing import UnitigTable, write_database
from sgc_sparse._cdbg.directory import DATABASE, GXT, INFO, INPUT_SIGNATURE, SIGNATURE
from sgc_sparse._cdbg.info import Info, write_info
from sgc_sparse._cdbg.junctions import Stranded, stranded
from sgc_sparse._cdbg.linking import linked
from sgc_sparse._cdbg.numbering import hash_unitigs, text_order
from sgc_sparse._cdbg.pendants import Nodes, remove_pendants
from sgc_sparse._cdbg.unitigs import Unitigs
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.gxt import write_gxt
from sgc_sparse._files.publishing import publishing
from sgc_sparse._graph.edges import contract
from sgc_sparse._graph.rows import Graph
from sgc_sparse._kmers.hashing import SOURMASH_SEED
from sgc_sparse._kmers.packed_sequences import PackedSequences
from sgc_sparse._kmers.sketches import (
    DEFAULT_SCALED,
    new_sketch,
    write_signature,
)


def write_cdbg(
    source: Callable[[], Unitigs],
    directory: Path,
    k: int | None = None,
    keep_pendants: bool = False,
    seed: int = SOURMASH_SEED,
    clean: bool = False,
) -> None:
    """Write the cDBG directory of the unitigs that ``source`` reads or makes."""
    with publishing(directory, [*_indexes(directory), CLEANING, MISREADS]) as draft:
        path = (unitigs := source()).path
        with step(f"linking {len(unitigs.records):,} unitigs"):
            k = settle_k(unitigs, k)
            graph = linked(unitigs, k)
            known, input_hashes = _settle_abundance(unitigs, k), None
        if clean:
            with step(f"cleaning {graph.size:,} unitigs"):
                if not known:
                    raise bad_file(path, "gives no abundances, and cleaning needs them")
                least, input_hashes = hash_unitigs(
                    unitigs.sequences, k, SOURMASH_SEED, DEFAULT_SCALED
                )
                _order(unitigs, least)  # which refuses what is no compacted graph
                unitigs, graph = _without_errors(unitigs, k, draft / CLEANING)
        with step(f"numbering {graph.size:,} unitigs at k={k}"):
            least, sketch_hashes = hash_unitigs(unitigs.sequences, k, seed, DEFAULT_SCALED)
            order = _order(unitigs, least)
            kmers = unitigs.records["length"] - (k - 1)
            abundance = np.nan_to_num(unitigs.records["abundance"])
            nodes = Nodes(graph, abundance, kmers, np.ones(graph.size, bool))
            del graph
            if not (keep_pendants or known):
                log.warning("%s gives no abundances, so pendants are kept", path)
            elif not (keep_pendants or clean or unitigs.prepared):
                remove_pendants(nodes, unitigs, _ranks(order, len(order)), k)
            order = order[nodes.alive[order]]
        stored = np.nan_to_num(unitigs.records["abundance"])
        written = _Written(path, unitigs.records["offset"], unitigs.sequences, stored)
        _write_files(draft, directory, written, nodes, order, least, k, sketch_hashes, input_hashes)


def write_cleaned(
    directory: Path, graph: Stranded, sequences: PackedSequences, notes: Mapping[str, bytes]
) -> None:
    """Write the cDBG directory of a graph that is linked already. Its database keeps their order.

    ``notes`` are further files, by their names, which appear together with the graph.
    """
    with (
        step(f"writing the graph to {directory}"),
        publishing(directory, _indexes(directory)) as draft,
    ):
        for name, content in notes.items():
            (draft / name).write_bytes(content)
        least, hashes = hash_unitigs(sequences, graph.k, SOURMASH_SEED, DEFAULT_SCALED)
        nodes = Nodes(graph.graph(), graph.depth, graph.kmers, np.ones(graph.size, bool))
        unitigs = _Written(directory / UNITIGS, sequences.start[:-1], sequences, graph.depth)
        _write_files(draft, directory, unitigs, nodes, text_order(least), least, graph.k, hashes)


class _Written(NamedTuple):
    """What the files of a cDBG directory say of its unitigs."""

    path: Path
    """The file that they came from."""
    offsets: Ints
    sequences: Sequences | PackedSequences
    abundance: Floats
    """As it was before any pendant was merged."""


def _write_files(
    draft: Path,
    directory: Path,
    unitigs: _Written,
    nodes: Nodes,
    order: Ints,
    least: Words,
    k: int,
    hashes: Words,
    input_hashes: Words | None = None,
) -> None:
    """``order`` has the unitig of each id, and ``least`` the least hash of each unitig.

    The ``hashes`` are for the graph's sketch. They serve for its input's too, if no k-mer was lost.
    """
    ids = _ranks(order, len(nodes.kmers))

    def write_the_rest() -> None:
        write_gxt(draft / GXT, contract(nodes.graph, ids, len(order)))
        write_info(draft / INFO, Info(nodes.abundance[order], nodes.kmers[order]))
        sketch = new_sketch(k, DEFAULT_SCALED, hashes)
        write_signature(draft / SIGNATURE, sketch, str(directory / "contigs"))
        if input_hashes is not None:
            sketch = new_sketch(k, DEFAULT_SCALED, input_hashes)
        write_signature(draft / INPUT_SIGNATURE, sketch, str(unitigs.path))

    table = UnitigTable(
        ids, unitigs.sequences, unitigs.offsets, least, unitigs.abundance, nodes.merged
    )
    with step(f"writing {len(order):,} nodes to {directory}"):
        together(lambda: write_database(draft / DATABASE, table), write_the_rest)


def _without_errors(unitigs: Unitigs, k: int, account: Path) -> tuple[Unitigs, Graph]:
    """The cleaned unitigs, which list no links, and their graph."""
    before = stranded(unitigs.sequences, unitigs.records["abundance"], k)
    after, moves = cleaned(before)
    packed = moves.spelled(PackedSequences.of(unitigs.sequences), after)
    sequences = packed.part(0, after.size)
    sizes = {
        name: {"nodes": graph.size, "kmers": int(graph.kmers.sum())}
        for name, graph in (("before", before), ("after", after))
    }
    account.write_text(json.dumps(sizes, indent=2) + "\n")
    log.info(
        "%.1f%% of the k-mers were errors",
        100 - 100 * sizes["after"]["kmers"] / sizes["before"]["kmers"],
    )
    records = np.zeros(sequences.size, unitigs.records.dtype)
    records["name"], records["offset"] = np.arange(len(records)), sequences.start[:-1]
    records["length"], records["abundance"] = sequences.lengths(), after.depth.round(3)
    no_links = ints(0), ints(0), ints(0)
    return Unitigs(unitigs.path, records, sequences, *no_links, False, k, False), after.graph()


def _indexes(directory: Path) -> list[str]:
    """What spacegraphcats makes from a graph, in and beside its directory. It checks none."""
    beside = f"../{glob.escape(directory.resolve().name)}_r[0-9]*"
    pickles = (
        "_hashval_k*/index",
        "_multifasta/hashval",
        "_multifasta/multifasta",
        "_multifasta_x/multifasta_x",
    )
    within = "contigs.mphf", "contigs.indices", "contigs.sizes", "reads.bgz.index"
    return [*within, *(f"{beside}{name}.pickle" for name in pickles)]


def _order(unitigs: Unitigs, least: Words) -> Ints:
    order = text_order(least)
    refuse_repeats(unitigs, least[order], order)
    return np.argsort(unitigs.records["name"]) if unitigs.prepared else order


def _ranks(order: Ints, size: int) -> Ints:
    rank = ints(size, -1)
    rank[order] = np.arange(len(order), dtype=np.int32)
    return rank


def _settle_abundance(unitigs: Unitigs, k: int) -> bool:
    """Fill in means from totals where need be. All unitigs have one, or none; all 0 is none."""
    abundance, kmers = unitigs.records["abundance"], unitigs.records["length"] - (k - 1)
    missing = np.isnan(abundance)
    abundance[missing] = np.minimum(unitigs.records["total"][missing] / kmers[missing], 2e9)
    missing = np.isnan(abundance)
    if missing.any() and not missing.all():
        at = int(missing.argmax())
        raise unitigs.fault(at, f"{unitigs.name(at)} has no abundance tag, though others have")
    return not missing.any() and bool(abundance.any())
