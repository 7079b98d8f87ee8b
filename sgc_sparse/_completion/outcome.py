"""What became of one bin, and the FASTA file and the rows of tables that say so."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Words, ints
from sgc_sparse._base.threads import threaded
from sgc_sparse._completion.bin_files import GivenBin
from sgc_sparse._completion.genes import Genes
from sgc_sparse._completion.names import LONGEST_HEADER, header_of
from sgc_sparse._completion.removals import Stretch, remaining
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._extension.contigs import Addition, Contig, Held, Support, n50
from sgc_sparse._graph.rows import group
from sgc_sparse._kmers.hashing import sampled_hashes

DROPPED_COLUMNS = "bin", "contig", "length", "reason", "now_in"
CONTIG_COLUMNS = (
    "bin",
    "contig",
    "length",
    "depth",
    "copies",
    "circular",
    "holds",
    "left_end",
    "right_end",
)
WARNING_COLUMNS = "bin", "kind", "contig", "start", "stop", "text"
COMPLETED, UNCHANGED = "completed", "unchanged"
_SCALED = 20
"""One k-mer in this many tells where a dropped contig is now."""
_LINE = 80
"""The number of bases on a line of FASTA."""


class Place(NamedTuple):
    contig: int
    """Its place among the completed contigs of its bin."""
    first: int
    stop: int


class Doubt(NamedTuple):
    """A warning. One without places is about the whole bin."""

    kind: str
    text: str
    places: Sequence[Place] = ()


@dataclass
class CompletedBin:
    given: GivenBin
    contigs: list[Contig]
    kept: Sequence[Stretch]
    """The stretches of the user's records that the contigs hold."""
    removed: Sequence[Stretch] = ()
    """All others."""
    warnings: Sequence[Doubt] = ()
    notes: Sequence[str] = ()
    """What was mended, or why less could be done than usual."""
    result: str = COMPLETED
    """Which contigs these are: ours, the user's own, or those of the assembler of this name."""
    choice: str = ""
    """Why they were kept, if the bin was also assembled again."""
    merged: Sequence[str] = ()
    """The names of the bins whose records follow the bin's own in ``given``."""
    homes: dict[int, str] = field(default_factory=dict)
    """For some of the dropped records, the name of the other bin that holds it now."""
    nodes: Ints = field(default_factory=lambda: ints(0))
    """The nodes of the cDBG whose reads are the bin's."""
    stem: str = ""
    """Its contigs are named by this and their number."""
    has_bare_names: bool = False
    """Whether a header is just that name, even if the bin is unchanged."""
    genes: tuple[Genes, Genes] | None = None
    """Those of the bin as it was given, and as it is now."""

    @classmethod
    def unchanged(cls, given: GivenBin) -> "CompletedBin":
        whole = ((x.dna, Held(i, 0, len(x.dna), False)) for i, x in enumerate(given.records))
        contigs, kept = [Contig(x, (held,)) for x, held in whole], remaining(given.records, ())
        return cls(given, contigs, list(kept), result=UNCHANGED)

    @property
    def dropped(self) -> list[Stretch]:
        """The records that were removed whole."""
        return [x for x in self.removed if x.size == len(self.given.records[x.record].dna)]

    def write_fasta(self, path: Path) -> None:
        """An unchanged bin keeps its order and its letters, and without a prefix its headers."""
        headers = map(self._header, self.contig_names(), self.contigs)
        sequences = [x.sequence for x in self.contigs]
        if self.result == UNCHANGED:
            sequences = [x.written for x in self.given.records]
        _write_fasta(path, headers, sequences)

    def write_removed(self, path: Path) -> None:
        """A header is such as ``k141_7:5001-8000 the contig is a chimera, and ...``."""
        records = self.given.records
        headers = (
            f"{records[x.record].name}:{x.first + 1}-{x.stop} {x.reason}".encode()
            for x in self.removed
        )
        _write_fasta(path, headers, (x.bases(records) for x in self.removed))

    def summary(self, bases_by_sample: Mapping[str, int], merges: bool) -> dict[str, Any]:
        """Its row of ``summary.tsv``, given the bases of its reads in each sample."""
        before = [len(x.dna) for x in self.given.records]
        after = [len(x.sequence) for x in self.contigs]
        depths = {
            f"depth_{x}": round(y / max(sum(after), 1), 1) for x, y in bases_by_sample.items()
        }
        return {
            "bin": self.given.name,
            "result": self.result,
            "size_before": sum(before),
            "size_after": sum(after),
            "contigs_before": len(before),
            "contigs_after": len(after),
            "n50_before": n50(before),
            "n50_after": n50(after),
            "bases_added": sum(len(x) for contig in self.contigs for x in contig.added()),
            "bases_removed": sum(x.size for x in self.removed),
            **depths,
            **({"reassembly": self.choice} if self.choice else {}),
            **self._gene_figures(),
            "warning": "; ".join(x.text for x in self.warnings),
            **({"merged": ", ".join(self.merged)} if merges else {}),
            "note": "; ".join(self.notes),
        }

    def dropped_rows(self) -> Iterator[dict[str, Any]]:
        for number, _, size, reason in self.dropped:
            name, home = self.given.records[number].name, self.homes.get(number, "")
            yield dict(
                zip(DROPPED_COLUMNS, (self.given.name, name, size, reason, home), strict=True)
            )

    def warning_rows(self) -> Iterator[dict[str, Any]]:
        """Its rows of ``warnings.tsv``. Positions begin at 1, and include the last."""
        names = self.contig_names()
        for kind, text, places in self.warnings:
            cells: list[tuple[object, ...]] = [(names[x], y + 1, z) for x, y, z in places]
            for place in cells or [("", "", "")]:
                yield dict(zip(WARNING_COLUMNS, (self.given.name, kind, *place, text), strict=True))

    def contig_names(self) -> list[str]:
        if self.result == UNCHANGED and not self.has_bare_names:
            return [x.name for x in self.given.records]
        return [f"{self.stem}_{i}" for i in range(1, len(self.contigs) + 1)]

    def contig_rows(self, depths: Sequence[float]) -> Iterator[dict[str, Any]]:
        """Its rows of ``contigs.tsv``, given the depth of each contig."""
        for name, contig, depth in zip(self.contig_names(), self.contigs, depths, strict=True):
            figures = len(contig.sequence), round(depth, 1), contig.copies
            cells = (
                self.given.name,
                name,
                *figures,
                str(contig.is_circular).lower(),
                self._holds(contig),
                *(x.word for x in contig.stops),
            )
            yield dict(zip(CONTIG_COLUMNS, cells, strict=True))

    def supported_additions(self) -> Iterator[tuple[str, Addition, Support | None]]:
        """Each with the name of its contig. Those of an assembler's contigs have no support."""
        for name, contig in zip(self.contig_names(), self.contigs, strict=True):
            yield from ((name, *x) for x in zip_longest(contig.additions(), contig.supports))

    def with_genes(self, before: Genes, after: Genes) -> "CompletedBin":
        warnings = list(self.warnings)
        if doubled := sorted({x.name for x in after.doubled} - {x.name for x in before.doubled}):
            text = f"completing has doubled the single-copy marker {', '.join(doubled)}"
            places = [Place(x.contig, x.first, x.stop) for x in after.doubled if x.name in doubled]
            warnings.append(Doubt("doubled-marker", text, places))
        return replace(self, genes=(before, after), warnings=warnings)

    def _gene_figures(self) -> dict[str, Any]:
        before, after = (x.figures() for x in self.genes) if self.genes else ({}, {})
        times = ("before", before), ("after", after)
        return {f"{name}_{when}": figures[name] for name in before for when, figures in times}

    def _holds(self, contig: Contig) -> str:
        held = (
            f"{self.given.records[self.kept[x.record].record].name}:{x.first + 1}-{x.stop}:"
            f"{'+-'[x.is_reversed]}"
            for x in contig.records()
        )
        return ",".join(held) or "none"

    def _header(self, name: str, contig: Contig) -> bytes:
        """Such as ``g1_2 length=9000 holds=k141_7:1-5000:+,k141_9:6001-9000:-``."""
        if self.has_bare_names:
            return name.encode()
        if self.result == UNCHANGED:
            return self.given.records[contig.held[0].record].header[: LONGEST_HEADER - 1]
        begins = f"{name} length={len(contig.sequence)}"
        if self.result != COMPLETED:
            return f"{begins} by={self.result}".encode()
        traits = " circular=true" * contig.is_circular
        traits += f" copies={contig.copies}" * (contig.copies > 1)
        return header_of(f"{begins} holds=", self._holds(contig), traits)


