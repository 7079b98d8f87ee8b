"""Assembling a bin's reads with another program, and judging whether that is the better result.

The true genome is unknown, so both results are measured against the bin's grown nodes. The other
program's contigs are kept only if they are longer and hold about as much of those nodes, and
hardly anything else.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Mask, Words
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.install import is_plain
from sgc_sparse._base.threads import thread_count
from sgc_sparse._completion.bin_files import records_in
from sgc_sparse._completion.outcome import CompletedBin, Doubt
from sgc_sparse._completion.removals import Stretch
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._extension.contigs import Contig, n50
from sgc_sparse._files.publishing import link_or_copy
from sgc_sparse._kmers.hashing import NO_KMER, kmer_hashes

_PROGRAMS = {"megahit": ("megahit",), "spades": ("spades.py", "spades")}
"""The names under which each assembler may be installed."""
_ERROR = re.compile(r"== Error ==|\bERROR\b|\bFATAL\b|Error occurs|what\(\):")
_LONGEST_REASON = 400
"""So many characters of an assembler's complaint are quoted."""
_MOST_LOST = 0.01
"""The other result may hold less of the grown k-mers than ours, by this share."""
_MOST_OUTSIDE = 0.02
"""It may have more of its k-mers outside the grown nodes, by this share."""
_LEAST_INSIDE = 0.5
"""A contig with a smaller share of its k-mers in the grown nodes is not the bin's."""
_LEAST_HELD = 0.9
"""One of the user's contigs is listed as dropped if the result has less of it than this."""


def find_assembler(name: str) -> str:
    if not (path := next(filter(None, map(shutil.which, _PROGRAMS[name])), None)):
        raise InputError(
            f"{name} is not installed, and is needed to reassemble with it. Run "
            f"`sudo apt-get install {name}` or `conda install -c bioconda {name}`"
        )
    return path


def working_folder(name: str, wanted: Path) -> Path:
    """The wanted folder, or the temporary one if an assembler is safe only there.

    MEGAHIT hands the real paths of its files to a shell, unquoted, and SPAdes needs them in ASCII.
    """
    for folder in (wanted, Path(tempfile.gettempdir())):
        if is_plain(real := folder.resolve()):
            return real
    raise InputError(
        f"{name} cannot work in {wanted.resolve()} or in {tempfile.gettempdir()}, since their "
        "paths hold spaces, accents or other special characters; give --scratch a plain one"
    )


class Assembler(NamedTuple):
    name: str
    scratch: Path
    """Its ``working_folder``."""
    memory: float
    """The bytes that it may take."""
    shortest: int
    """Its contigs of fewer bases are left out."""


def reassembled(
    ours: CompletedBin,
    assembler: Assembler,
    reads: Sequence[Path | None],
    grown: Words,
    k: int,
    log: Path,
) -> CompletedBin:
    """The better of our result and that of an assembler, with the reason for the choice.

    ``reads`` are the files of first mates, second mates and single reads, or None for each that is
    empty. ``grown`` has the hashes of the k-mers of the bin's nodes, ascending. If the assembler
    fails, all that it said is left in the file ``log``.
    """
    name = assembler.name
    if not any(reads):
        return replace(ours, choice=f"{name} was not run, since the bin has no reads")
    try:
        sequences = _assemble(assembler, reads)
    except subprocess.CalledProcessError as error:
        log.write_bytes(error.stdout)
        failure = f"{name} failed with status {error.returncode}, saying: {_reason(error.stdout)}"
        failure += f"; its log is {log.parent.name}/{log.name}"
        warning = Doubt("assembler", f"{name} failed; its log is {log.parent.name}/{log.name}")
        return replace(ours, choice=failure, warnings=[*ours.warnings, warning])
    long = (x for x in sequences if len(x) >= assembler.shortest)
    contigs = [Contig(x) for x in long if _share(hashes_of([x], k), grown) >= _LEAST_INSIDE]
    contigs.sort(key=lambda contig: -len(contig.sequence))

    results = [[x.sequence for x in some] for some in (ours.contigs, contigs)]
    kmers = [hashes_of(some, k) for some in results]
    held, outside = [_share(grown, x) for x in kmers], [1 - _share(x, grown) for x in kmers]
    lengths = [n50(list(map(len, some))) for some in results]
    figures = (
        f"{name} has an N50 of {lengths[1]:,} against {lengths[0]:,}, holds {held[1]:.1%} of the "
        f"grown k-mers against {held[0]:.1%}, and has {outside[1]:.1%} of its own outside them "
        f"against {outside[0]:.1%}"
    )
    faults = {
        "are no longer": lengths[1] <= lengths[0],
        "hold less of the bin": held[1] < held[0] - _MOST_LOST,
        "hold more that is not the bin's": outside[1] > outside[0] + _MOST_OUTSIDE,
    }
    if found := [fault for fault, is_so in faults.items() if is_so]:
        return replace(ours, choice=f"not kept, since its contigs {' and '.join(found)}: {figures}")

    removed = list(ours.removed)
    for part in ours.kept:
        dna = part.bases(ours.given.records).upper()
        if (share := _share(hashes_of([dna], k), kmers[1])) < _LEAST_HELD:
            reason = f"the contigs of {name} hold only {share:.0%} of its k-mers"
            removed.append(part._replace(reason=reason))
            continue
        reason = f"the contigs of {name} lack these bases"
        for first, stop in _unheld(dna, kmers[1], k):
            removed.append(Stretch(part.record, part.first + first, part.first + stop, reason))
    own = hashes_of([x.dna for x in ours.given.records], k)
    contigs = [x._replace(unheld=tuple(_unheld(x.sequence, own, k))) for x in contigs]
    choice = f"kept, since its contigs are longer and as complete: {figures}"
    return replace(
        ours,
        contigs=contigs,
        removed=sorted(removed),
        warnings=[x._replace(places=()) for x in ours.warnings],
        result=name,
        choice=choice,
    )


