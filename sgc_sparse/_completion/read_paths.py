"""The paths of the reads and pairs that cross the forks of the bins' nodes.

A fragment that lies within one node tells nothing about the way, and neither does the thousandth
across one fork. Neither is kept, so memory grows with the bins and not with the reads.
"""

from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Ints, Mask, helper, ints, kernel
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._completion.settings import Settings
from sgc_sparse._completion.visits import GraphIndex, Visits
from sgc_sparse._dna.libraries import ReadSet
from sgc_sparse._dna.read_files import Batch
from sgc_sparse._dna.reads import Reads
from sgc_sparse._files.reading import total_size
from sgc_sparse._graph.rows import Rows, group, starts_of


class ReadPaths(NamedTuple):
    """The visits of the kept reads. Reads ``2i`` and ``2i + 1`` are mates; one may be empty."""

    start: Ints
    entry: Ints
    at: Ints
    """These three are as in ``Visits``."""
    read: Ints
    """The read of each visit."""
    crossings: Rows
    """For each entry, the reads that hold its first k-mer. An item is twice the number of the
    visit, plus 1 if the read runs the other way, and so leaves the node there."""
    shortest_insert: int
    longest_insert: int
    """The bounds of the bases from the start of a read to that of its mate."""
    reach: int
    """The most bases that a fragment usually spans."""


def read_paths(
    reads: ReadSet, index: GraphIndex, k: int, is_wanted: Mask, settings: Settings
) -> ReadPaths:
    """Lay all reads onto the graph, and keep those that cross into the wanted entries."""

    def lay_out(batch: Batch) -> tuple[Visits, Rows, int]:
        dna = batch.dna()
        return index.visits(dna), batch.fragments, len(dna.text) // max(dna.size, 1)

    seen, inserts = ints(len(is_wanted)), np.zeros(settings.longest_insert + 1, np.int64)
    lengths, tables, read_length = [ints(0)], [np.zeros((4, 0), np.int32)], 0
    with step("laying the reads onto the graph", total_size(reads.files), BYTES) as meter:
        batches = Reads(reads, meter, is_quiet=True).batches()
        for visits, fragments, mean_length in threaded(lay_out, batches):
            read_length = max(read_length, mean_length)
            _count_inserts(visits, fragments, index.kmers, k, inserts)
            kept, table = ints(2 * fragments.size), np.empty((4, len(visits.entry)), np.int32)
            given = index.kmers, is_wanted, seen, settings.most_reads
            count, total = _keep(visits, fragments, *given, kept, table)
            lengths.append(kept[:count].copy())
            tables.append(table[:, :total].copy())
    start, table = starts_of(np.concatenate(lengths)), np.concatenate(tables, axis=1)
    shares = np.array([settings.outlying_inserts, 1 - settings.outlying_inserts])
    shortest, longest = np.searchsorted(inserts.cumsum(), shares * inserts.sum()).tolist()
    crossings = group(table[2:].T.ravel(), len(is_wanted))
    entry, at, read = table[0].copy(), table[1].copy(), Rows(start, table[0]).owners()
    reach = max(longest, read_length)
    return ReadPaths(start, entry, at, read, crossings, shortest, longest, reach)


@kernel
def _count_inserts(visits: Visits, fragments: Rows, kmers: Ints, k: int, inserts: Ints) -> None:
    """Count the inserts of the pairs whose mates face each other within one node."""
    for fragment in range(len(fragments.start) - 1):
        if fragments.start[fragment + 1] - fragments.start[fragment] == 2:
            one, other = fragments.items[fragments.start[fragment] : fragments.start[fragment + 1]]
            for i in range(visits.start[one], visits.start[one + 1]):
                j = visits.start[other + 1] - 1
                if j >= visits.start[other] and visits.entry[i] == visits.entry[j] ^ 1:
                    insert = kmers[visits.entry[i] >> 1] + k - 1 + visits.at[i] + visits.at[j]
                    if 0 < insert < len(inserts):
                        inserts[insert] += 1
                    break


@helper
def _crossed(visits: Visits, i: int, kmers: Ints, is_wanted: Mask) -> tuple[int, int]:
    """The wanted entries of whose first k-mer a visit tells, in its own direction and against it.
    Either may be -1."""
    entry, at = visits.entry[i], visits.at[i]
    enters = visits.first[i] == at and is_wanted[entry]
    leaves = visits.stop[i] == at + kmers[entry >> 1] and is_wanted[entry ^ 1]
    return entry if enters else -1, entry ^ 1 if leaves else -1


@kernel
def _keep(
    visits: Visits,
    fragments: Rows,
    kmers: Ints,
    is_wanted: Mask,
    seen: Ints,
    most: int,
    lengths: Ints,
    table: Ints,
) -> tuple[int, int]:
    """Copy the useful fragments' visits into the table, with the two entries that each crosses.

    ``seen`` counts the kept crossings of each entry. Return the numbers of reads and visits kept.
    """
    count = total = 0
    for fragment in range(len(fragments.start) - 1):
        is_useful, end = False, total
        lengths[count + 1] = 0
        for mate in range(fragments.start[fragment + 1] - fragments.start[fragment]):
            read = fragments.items[fragments.start[fragment] + mate]
            lengths[count + mate] = visits.start[read + 1] - visits.start[read]
            for i in range(visits.start[read], visits.start[read + 1]):
                table[0, end], table[1, end] = visits.entry[i], visits.at[i]
                table[2, end], table[3, end] = _crossed(visits, i, kmers, is_wanted)
                for row in (2, 3):
                    is_useful |= table[row, end] >= 0 and seen[table[row, end]] < most
                end += 1
        if is_useful:
            for i in range(total, end):
                for row in (2, 3):
                    if table[row, i] >= 0:
                        seen[table[row, i]] += 1
            count, total = count + 2, end
    return count, total
