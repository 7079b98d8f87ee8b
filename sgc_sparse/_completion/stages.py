"""The driver of ``complete``. Each stage takes what earlier ones gave, and changes none of it.

=========  ===================  ==========================================================
stage      package              gives
=========  ===================  ==========================================================
graph      ``_assembly_graph``  the assembly graph, with depth and composition
mapping    ``_mapping``         the reads' alignments to it, and the libraries' inserts
inference  ``_growth``          each genome's copy numbers, and verdicts on given contigs
extension  ``_extension``       contigs, and the reason why each ends
=========  ===================  ==========================================================
"""

from collections.abc import Sequence
from functools import partial

from sgc_sparse._assembly_graph.bins import followed_bin
from sgc_sparse._assembly_graph.simplify import SourceGraph
from sgc_sparse._assembly_graph.survey import Survey, survey
from sgc_sparse._assembly_graph.walk_graph import WalkGraph
from sgc_sparse._base.progress import step
from sgc_sparse._base.threads import largest_first
from sgc_sparse._completion.bin_files import GivenBin, tiny_clusters
from sgc_sparse._extension.chimeras import judged_by_pairs
from sgc_sparse._growth.growth import Growth, ReadPairs
from sgc_sparse._growth.parts import Parts, parts_of
from sgc_sparse._kmers.dictionary import Dictionary
from sgc_sparse._kmers.following import follow
from sgc_sparse._mapping.coverage import Coverage
from sgc_sparse._mapping.pair_links import pair_links
from sgc_sparse._mapping.read_mapping import Mapped, map_reads
from sgc_sparse._mapping.run_file import RunFile
from sgc_sparse._mapping.visits import GraphIndex
from sgc_sparse._query.abundance import sample_counts
from sgc_sparse._query.samples import Samples
from sgc_sparse._reads.libraries import DeclaredSamples, sample_files
from sgc_sparse._tuning import Tuning


def graph_and_mapping(
    source: SourceGraph,
    bins: Sequence[GivenBin],
    samples: DeclaredSamples,
    lenders: Samples,
    tuning: Tuning,
    always_walks: bool = False,
    kept: RunFile | None = None,
) -> tuple[Survey, Mapped]:
    """The first two stages, on the cDBG of the ``samples``.

    Their depths help to tell the bins apart if there are several, and so do the ``lenders``'.
    The reads are mapped for walks only if a bin can be grown, or if the caller ``always_walks``.
    Their runs are ``kept`` for a later pass.
    """
    dictionary, model = Dictionary.of_packed(source.sequences, source.graph.k), tuning.model
    with step("finding the bins in the graph", len(bins), "bins") as meter:
        placed = largest_first(
            lambda x: followed_bin(x.query(), dictionary, model), bins, GivenBin.bases, meter
        )
    with_depths = sample_files(samples) | lenders
    counts = sample_counts(source.graph.size, partial(follow, dictionary), with_depths)
    named = (x[:2] for x in counts) if len(with_depths) > 1 else ()
    surveyed = survey(source, placed, named, model, tiny_clusters(bins), always_walks)
    index, coverage = GraphIndex(dictionary, source, surveyed.simplified), Coverage(source)
    graph = WalkGraph.of(surveyed.evidence) if surveyed.evidence else None
    del source
    left_out = surveyed.uneven_samples
    return surveyed, map_reads(samples, left_out, index, graph, coverage, tuning.walks, kept)


def inference(bins: Sequence[GivenBin], surveyed: Survey, mapped: Mapped, tuning: Tuning) -> Growth:
    """The third stage, as in ``search --grow``, but with what the read pairs say."""
    evidence, model = surveyed.evidence, surveyed.model
    if not (surveyed.leaders and evidence and mapped.fragments):
        return Growth(surveyed)

    def parts(number: int) -> Parts:
        query = surveyed.bins[number]
        found = parts_of(query, surveyed.simplified.moves, evidence, model)
        contigs = [bins[number].records[i].dna for i in query.records]
        return judged_by_pairs(found, contigs, mapped, tuning._replace(model=model))

    grown = [i for i, x in surveyed.leaders.items() if i == x]
    judged = largest_first(parts, grown, lambda x: surveyed.bins[x].kmers)
    links = pair_links(mapped.fragments, evidence, model)
    return Growth(
        surveyed,
        ReadPairs(links, dict(zip(grown, judged, strict=True)), mapped.fragments.duplication),
    )
