"""The genes by which a genome is judged: single-copy markers, ribosomal RNAs and transfer RNAs.

They are found only once a bin is finished, and steer nothing. The programs hold their own profiles.
They are under the GPL, and so are the optional extra ``[genes]``.
"""

import shlex
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.metadata import requires
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.errors import InputError

RIBOSOMAL = "5S", "16S", "23S"
MARKERS = 40
_PACKAGES = "fetchmgs", "pybarrnap", "pyaragorn"
_NOT_COUNTED = "COG0086"
"""fetchMGs has this profile only to keep its genes from being taken for COG0085."""
_LEAST_OF_A_GENE = 0.8
"""A ribosomal gene counts if a contig has this share of its usual length."""
_LEAST_OF_5S = 0.5
"""The profile of 5S may miss its ends, so this share is enough where the contig goes on."""
_LONGEST_INTRON = 5000
_AS_ACGTN = bytes(x if x in b"ACGT" else ord("N") for x in range(256))
_AMINO_ACIDS = "Ala Arg Asn Asp Cys Gln Glu Gly His Ile Leu Lys Met Phe Pro Ser Thr Trp Tyr Val"
_MIMAG_TRNAS = 18
"""Beside all three ribosomal genes, MIMAG (Bowers and others, Nature Biotechnology 35, 2017) asks
a high-quality genome for the tRNAs of so many amino acids."""
_LEAST_TO_TRAIN = 100_000
"""From this many bases on, Prodigal learns a genome's genes from the genome itself."""
_MOST_TO_TRAIN = 600_000
"""It learns from the longest contigs, up to about this many bases."""
_USUAL_CODE, _TGA_AS_TRP = 11, 4
_LEAST_GAIN, _LEAST_DENSITY = 0.05, 0.7
"""As in CheckM2, the second of those translation tables is taken if its genes cover so much more
of a genome, and so much in all."""


class Marker(NamedTuple):
    name: str
    contig: int
    first: int
    stop: int
    part: range
    """The positions of its profile that it has. A gene may be split between two contigs."""

    def doubles(self, other: "Marker") -> bool:
        """Whether it is another copy: the two have most of the shorter one's part in common."""
        common = min(self.part.stop, other.part.stop) - max(self.part.start, other.part.start)
        is_same_gene = self.name == other.name and self != other
        return is_same_gene and 2 * common > min(len(self.part), len(other.part))


class Genes(NamedTuple):
    markers: list[Marker]
    ribosomal: Counter[str]
    amino_acids: frozenset[str]
    """Those that have a tRNA without an intron."""
    is_archaeon: bool

    @property
    def doubled(self) -> list[Marker]:
        """All copies of the markers that stand more than once."""
        return [x for x in self.markers if any(map(x.doubles, self.markers))]

    def figures(self) -> dict[str, Any]:
        if not all(self.ribosomal[x] for x in RIBOSOMAL):
            meets_mimag = "no"
        elif len(self.amino_acids) >= _MIMAG_TRNAS:
            meets_mimag = "yes"
        else:  # many tRNAs of archaea have introns, and PyARAGORN finds none of those
            meets_mimag = "unknown" if self.is_archaeon else "no"
        return {
            "markers": len({x.name for x in self.markers}),
            "markers_doubled": len({x.name for x in self.doubled}),
            **{f"rrna_{x}": self.ribosomal[x] for x in RIBOSOMAL},
            "trna_kinds": len(self.amino_acids),
            "mimag_rna": meets_mimag,
        }


def require_gene_finders() -> None:
    if not all(map(find_spec, _PACKAGES)):
        pins = [x.split(";")[0].strip() for x in requires("sgc-sparse") or [] if "genes" in x]
        pip = shlex.join([sys.executable, "-m", "pip", "install", *(pins or _PACKAGES)])
        raise InputError(
            f"counting genes needs the extra [genes], which is under the GPL. Run:\n  {pip}"
        )


def genes_in(contigs: Sequence[bytes]) -> Genes:
    """Those of some contigs in upper case. Any other letter than A, C, G and T counts as N."""
    order = [i for i, x in enumerate(contigs) if x]
    order.sort(key=lambda i: (-len(contigs[i]), contigs[i]))
    contigs = [contigs[i].translate(_AS_ACGTN) for i in order]
    finder, code = _gene_finder(contigs)
    markers = [x._replace(contig=order[x.contig]) for x in _markers(contigs, finder)]
    ribosomal, is_archaeon = _ribosomal(contigs)
    amino_acids = frozenset(_amino_acids(contigs, code))
    return Genes(sorted(markers, key=lambda x: x[:4]), ribosomal, amino_acids, is_archaeon)


def _gene_finder(contigs: Sequence[bytes]) -> tuple[Any, int]:
    """Prodigal for a genome, and the number of the genome's translation table."""
    import pyrodigal

    if sum(map(len, contigs)) < _LEAST_TO_TRAIN:  # its stock models include both tables
        return pyrodigal.GeneFinder(meta=True), _USUAL_CODE
    sample, finders, density = b"TTAATTAATTAA".join(contigs)[:_MOST_TO_TRAIN], {}, {}
    for code in _USUAL_CODE, _TGA_AS_TRP:
        finders[code] = finder = pyrodigal.GeneFinder()
        finder.train(sample, translation_table=code)
        is_coding = np.zeros(_LEAST_TO_TRAIN, bool)
        for gene in finder.find_genes(sample[:_LEAST_TO_TRAIN]):
            is_coding[gene.begin - 1 : gene.end] = True
        density[code] = is_coding.mean()
    is_better = density[_TGA_AS_TRP] > max(density[_USUAL_CODE] + _LEAST_GAIN, _LEAST_DENSITY)
    code = _TGA_AS_TRP if is_better else _USUAL_CODE
    return finders[code], code


