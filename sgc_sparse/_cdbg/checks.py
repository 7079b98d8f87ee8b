"""Checking that a file of unitigs is a compacted De Bruijn graph, and finding out its k.

Few formats state k. It follows from the overlap of linked unitigs, or from the ratio of a
unitig's total count to its mean count, or else from the overlaps of their ends.
"""

from collections.abc import Sequence

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Words
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.limits import MAX_K, MIN_K
from sgc_sparse._cdbg.junctions import stranded
from sgc_sparse._cdbg.unitigs import Unitigs
from sgc_sparse._dna.sequences import Sequences, overlapping
from sgc_sparse._kmers.hashing import NO_KMER, kmer_hashes

_SAMPLE = 200
"""The value of k is inferred from this many links or unitigs."""
_SAMPLED_LETTERS = 1 << 22
"""This many bases from the start of a file are checked for repeated k-mers."""
_SPADES = "SPAdes' and MEGAHIT's K is our k-1"


def settle_k(unitigs: Unitigs, given: int | None) -> int:
    """The k that the file tells, which ``given`` must not contradict."""
    lengths = unitigs.records["length"]
    shortest = int(lengths.argmin())
    told = [unitigs.declared_k] if unitigs.declared_k else _fitting(unitigs, lengths[shortest])
    if not (given or len(told) == 1 or len(unitigs.sources)):
        told = _by_overlaps(unitigs, told or range(MIN_K, min(lengths[shortest], MAX_K) + 1))
    if given and told and given not in told:
        says = f"k={told[0]}" if len(told) == 1 else f"a k from {told[0]} to {told[-1]}"
        says += f"; {_SPADES}" if told == [given + 1] else ""
        raise bad_file(unitigs.path, f"k={given} contradicts the data, which has {says}")
    if not given and len(told) != 1:
        cause = f"its links, tags and overlaps do not tell k; give it with -k ({_SPADES})"
        raise bad_file(
            unitigs.path, f"{cause}. If these are reads, run `sgc-sparse compact` on them"
        )
    k = given or told[0]
    if not MIN_K <= k <= MAX_K:
        raise bad_file(unitigs.path, f"k={k} is outside the limits of {MIN_K} to {MAX_K}")
    if lengths[shortest] < k:
        cause = f"{unitigs.name(shortest)} has {lengths[shortest]} bases, which contradicts k={k}"
        raise unitigs.fault(shortest, cause)
    return k


def _fitting(unitigs: Unitigs, most: int) -> list[int]:
    """Each k that a sample of the links allows or, without links, a sample of the counts."""
    candidates = range(MIN_K, min(most, MAX_K) + 1)
    if len(unitigs.sources):
        links = unitigs.sources[:_SAMPLE], unitigs.targets[:_SAMPLE], unitigs.strands[:_SAMPLE]
        fits = {k: int(overlapping(unitigs.sequences, *links, k - 1).sum()) for k in candidates}
        best = max(fits, key=lambda k: (fits[k], k), default=0)
        return [best] if best and fits[best] > 0.9 * len(links[0]) else []
    sample = unitigs.records[:_SAMPLE]
    sample = sample[sample["total"] > 0]
    if not len(sample):
        return []
    means = ((k, sample["total"] / (sample["length"] - k + 1)) for k in candidates)
    return [k for k, mean in means if (np.abs(mean - sample["abundance"]) <= 0.051).all()]


def _by_overlaps(unitigs: Unitigs, allowed: Sequence[int]) -> list[int]:
    """The greatest k at which unitigs meet, since a longer overlap would be a shared k-mer.

    They must meet more often than by chance, and mostly at branches, as reads do not.
    """
    sequences = unitigs.sequences
    sample = sequences.part(*sequences.spans(_SAMPLED_LETTERS)[0])
    for k in reversed(allowed):
        if len(_meetings(sample, k)) > 8 * sample.size**2 / 4 ** (k - 1):
            ends = _meetings(sequences, k)
            return [k] if np.mean(ends > 2) > 0.5 else []
    return []


def _meetings(sequences: Sequences, k: int) -> Array:
    """How many ends meet at each junction that links any."""
    one, other = stranded(sequences, np.zeros(0), k).ends_at_ports().reshape(-1, 2).T
    return (one + other)[(one > 0) & (other > 0)]


def refuse_false_links(unitigs: Unitigs, k: int) -> None:
    fits = overlapping(unitigs.sequences, unitigs.sources, unitigs.targets, unitigs.strands, k - 1)
    if not fits.all():
        source, target = unitigs.sources[fits.argmin()], unitigs.targets[fits.argmin()]
        cause = f"{unitigs.name(source)} links to {unitigs.name(target)}"
        raise unitigs.fault(source, f"{cause}, but they do not overlap by {k - 1} bases (k={k})")


def refuse_repeats(unitigs: Unitigs, hashes: Words, holders: Ints) -> None:
    """Refuse unitigs that share a k-mer, given sorted hashes and the unitig of each."""
    if (shared := (hashes[1:] == hashes[:-1]) & (holders[1:] != holders[:-1])).any():
        one, other = np.sort(holders[shared.argmax() :][:2])
        raise unitigs.fault(
            other,
            f"{unitigs.name(other)} shares a k-mer with {unitigs.name(one)}, so this is no "
            "compacted graph; if these are reads or contigs, run `sgc-sparse compact` on them",
        )


def refuse_reads(unitigs: Unitigs, k: int) -> None:
    """Refuse a file whose start repeats a k-mer. Numbering later checks one of each unitig."""
    text = unitigs.sequences.text[:_SAMPLED_LETTERS]
    hashes = kmer_hashes(text, k)
    order = np.argsort(hashes)[np.count_nonzero(hashes == NO_KMER) :]
    holders = unitigs.sequences.holders(np.arange(len(text)))
    refuse_repeats(unitigs, hashes[order], holders[order])