def _write_fasta(path: Path, headers: Iterable[bytes], sequences: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        for header, sequence in zip(headers, sequences, strict=True):
            lines = (sequence[at : at + _LINE] for at in range(0, len(sequence), _LINE))
            file.write(b"\n".join([b">" + header, *lines, b""]))


def with_new_homes(outcomes: list[CompletedBin], k: int) -> list[CompletedBin]:
    """The outcomes, each knowing the other bin that holds most of each contig that it dropped."""
    dropped = [(x, y.record) for x in outcomes for y in x.dropped]
    if not dropped:
        return outcomes

    def sketch(sequences: Iterable[bytes]) -> Words:
        text = Sequences.of_texts(x.upper() for x in sequences).text
        return np.unique(sampled_hashes(text, k, _SCALED)[1])

    sketches = [sketch([x.given.records[number].dna]) for x, number in dropped]
    sizes, hashes = np.array([len(x) for x in sketches]), np.concatenate(sketches)
    distinct, index = np.unique(hashes, return_inverse=True)
    holders, owners = group(index, len(distinct)), np.repeat(np.arange(len(sizes)), sizes)

    def shared(outcome: CompletedBin) -> tuple[Array, Array]:
        """The dropped contigs that a bin has hashes of, and how many of each."""
        held = sketch(x.sequence for x in outcome.contigs)
        ranks = np.searchsorted(distinct, held)
        ranks = ranks[np.searchsorted(distinct, held, "right") > ranks]
        return np.unique(owners[holders.take(ranks).items], return_counts=True)

    most = sizes / 2
    for home, (found, counts) in zip(outcomes, threaded(shared, outcomes), strict=True):
        for i, count in zip(found.tolist(), counts.tolist(), strict=True):
            outcome, number = dropped[i]
            if count > most[i] and outcome is not home:
                most[i], outcome.homes[number] = count, home.given.name
    return outcomes
