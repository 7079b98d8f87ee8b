"""How much memory ``complete`` will need, told as soon as each part of that is known.

The bins are known before any work, the unitigs once the reads are counted, and the graph once its
errors are dropped. The figures are bytes, rounded up from the peak of ``gut`` at 2 Gbp.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.memory import Allowance
from sgc_sparse._base.threads import thread_count
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._completion.settings import Settings

_PROCESS = 330e6
"""Python, its libraries and our kernels."""
_THREAD = 45e6
"""The blocks of reads that one thread has in hand."""
_THREADS_SHARE = 0.15
"""All threads together get at most this share of the memory."""
_GIVEN_BASE, _COMPLETED_BASE = 1.5, 4
"""For each base of the bins, from the start and by the end."""
_UNITIG = 62
"""For each unitig of the reads, while errors are dropped."""
_BASE = 2.9
"""For each base of the graph: its two packed copies, the index, and the compositions."""
_NODE, _NODE_IN_SAMPLE = 330, 20
_VISIT = 24
"""For each visit of a read that is kept."""
_USUAL_READ, _USUAL_SPAN = 110, 350
"""In k-mers. A read is kept if it lies within about a fragment's length of its node's end."""


class Footprint(NamedTuple):
    allowance: Allowance
    bin_bases: int
    samples: int
    threads: int

    @classmethod
    def of(cls, allowance: Allowance, bin_bases: int, samples: int) -> "Footprint":
        """Refuse bins that cannot fit. Threads that would take much of the memory stay unused."""
        threads = min(thread_count(), max(int(_THREADS_SHARE * allowance.size / _THREAD), 1))
        footprint = cls(allowance, bin_bases, samples, threads)
        allowance.require(
            footprint._with_graph(0, bin_bases, 0),
            f"before any graph is counted, completing {bin_bases:,} bases of bins",
        )
        return footprint

    @property
    def while_compacting(self) -> float:
        """What the job holds beside the compactor."""
        return _GIVEN_BASE * self.bin_bases

    def check_cleaning(self, unitigs: int, kmers: int, is_spelled: bool = False) -> float:
        """Return the bytes that dropping the errors takes."""
        own = _UNITIG * unitigs + (0.5 + 0.5 * is_spelled) * (kmers + 32 * unitigs)
        if (needed := self._fixed + _GIVEN_BASE * self.bin_bases + own) > self.allowance.size:
            # Should the user run it again, the rest must fit too, however few errors there are.
            later = self._with_graph(unitigs // 2, kmers, 4 * unitigs)
            self.allowance.require(max(needed, later), f"a graph of {unitigs:,} unitigs")
        return own

    def check_graph(self, graph: Stranded) -> None:
        depth = np.minimum(graph.depth, Settings().ample_depth)
        visits = depth @ (1 + np.minimum(graph.kmers, 2 * _USUAL_SPAN) / _USUAL_READ)
        kmers = int(graph.kmers.sum())
        self.allowance.require(
            self._with_graph(graph.size, kmers, float(visits)),
            f"completing the bins on a graph of {kmers:,} k-mers",
        )

    @property
    def _fixed(self) -> float:
        return _PROCESS + _THREAD * self.threads

    def _with_graph(self, nodes: int, kmers: int, visits: float) -> float:
        of_node = _NODE + _NODE_IN_SAMPLE * self.samples * (self.samples > 1)
        graph = _BASE * (kmers + 32 * nodes) + of_node * nodes + _VISIT * visits
        return self._fixed + _COMPLETED_BASE * self.bin_bases + graph
