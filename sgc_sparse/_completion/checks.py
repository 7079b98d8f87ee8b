"""What can be found wrong with the bins and reads of a job before any long work."""

import os
from collections.abc import Sequence

import numpy as np

from sgc_sparse._base.accelerate import Floats, Ints
from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._base.progress import BYTES, step
from sgc_sparse._base.threads import threaded
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._dna.letters import sequences_of
from sgc_sparse._dna.records import read_records
from sgc_sparse._files.reading import check_readable, is_pipe, total_size
from sgc_sparse._kmers.hashing import sampled_hashes
from sgc_sparse._query.samples import Samples, files_of
from sgc_sparse._reads.libraries import DeclaredSamples, ReadSet
from sgc_sparse._reads.read_files import Block
from sgc_sparse._reads.reads import check_reads
from sgc_sparse._reads.streaming import blocks_of

_SCALED = 100
"""One k-mer in this many is sampled."""
_LEAST_FOUND = 0.5
"""The reads are the bins' once they have shown this share of some bin's k-mers."""


def check_read_files(reads: ReadSet) -> None:
    """Refuse pipes, a file that is given twice, and mates whose first names disagree."""
    check_reads(reads)
    seen: set[str] = set()
    for path in reads.files:
        if is_pipe(path):
            raise bad_file(path, "is a pipe, and completing bins reads the reads several times")
        if os.path.realpath(path) in seen:
            raise bad_file(path, "is given twice among the reads")
        seen.add(os.path.realpath(path))


def read_length(reads: ReadSet) -> int:
    """The length to which the reads were sequenced: the greatest at the start of any file."""
    firsts = (next(read_records(path), None) for path in reads.files)
    return max((int(sequences_of(x).lengths().max(initial=0)) for x in firsts if x), default=0)


def check_lenders(lenders: Samples, samples: DeclaredSamples) -> None:
    """Refuse samples that would lend their depths, and that cannot be read or are among the own."""
    check_readable(files := files_of(lenders))
    own = set(map(os.path.realpath, ReadSet.of(samples).files))
    for path in files:
        if os.path.realpath(path) in own:
            raise bad_file(path, "is among the bins' own reads, so it cannot also lend its depths")
        if not is_pipe(path):
            next(read_records(path), None)
    for name in lenders.keys() & samples.keys():
        raise InputError(f"two samples have the name {name}; give --depths-from NAME=FILE,FILE")


def check_bins_fit_reads(bins: Sequence[GivenBin], reads: ReadSet, k: int) -> None:
    """Refuse bins of which none was assembled from these reads.

    The reads are read only until they hold half of some bin, which takes a small part of them if
    all is well. The first reads alone would not do, since a file may be sorted.
    """
    sketches = [np.unique(sampled_hashes(x.text(), k, _SCALED)[1]) for x in bins]
    sizes = np.array([len(x) for x in sketches])
    if not sizes.any():
        raise bad_file(bins[0].source, "holds too little sequence to be a bin")
    hashes, owners = np.concatenate(sketches), np.repeat(np.arange(len(bins)), sizes)
    hashes, index = np.unique(hashes, return_inverse=True)
    is_found = np.zeros(len(hashes), bool)

    def look_up(block: Block) -> Ints:
        sampled = sampled_hashes(block.dna().text, k, _SCALED)[1]
        places = np.searchsorted(hashes, sampled) % len(hashes)
        return places[hashes[places] == sampled]

    def shares() -> Floats:
        return np.bincount(owners, is_found[index], len(bins)) / np.maximum(sizes, 1)

    with step(
        "checking that the bins are from these reads", total_size(reads.files), BYTES
    ) as meter:
        since = 0
        for places in threaded(look_up, blocks_of(reads.files, meter)):
            is_found[places], since = True, since + len(places)
            if since > len(hashes) // _SCALED:  # so that adding up costs no more than the reading
                if shares().max() >= _LEAST_FOUND:
                    return
                since = 0
    if (best := shares().max()) < _LEAST_FOUND:
        raise InputError(
            f"the bins are not from these reads: {reads.files[0]}"
            f"{' and the other read files hold' if len(reads.files) > 1 else ' holds'} at most "
            f"{best:.0%} of the k-mers of any bin, such as {bins[0].name} in {bins[0].source}"
        )