def _markers(contigs: Sequence[bytes], finder: Any) -> Iterator[Marker]:
    """The marker that each protein is most like, if it reaches the score that fetchMGs demands."""
    import pyhmmer

    alphabet = pyhmmer.easel.Alphabet.amino()
    genes = [(i, x) for i, contig in enumerate(contigs) for x in finder.find_genes(contig)]
    proteins = (x.translate(include_stop=False) for _, x in genes)
    named = (pyhmmer.easel.TextSequence(name=str(i), sequence=x) for i, x in enumerate(proteins))
    block = pyhmmer.easel.DigitalSequenceBlock(alphabet, (x.digitize(alphabet) for x in named))
    found = pyhmmer.hmmsearch(_profiles(), block, bit_cutoffs="trusted", cpus=1)
    rising = sorted((x for hits in found for x in hits.included), key=lambda x: x.score)
    for protein, hit in {x.name: x for x in rising}.items():
        if (name := hit.hits.query.name) != _NOT_COUNTED:
            contig, gene = genes[int(protein)]
            ends = [y for x in hit.domains for y in (x.alignment.hmm_from, x.alignment.hmm_to)]
            yield Marker(name, contig, gene.begin - 1, gene.end, range(min(ends) - 1, max(ends)))


@cache
def _profiles() -> list[Any]:
    import pyhmmer
    from fetchmgs.fetchmgs import load_fetchmgs_files

    profiles = []
    for cutoff, path in load_fetchmgs_files(very_best=False).values():
        with pyhmmer.plan7.HMMFile(path) as file:
            profiles.append(profile := file.read())
            profile.cutoffs.trusted = cutoff, cutoff
    return profiles


def _ribosomal(contigs: Sequence[bytes]) -> tuple[Counter[str], bool]:
    """The number of each ribosomal gene, and whether the long ones are an archaeon's."""
    hits = _ribosomal_hits(contigs, "bac")
    counts = Counter(_whole_genes(hits, contigs))
    # Any archaeal 16S or 23S gene is somewhat like the bacterial one, so those are tried again.
    long = [x for x in hits if not x.query_name.startswith("5S")]
    again = _ribosomal_hits([contigs[int(x.target_name)][x.start - 1 : x.end] for x in long], "arc")
    if is_archaeon := sum(x.score for x in again) > sum(x.score for x in long):
        counts |= Counter(_whole_genes(_ribosomal_hits(contigs, "arc"), contigs))
    return counts, is_archaeon


def _ribosomal_hits(contigs: Sequence[bytes], kingdom: str) -> list[Any]:
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord
    from pybarrnap import Barrnap

    records = [SeqRecord(Seq(x), id=str(i), name=str(i)) for i, x in enumerate(contigs)]
    return Barrnap(records, kingdom=kingdom, reject=0.05).run().mdl_records if records else []


def _whole_genes(hits: Sequence[Any], contigs: Sequence[bytes]) -> Iterator[str]:
    """The kind of each gene that is whole enough. Hits that an intron parts are one gene."""
    from pybarrnap.config import SEQTYPE2LEN

    genes: list[list[Any]] = []
    for hit in sorted(hits, key=lambda x: (*_line_of(x), x.start * int(x.strand + "1"))):
        if genes and _goes_on(genes[-1][-1], hit):
            genes[-1].append(hit)
        else:
            genes.append([hit])
    for parts in genes:
        hit, aligned = parts[0], sum(x.length for x in parts)
        kind, usual = hit.query_name.split("_")[0], SEQTYPE2LEN[hit.query_name]
        room = min(hit.start - 1, len(contigs[int(hit.target_name)]) - hit.end)
        least = _LEAST_OF_5S if kind == "5S" and aligned + room >= usual else _LEAST_OF_A_GENE
        if aligned >= least * usual:
            yield kind


def _line_of(hit: Any) -> tuple[str, str, str]:
    return hit.query_name, hit.target_name, hit.strand


def _goes_on(hit: Any, later: Any) -> bool:
    """Whether a later hit is near, and has mostly other positions of the same profile."""
    is_near = (
        _line_of(hit) == _line_of(later) and abs(later.ali_from - hit.ali_to) < _LONGEST_INTRON
    )
    return bool(is_near and 2 * (hit.mdl_to - later.mdl_from) < min(hit.length, later.length))


def _amino_acids(contigs: Sequence[bytes], code: int) -> Iterator[str]:
    import pyaragorn

    finder = pyaragorn.RNAFinder(translation_table=code, tmrna=False, linear=True)
    found = (gene.amino_acid for contig in contigs for gene in finder.find_rna(contig))
    return (x for x in found if x in _AMINO_ACIDS.split())
