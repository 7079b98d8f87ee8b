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

from sgc_sparse._base.errors import InputError

RIBOSOMAL = "5S", "16S", "23S"
MARKERS = 40
_PACKAGES = "fetchmgs", "pybarrnap", "pyaragorn"
_NOT_COUNTED = "COG0086"
"""fetchMGs has this profile only to keep its genes from being taken for COG0085."""
_LEAST_OF_A_GENE = 0.8
"""A ribosomal gene counts if a contig has this share of its usual length."""
_AMINO_ACIDS = "Ala Arg Asn Asp Cys Gln Glu Gly His Ile Leu Lys Met Phe Pro Ser Thr Trp Tyr Val"
_MIMAG_TRNAS = 18
"""Beside all three ribosomal genes, MIMAG (Bowers and others, Nature Biotechnology 35, 2017) asks
a high-quality genome for the tRNAs of so many amino acids."""
_LEAST_TO_TRAIN = 100_000
"""From this many bases on, Prodigal learns a genome's genes from the genome itself."""
_MOST_TO_TRAIN = 600_000
"""It learns from the longest contigs, up to about this many bases."""


class Genes(NamedTuple):
    places: list[tuple[str, int, int, int]]
    """Each marker gene that was found: its name, its contig's number, its start and its stop."""
    ribosomal: Counter[str]
    amino_acids: frozenset[str]
    """Those that have a tRNA."""

    @property
    def markers(self) -> Counter[str]:
        return Counter(x[0] for x in self.places)

    @property
    def doubled(self) -> set[str]:
        return {name for name, copies in self.markers.items() if copies > 1}

    def figures(self) -> dict[str, Any]:
        has_all = (
            all(self.ribosomal[x] for x in RIBOSOMAL) and len(self.amino_acids) >= _MIMAG_TRNAS
        )
        return {
            "markers": len(self.markers),
            "markers_doubled": len(self.doubled),
            **{f"rrna_{x}": self.ribosomal[x] for x in RIBOSOMAL},
            "trna_kinds": len(self.amino_acids),
            "mimag_rna": "yes" if has_all else "no",
        }


def require_gene_finders() -> None:
    if not all(map(find_spec, _PACKAGES)):
        pins = [x.split(";")[0].strip() for x in requires("sgc-sparse") or [] if "genes" in x]
        pip = shlex.join([sys.executable, "-m", "pip", "install", *(pins or _PACKAGES)])
        raise InputError(
            f"counting genes needs the extra [genes], which is under the GPL. Run:\n  {pip}"
        )


def genes_in(contigs: Sequence[bytes]) -> Genes:
    """Those of some contigs in upper case."""
    order = [i for i, x in enumerate(contigs) if x]
    order.sort(key=lambda i: (-len(contigs[i]), contigs[i]))
    contigs = [contigs[i] for i in order]
    places = sorted((name, order[i], first, stop) for name, i, first, stop in _markers(contigs))
    return Genes(places, _ribosomal(contigs), frozenset(_amino_acids(contigs)))


def _markers(contigs: Sequence[bytes]) -> Iterator[tuple[str, int, int, int]]:
    """The marker that each protein is most like, if it reaches the score that fetchMGs demands."""
    import pyhmmer
    import pyrodigal

    finder = pyrodigal.GeneFinder(meta=sum(map(len, contigs)) < _LEAST_TO_TRAIN)
    if not finder.meta:
        finder.train(b"TTAATTAATTAA".join(contigs)[:_MOST_TO_TRAIN])
    alphabet = pyhmmer.easel.Alphabet.amino()
    genes = [(i, x) for i, contig in enumerate(contigs) for x in finder.find_genes(contig)]
    proteins = (x.translate(include_stop=False) for _, x in genes)
    named = (pyhmmer.easel.TextSequence(name=str(i), sequence=x) for i, x in enumerate(proteins))
    block = pyhmmer.easel.DigitalSequenceBlock(alphabet, (x.digitize(alphabet) for x in named))
    best: dict[str, tuple[float, str]] = {}
    for hits in pyhmmer.hmmsearch(_profiles(), block, bit_cutoffs="trusted", cpus=1):
        for hit in hits.included:
            best[hit.name] = max(best.get(hit.name, (0, "")), (hit.score, hits.query.name))
    for protein, (_, name) in best.items():
        if name != _NOT_COUNTED:
            contig, gene = genes[int(protein)]
            yield name, contig, gene.begin - 1, gene.end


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


def _ribosomal(contigs: Sequence[bytes]) -> Counter[str]:
    """By the profiles of bacteria, and where those miss a gene, by the profiles of archaea too."""
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord
    from pybarrnap import Barrnap

    records = [SeqRecord(Seq(x), id=str(i), name=str(i)) for i, x in enumerate(contigs)]

    def found(some: list[Any], kingdom: str, least: float) -> list[Any]:
        return Barrnap(some, kingdom=kingdom, reject=least).run().mdl_records if some else []

    # Any archaeal gene is somewhat like the bacterial one, so only those contigs are tried again.
    alike = {x.target_name for x in found(records, "bac", 0.05)}
    records = [x for x in records if x.id in alike]
    counts: Counter[str] = Counter()
    for kingdom in "bac", "arc":
        if not all(counts[x] for x in RIBOSOMAL):
            counts |= Counter(
                x.query_name.split("_")[0] for x in found(records, kingdom, _LEAST_OF_A_GENE)
            )
    return counts


def _amino_acids(contigs: Sequence[bytes]) -> Iterator[str]:
    import pyaragorn

    finder = pyaragorn.RNAFinder(translation_table=11, tmrna=False, linear=True)
    found = (gene.amino_acid for contig in contigs for gene in finder.find_rna(contig))
    return (x for x in found if x in _AMINO_ACIDS.split())
