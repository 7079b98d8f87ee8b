"""The last pass over the reads, which hands them out to the completed bins."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from sgc_sparse._assembly_graph.survey import TOO_SMALL
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._completion.outcome import CompletedBin
from sgc_sparse._files.reading import total_size
from sgc_sparse._mapping.run_file import MappedBatch, RunFile
from sgc_sparse._mapping.visits import GraphIndex
from sgc_sparse._query.handing_out import (
    NodeLists,
    Rules,
    Selection,
    Written,
    selected_reads,
    write_selections,
)
from sgc_sparse._query.node_lists import lists_of_nodes
from sgc_sparse._reads.libraries import ReadSet
from sgc_sparse._reads.read_files import Batch
from sgc_sparse._reads.reads import Reads

_RULES = Rules(best_match=True, split=True)


def hand_out_reads(
    reads: ReadSet,
    runs: RunFile,
    outcomes: Sequence[CompletedBin],
    index: GraphIndex,
    folder: Path,
) -> Written:
    """Write each bin's reads as new files in a folder."""
    lists = _node_lists(outcomes, index.nodes)

    def select(item: tuple[Batch | None, MappedBatch | None]) -> Selection:
        batch, mapped = item
        if not (batch and mapped and mapped.is_of(dna := batch.dna())):
            paths = [x.path for x in batch.blocks] if batch else reads.files
            raise bad_file(" or ".join(paths), "changed while it was in use; run the command again")
        return selected_reads(batch, dna, mapped.hits, index.k, lists, _RULES, opened.are_mixed)

    with step("handing out the reads", total_size(reads.files), BYTES) as meter:
        opened = Reads(reads, meter, is_quiet=True)
        written = Written.of_reads(lists, opened, _RULES)
        selections = threaded(select, zip_longest(opened.batches(), runs))
        write_selections(folder, selections, written)
    return written


def _node_lists(outcomes: Sequence[CompletedBin], size: int) -> NodeLists:
    """A bin that is too small to be a genome yields its nodes to the others."""
    is_taken = np.zeros(size, bool)
    for outcome in outcomes:
        is_taken[outcome.nodes] |= TOO_SMALL not in outcome.notes
    lists = [x.nodes[~is_taken[x.nodes]] if TOO_SMALL in x.notes else x.nodes for x in outcomes]
    return NodeLists([x.given.name for x in outcomes], lists_of_nodes(lists, size), len(lists))
