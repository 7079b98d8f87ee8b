"""The warnings of ``growth.csv``. Each names its cause, and what follows from it for the result."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sgc_sparse._base.accelerate import Mask
from sgc_sparse._growth.bins import Bin
from sgc_sparse._growth.model import Model
from sgc_sparse._growth.species import Species

TOO_SMALL = "not grown: the query is too small a part of a genome to tell whose it is"
_MOST_NAMES = 3
"""A warning names at most this many other queries."""


def absent(query: Bin) -> str:
    return (
        f"not grown: only {query.present:.1%} of the query is in the graph, "
        "so its organism seems absent"
    )


def misread(error_rate: float) -> str:
    return (
        f"not grown: the reads have a high error rate, about {error_rate:.1%} of their bases, "
        "and errors cannot be told from the genome's own sequence"
    )


def merged(others: Sequence[Bin]) -> str:
    return f"it shares its sequence with {_names(others)}, so they get one neighborhood"


def one_genome(others: Sequence[Bin]) -> str:
    return (
        f"its contigs lie on the same paths as those of {_names(others)}, at one depth, "
        "so they seem to be parts of one genome"
    )


def unlike(share: float) -> str:
    return (
        f"{share:.0%} of it is added sequence that the graph ties to it, but that fits other "
        "organisms better in depth and composition, so that may be a neighbor's"
    )


def of_other_samples(share: float, sample: str) -> str:
    return (
        f"{share:.0%} of it is added sequence that the sample {sample} lacks, although it fits "
        "that sample best, so that may be other samples' strains. Unless the bins are of a "
        "co-assembly, give the other samples with --depths-from"
    )


class Sizes(NamedTuple):
    """What became of a bin, in the terms of the result that the user receives."""

    growth: float
    """Its size over that of the query."""
    doubled: float
    """The share of its sequence that it holds more often than its depth allows."""


def of_grown(
    species: Species, sizes: Sizes, depth: float, doubtful: float, model: Model
) -> Iterator[str]:
    """The doubts about a bin that was grown.

    ``doubtful`` is the share of its k-mers for which the wrong side of a bubble is expected.
    """
    if species.bin.present < model.distant_share:
        yield f"only {species.bin.present:.0%} of the query is in the graph, so this is a relative"
    if sizes.growth > model.surprising_growth:
        yield (
            f"it grew to {sizes.growth:.1f} times its size, so unless the bin was "
            "less than half complete, it has taken in another organism's sequence"
        )
    if sizes.doubled > model.doubled_share:
        yield (
            f"it holds {sizes.doubled:.0%} of its sequence twice, as it would with two strains "
            "or with two assemblies of one"
        )
    if depth < model.thin_depth:
        yield f"the depth is thin, at {depth:.1f}, so gaps in coverage will keep some sequence out"
    yield from of_contigs(species, model)
    if species.twin > 0.5:
        yield (
            "much sequence outside the bins has the same depth and composition, as a close "
            "relative would, so only what the graph ties to the bin was added"
        )
    if doubtful > model.doubtful_share:
        yield (
            "a close relative or another strain runs beside it, and the two may be confused in "
            f"about {doubtful:.0%} of the sequence"
        )


def of_contigs(species: Species, model: Model) -> Iterator[str]:
    """The doubts about a bin's own contigs."""
    if species.seems_mixed:
        yield "the bin is mixed: most of its contigs fit other organisms, so none could be dropped"
    elif species.is_dropped.any():
        some = _contigs(species, species.is_dropped)
        yield f"the bin is mixed: {some} seemed to be from other organisms and got left out"
    for record, first, stop in species.chimeras():
        name = species.bin.contig_names.get(record, f"number {record + 1}")
        yield (
            f"the contig {name} seems chimeric: its bases {first + 1} to {stop} fit another "
            "organism, so nothing was grown from them"
        )
    is_odd = species.is_kept & ~species.is_trusted
    if species.lengths @ is_odd > model.doubtful_share * species.lengths.sum():
        some = _contigs(species, is_odd)
        yield f"the bin may be mixed: {some} fitted it poorly, and stayed in without being extended"


def _contigs(species: Species, chosen: Mask) -> str:
    count = len(set(species.parts.contig[chosen].tolist()))
    share = species.lengths @ chosen / species.lengths.sum()
    return f"{count:,} contig{'s' * (count > 1)} with {share:.1%} of its sequence"


def _names(bins: Sequence[Bin]) -> str:
    names = sorted(x.name for x in bins)
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more
