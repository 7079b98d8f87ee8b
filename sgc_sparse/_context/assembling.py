"""Walking the nodes of a list into contigs, in which a gene finder can work.

The walks go by the whole graph, and only their results are cut down to the list. So a way is never
taken merely because the list lacks the right one.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints
from sgc_sparse._base.memory import Allowance
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import one_for_blas
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._completion.checks import check_read_files, read_length
from sgc_sparse._completion.footprint import Footprint
from sgc_sparse._completion.names import header_of, stems_of
from sgc_sparse._completion.sample_graph import graph_in
from sgc_sparse._completion.stages import graph_and_mapping
from sgc_sparse._context.haplotypes import Tracer, confirmed
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.gzipped import compress
from sgc_sparse._files.publishing import publishing
from sgc_sparse._graph.rows import from_pairs
from sgc_sparse._growth.growth import require_abundances
from sgc_sparse._query.handing_out import NodeLists
from sgc_sparse._query.layout import ASSEMBLED
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet
from sgc_sparse._tuning import DEFAULT

_SHORTEST = 200
"""A contig needs so many listed k-mers that no earlier one has."""
_FARTHEST = 100_000
"""A walk ends after so many k-mers, so a short list costs little in a long genome."""


class Assembled(NamedTuple):
    sequence: bytes
    nodes: Ints
    """The listed nodes that it passes."""


class Assembler:
    @one_for_blas()
    def __init__(self, cdbg: CdbgDirectory, samples: DeclaredSamples) -> None:
        """Without the graph's reads, only depth decides the forks."""
        require_abundances(cdbg)
        reads, tuning = ReadSet.of(samples), DEFAULT
        if samples:
            check_read_files(reads)
            tuning = tuning.for_reads(read_length(reads), 0)
        source = graph_in(cdbg, Footprint.of(Allowance.of(None), 0, len(samples), tuning))
        _, self._mapped = graph_and_mapping(source, [], samples, {}, tuning, always_walks=True)
        if samples:
            self._mapped.coverage.check_graph(cdbg.directory, "give all of its own, or none")
        self._cdbg, self._tuning = cdbg, tuning

    def contigs(self, nodes: Ints) -> list[Assembled]:
        """Those of some nodes of the cDBG, the longest first."""
        return sorted(self._walked(nodes), key=lambda x: (-len(x.sequence), x.sequence))

    def _walked(self, nodes: Ints) -> Iterator[Assembled]:
        graph, settings, cdbg = self._mapped.graph, self._tuning.walks, self._cdbg
        assert graph
        is_listed, is_used = np.zeros((2, cdbg.size), bool)
        is_listed[nodes] = True
        visits = self._mapped.index.visits(cdbg.sequences(is_listed)[0])
        listed = np.bincount(visits.entry >> 1, visits.stop - visits.first, len(graph.kmers))
        seeds = np.flatnonzero(listed >= graph.k)
        dictionary, passed = cdbg.dictionary(is_listed), set[int]()
        farthest = min(int(listed.sum()), _FARTHEST)
        tracer = Tracer(self._mapped, self._tuning, farthest, goes_round=False)
        for seed in seeds[np.lexsort((-graph.depth[seeds], -listed[seeds]))].tolist():
            if graph.chain[2 * seed] >> 1 in passed:
                continue
            found = tracer.through(2 * seed, 0, 0)
            entries = found.path.entry[found.between(graph, found.first, found.stop)]
            passed.update((graph.chain[entries] >> 1).tolist())
            text = confirmed(found.spelled(graph, found.first, found.stop), self._mapped)
            runs = dictionary.find(Sequences.of_texts([text]).text)
            runs = runs.take(np.argsort(runs.at))
            gaps = runs.at[1:] - (runs.at + runs.kmers)[:-1] > settings.longest_unlikely
            for some in map(runs.take, np.split(np.arange(len(runs.at)), np.flatnonzero(gaps) + 1)):
                if some.kmers @ ~is_used[some.node] >= _SHORTEST:
                    is_used[some.node] = True
                    stop = some.at[-1] + some.kmers[-1] + graph.k - 1
                    yield Assembled(text[some.at[0] : stop], some.node)


def write_assembled(
    assembler: Assembler, lists: NodeLists, pieces: Ints | None, directory: Path
) -> list[dict[str, Any]]:
    """Write each list's contigs, and return a row for each. ``pieces`` has that of each node."""
    rows, nodes = [], from_pairs(lists.size, lists.of_node.items, lists.of_node.owners())
    with publishing(directory) as draft, step("assembling", len(lists.names), "lists") as meter:
        for i, (name, stem) in enumerate(
            meter.counting(zip(lists.names, stems_of(lists.names), strict=True))
        ):
            contigs, lines = assembler.contigs(nodes.row(i)), list[bytes]()
            for number, (sequence, passed) in enumerate(contigs, 1):
                held = (
                    ""
                    if pieces is None
                    else ",".join(map(str, dict.fromkeys(pieces[passed].tolist())))
                )
                header = header_of(f"{stem}_{number}" + " pieces=" * bool(held), held, "")
                lines.append(b">%b\n%b\n" % (header, sequence))
            (draft / (name + ASSEMBLED)).write_bytes(compress(b"".join(lines)))
            bases = sum(len(x.sequence) for x in contigs)
            rows.append(
                {"name": name, "nodes": len(nodes.row(i)), "contigs": len(contigs), "bases": bases}
            )
    return rows
