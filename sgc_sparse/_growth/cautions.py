"""The doubts about a bin. Each is one short line, with its cause and what follows from it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sgc_sparse._assembly_graph.bins import Bin
from sgc_sparse._base.accelerate import Mask
from sgc_sparse._growth.species import Species
from sgc_sparse._tuning.model import Model

MOSTLY_STRAY = "the bin is mixed: most of its contigs fit other organisms, so none could be dropped"
GREW, TWICE, THIN, TWIN, STRAIN, SHARED, SPLIT, MIXED = (
    "grew",
    "held-twice",
    "thin",
    "look-alike",
    "other-strain",
    "shared",
    "split-genome",
    "mixed",
)
"""The kinds of doubt about a bin that was grown."""
_MOST_NAMES = 3
"""A warning names at most this many other queries."""


def shared(others: Sequence[Bin]) -> str:
    names = listed([x.name for x in others])
    return f"it shares its sequence with {names}, so they get one neighborhood"


def one_genome(others: Sequence[Bin]) -> str:
    names = listed([x.name for x in others])
    return f"its contigs and those of {names} seem to be parts of one genome"


def unlike(share: float) -> str:
    return (
        f"{share:.0%} of it is added sequence that the graph ties to it, but that fits other "
        "organisms better in depth and composition, so that may be a neighbor's"
    )


class Sizes(NamedTuple):
    """What became of a bin, in the terms of the result that the user receives."""

    growth: float
    """Its size over that of the query."""
    doubled: float
    """The share of its sequence that it holds more often than its depth allows."""


def of_grown(
    species: Species, sizes: Sizes, depth: float, doubtful: float, model: Model
) -> Iterator[tuple[str, str]]:
    """The doubts about a bin that was grown, each with its kind.

    ``doubtful`` is the share of its k-mers for which the wrong side of a bubble is expected.
    """
    if sizes.growth > model.surprising_growth:
        yield GREW, f"it grew to {sizes.growth:.1f} times its size, as if under half complete"
    if sizes.doubled > model.doubled_share:
        yield TWICE, f"it holds {sizes.doubled:.0%} of its sequence twice, as two strains would"
    if depth < model.thin_depth:
        yield THIN, f"the depth is thin, at {depth:.1f}, so gaps in coverage keep some sequence out"
    if species.twin > 0.5:
        yield TWIN, "unbinned sequence has the same depth and composition, so less was added"
    if doubtful > model.doubtful_share:
        yield STRAIN, f"another strain runs beside it, and about {doubtful:.0%} of it may be that"


def of_contigs(species: Species, model: Model) -> Iterator[str]:
    """The doubts about a query's own contigs."""
    if species.bin.present < model.distant_share:
        yield f"only {species.bin.present:.0%} of the query is in the graph, so this is a relative"
    if species.seems_mixed:
        yield MOSTLY_STRAY
    elif species.is_dropped.any():
        some = _contigs(species, species.is_dropped)
        yield f"the bin is mixed: {some} seemed to be from other organisms and got left out"
    for record, first, stop in species.chimeras():
        name = species.bin.contig_names.get(record, f"number {record + 1}")
        yield (
            f"the contig {name} seems chimeric: its bases {first + 1} to {stop} fit another "
            "organism, so nothing was grown from them"
        )
    if species.is_odd.any():
        some = _contigs(species, species.is_odd)
        yield f"the bin may be mixed: {some} fitted it poorly, and stayed in without being extended"


def _contigs(species: Species, chosen: Mask) -> str:
    count = len(set(species.parts.contig[chosen].tolist()))
    share = species.lengths @ chosen / species.lengths.sum()
    return f"{counted(count, 'contig')} with {share:.1%} of its sequence"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(sorted(names)[:_MOST_NAMES]) + more
