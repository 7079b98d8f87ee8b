"""What a neighborhood yields beside its query: its reads, and sequence that is or is not errors."""

from collections.abc import Sequence

import numpy as np

from sgc_sparse._assembly_graph.simplify import SourceGraph
from sgc_sparse._base.accelerate import Ints, Mask
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._cdbg.cleaning import cleaned
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._files.reading import total_size
from sgc_sparse._query.assignment import any_match
from sgc_sparse._query.handing_out import fragments_of_runs
from sgc_sparse._query.matching import Matcher
from sgc_sparse._query.neighborhood import FoundNodes
from sgc_sparse._query.node_lists import lists_of_nodes
from sgc_sparse._reads.libraries import ReadSet
from sgc_sparse._reads.read_files import Batch
from sgc_sparse._reads.reads import Reads


def error_nodes(cdbg: CdbgDirectory) -> Mask | None:
    """A mask of the nodes that cleaning would remove. Without abundances that cannot be told."""
    if not cdbg.info.abundance.any():
        return None
    with step("telling sequencing errors from the rest"):
        source = SourceGraph.read(cdbg)
        return cleaned(source.graph)[1].node[source.position] < 0


def added_sequence(found: FoundNodes, kmers: Ints, is_error: Mask | None) -> dict[str, int]:
    """The k-mers that a neighborhood adds to its query, and how many of them are errors."""
    added, hits = found.kmers - found.share_of(found.hits), found.hits
    if is_error is None:
        return {"added_kmers": added}
    of_query = hits.counts[is_error[hits.nodes] & found.holds(hits.nodes)].sum()
    errors = int(kmers[found.nodes[is_error[found.nodes]]].sum() - of_query)
    return {"added_kmers": added, "added_error_kmers": errors, "added_other_kmers": added - errors}


def compare_reads(
    matcher: Matcher, reads: ReadSet, neighborhoods: Sequence[Ints], baselines: Sequence[int]
) -> list[dict[str, float | None]]:
    """The reads that ``extract-reads`` gives each neighborhood, beside those of its baseline.

    ``baselines`` has the number of each one's baseline among the neighborhoods.
    """
    size, dictionary = len(neighborhoods), matcher.dictionary
    lists = lists_of_nodes(neighborhoods, matcher.cdbg.size)

    def count(batch: Batch) -> Ints:
        runs, lengths = dictionary.find((dna := batch.dna()).text).hits, batch.fragments.lengths()
        taken = any_match(runs, fragments_of_runs(batch.fragments, dna, runs), lists, size)
        pairs = ((taken.row(i), taken.row(x)) for i, x in enumerate(baselines))
        return np.array(
            [[lengths[x].sum(), lengths[np.intersect1d(x, y, True)].sum()] for x, y in pairs]
        )

    with step("counting the neighborhoods' reads", total_size(reads.files), BYTES) as meter:
        counts = sum(threaded(count, Reads(reads, meter).batches()), np.zeros((size, 2), np.int64))
    own, shared = counts.T
    figures = zip(own.tolist(), own[list(baselines)].tolist(), shared.tolist(), strict=True)
    return [
        {
            "reads": count,
            "reads_gained": count - both,
            "reads_lost": before - both,
            "reads_in_common": both / (count + before - both) if count + before else None,
        }
        for count, before, both in figures
    ]