def _unheld(sequence: bytes, own: Words, k: int) -> Iterator[tuple[int, int]]:
    """The stretches of a contig whose bases lie in none of these k-mers."""
    hashes = kmer_hashes(Sequences.of_texts([sequence]).text, k)[: len(sequence)]
    before = np.append(0, (_are_among(hashes, own) & (hashes != NO_KMER)).cumsum())
    is_new = before[1:] == before[np.maximum(np.arange(len(sequence)) - k + 1, 0)]
    bounds = np.flatnonzero(np.diff(is_new, prepend=False, append=False)).tolist()
    return zip(bounds[::2], bounds[1::2], strict=True)


def _reason(output: bytes) -> str:
    """The first lines of a log that tell of an error, or else its last ones.

    SPAdes ends every failure with advice on where to report it.
    """
    lines = [" ".join(x.split()) for x in output.decode(errors="replace").split("\n") if x.strip()]
    errors = [x for x in lines if _ERROR.search(x)]
    return " ".join(list(dict.fromkeys(errors))[:2] or lines[-3:])[:_LONGEST_REASON]


def hashes_of(sequences: Sequence[bytes], k: int) -> Words:
    """The distinct hashes of the sequences' k-mers, ascending."""
    hashes = np.unique(kmer_hashes(Sequences.of_texts(sequences).text, k))
    return hashes[hashes != NO_KMER]


def _assemble(assembler: Assembler, reads: Sequence[Path | None]) -> list[bytes]:
    """Run an assembler on files with plain names. A symbolic link would lead to the odd path."""
    name, scratch, memory, _ = assembler
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        limit = max(int(memory / 2**30), 1) if name == "spades" else int(memory)
        command = [
            find_assembler(name),
            "-t",
            str(thread_count()),
            "-m",
            str(limit),
            "-o",
            "result",
        ]
        command += ["--only-assembler", "--phred-offset", "33"] * (name == "spades")
        for option, path in zip(
            ("-1", "-2", "-r" if name == "megahit" else "-s"), reads, strict=True
        ):
            if path:
                link = Path(folder, f"reads{option}{''.join(path.suffixes[-2:])}")
                link_or_copy(path, link)
                command += [option, link.name]
        subprocess.run(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=True
        )
        result = Path(
            folder, "result", "final.contigs.fa" if name == "megahit" else "contigs.fasta"
        )
        return [record.dna for record in records_in(str(result))] if result.exists() else []


def _are_among(some: Words, others: Words) -> Mask:
    return np.append(others, NO_KMER)[np.searchsorted(others, some)] == some


def _share(some: Words, others: Words) -> float:
    """The share of some hashes that are among the others. Of no hashes, it is 1."""
    return float(_are_among(some, others).mean()) if len(some) else 1.0
