"""How much memory ``complete`` will need, told as soon as each part of that is known.

The bins are known before any work, the unitigs once the reads are counted, and the graph once its
errors are dropped. The figures are bytes, rounded up from the peaks of ``gut``.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.memory import Allowance, resident_bytes
from sgc_sparse._base.threads import thread_count
from sgc_sparse._cdbg.junctions import Stranded
from sgc_sparse._tuning import Tuning

_PROCESS = 330e6
"""Python, its libraries and our kernels."""
_THREAD = 60e6
"""The blocks of reads that one thread has in hand."""
_GENE_THREAD = 300e6
"""What one thread needs to find the genes of a bin of 5 Mb."""
_THREADS_SHARE = 0.15
"""All threads together get at most this share of the memory."""
_ROUNDING = 1e8
"""The figure that the user is told is rounded up by at most this."""
_GIVEN_BASE, _COMPLETED_BASE = 1.5, 4
"""For each base of the bins, from the start and by the end."""
_UNITIG = 62
"""For each unitig of the reads, while errors are dropped."""
_BASE = 2.6
"""For each base of the graph: its two packed copies, the index, and the compositions."""
_NODE, _NODE_IN_SAMPLE = 290, 20
_VISIT = 22
"""For each visit of a read that is kept."""
_USUAL_READ, _USUAL_SPAN = 110, 350
"""In k-mers. A read is kept if it lies within about a fragment's length of its node's end."""


class Footprint(NamedTuple):
    allowance: Allowance
    bin_bases: int
    samples: int
    most_threads: int
    tuning: Tuning

    @classmethod
    def of(cls, allowance: Allowance, bin_bases: int, samples: int, tuning: Tuning) -> "Footprint":
        """Refuse bins that cannot fit."""
        footprint = cls(allowance, bin_bases, samples, thread_count(), tuning)
        footprint._require(
            footprint._with_graph(0, bin_bases, 0),
            f"before any graph is counted, completing {bin_bases:,} bases of bins",
        )
        return footprint

    @property
    def threads(self) -> int:
        """Those that would take much of the memory stay unused."""
        return self._threads_in(self.allowance.size)

    @property
    def while_compacting(self) -> float:
        """What the job holds beside the compactor."""
        return _GIVEN_BASE * self.bin_bases

    def threads_for_genes(self) -> int:
        """As many as fit beside what the job holds now, and at least one."""
        room = self.allowance.size - resident_bytes()
        return min(self.threads, max(int(room / _GENE_THREAD), 1))

    def check_cleaning(self, unitigs: int, kmers: int, is_spelled: bool = False) -> float:
        """Return the bytes that dropping the errors takes."""
        own = _UNITIG * unitigs + (0.5 + 0.5 * is_spelled) * (kmers + 32 * unitigs)
        needed = _GIVEN_BASE * self.bin_bases + own
        if _PROCESS + _THREAD * self.threads + needed > self.allowance.size:
            # Should the user run it again, the rest must fit too, however few errors there are.
            later = self._with_graph(unitigs // 2, kmers, 4 * unitigs)
            self._require(max(needed, later), f"a graph of {unitigs:,} unitigs")
        return own

    def check_graph(self, graph: Stranded) -> None:
        depth = np.minimum(graph.depth, self.tuning.walks.ample_depth)
        visits = depth @ (1 + np.minimum(graph.kmers, 2 * _USUAL_SPAN) / _USUAL_READ)
        kmers = int(graph.kmers.sum())
        self._require(
            self._with_graph(graph.size, kmers, float(visits)),
            f"completing the bins on a graph of {kmers:,} k-mers",
        )

    def _threads_in(self, memory: float) -> int:
        return min(self.most_threads, max(int(_THREADS_SHARE * memory / _THREAD), 1))

    def _require(self, size: float, doing: str) -> None:
        """Refuse unless so many bytes fit beside the process and its threads."""
        if _PROCESS + _THREAD * self.threads + size > self.allowance.size:
            # With more memory, more threads will run, and the figure must be enough for them too.
            threads = self._threads_in((_PROCESS + size) / (1 - _THREADS_SHARE) + _ROUNDING)
            self.allowance.require(_PROCESS + _THREAD * max(threads, self.threads) + size, doing)

    def _with_graph(self, nodes: int, kmers: int, visits: float) -> float:
        of_node = _NODE + _NODE_IN_SAMPLE * self.samples * (self.samples > 1)
        graph = _BASE * (kmers + 32 * nodes) + of_node * nodes + _VISIT * visits
        return _COMPLETED_BASE * self.bin_bases + graph
