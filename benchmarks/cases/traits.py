"""Cases with one trait of real genomes or bins. Each varies `control`."""

import numpy as np

from benchmarks.cases.genomes import OPERONS
from benchmarks.cases.world import Case, N, World, join

CASES: dict[str, Case] = {}


def case(function: Case) -> Case:
    CASES[function.__name__.replace("_", "-")] = function
    return function


@case
def control(w: World) -> None:
    """Every bin becomes over 95% complete, with nothing foreign and no wrong join."""


@case
def operons(w: World) -> None:
    """The genomes are parts of four real ones, each with four copies of its own ribosomal operon,
    which the bins lack. Each completed bin holds its own operon, whole, at least once, and no
    other's."""
    for name, source in zip("abcd", w.rng.permutation(4), strict=True):
        member, start, stop = OPERONS[source]
        whole = w.source(member)
        parts = np.split(whole[1_100_000:1_200_000], 5)
        w.genomes[name] = join(
            *(x for part in parts[:-1] for x in (part, whole[start:stop])), parts[-1]
        )
        w.bins[name] = [x[200:-200] for x in parts]
    del w.bins["d"]


@case
def arrays(w: World) -> None:
    """Tandem arrays lie between the contigs of a. Each is crossed with its true number of copies,
    or not at all. No join skips over 50 bases."""
    shapes = [
        (9, 60),
        (21, 30),
        (45, 12),
        (90, 6),
        (150, 5),
        (150, 10),
        (240, 4),
        (300, 6),
        (500, 3),
        (1000, 4),
        (2000, 5),
    ]
    w.between_contigs(
        "a",
        [
            np.tile(w.spare["a"][200_000 + 3000 * i :][:unit], copies)
            for i, (unit, copies) in enumerate(shapes)
        ],
    )


@case
def circles(w: World) -> None:
    """The genomes are circles without repeats. Bin a is whole, b repeats its first 141 bases at its
    end, and c lacks 500 bases. Each ends as one contig of exactly its genome's length, marked
    circular."""
    w.genomes = {name: w.spare[name][:30_000] for name in w.genomes}
    a, b, c = (w.genomes[name] for name in "abc")
    w.bins = {"a": [a], "b": [join(b, b[:141])], "c": [c[:-500]]}
    w.samples["s"] = w.shotgun(circular=True)


@case
def long_overlaps(w: World) -> None:
    """The contigs of a, b and c overlap their neighbors by 500, 1,500 and 4,000 bases, as long-read
    assemblers leave them. Each bin ends near 100 kb, and holds nothing twice that its genome has
    once."""
    for name, overlap in ("a", 500), ("b", 1500), ("c", 4000):
        w.bins[name] = [
            w.genomes[name][at : at + 15_000 + overlap] for at in range(0, 75_000, 15_000)
        ]


@case
def scaffolds(w: World) -> None:
    """The contigs of a have gaps of N, those of b are partly in lower case, and those of c end in
    N. At least nine in ten of the gaps are filled, the letters keep their case, and c's contigs are
    joined."""
    for i, x in enumerate(w.bins["a"]):
        w.bins["a"][i] = join(x[:700], np.full(100, N), x[800:1400], np.full(100, N), x[2000:])
    w.bins["b"] = [join(x[:1000] + N + 1, x[1000:]) for x in w.bins["b"]]
    w.bins["c"] = [join(np.full(5, N), x[5:-20], np.full(20, N)) for x in w.bins["c"]]


@case
def chimera(w: World) -> None:
    """A contig of a ends in 3 kb of the unbinned d, and one of b in 2 kb of c. Nothing more of
    these organisms is added, and both contigs are named as likely chimeras."""
    w.bins["a"][3] = join(w.bins["a"][3], w.genomes["d"][40_000:43_000])
    w.bins["b"][2] = join(w.bins["b"][2], w.genomes["c"][60_000:62_000])


@case
def chimera_long(w: World) -> None:
    """A contig of a is 60 kb of a and then 30 kb of the unbinned d. The rest of d stays out, and
    the contig is named as a likely chimera."""
    a, d = w.genomes["a"], w.genomes["d"]
    w.bins["a"] = [join(a[:60_000], d[20_000:50_000]), a[61_000:80_000]]


@case
def deep_relative(w: World) -> None:
    """Genome d is 95% like a, 40 times as deep, and has a bin too. Bin a becomes 99% complete, with
    under 0.5% of d's sequence."""
    w.genomes = {name: w.spare[name][:50_000] for name in w.genomes}
    w.genomes["d"], w.depths["a"], w.depths["d"] = w.mutated(w.genomes["a"], 0.05), 20, 800
    w.bins = {name: w.contigs(genome) for name, genome in w.genomes.items()}


@case
def split_bin(w: World) -> None:
    """The binner has put a's contigs in two bins, by turns, and c's in two, by halves. No contig is
    dropped, nothing is added to both bins of a genome, and each pair is named as one genome."""
    for name, is_second in (
        ("a", lambda i, _: i % 3 == 1),
        ("c", lambda i, count: 3 * i >= 2 * count),
    ):
        contigs = w.bins[name]
        for part, wanted in (name, False), (f"{name}2", True):
            w.bins[part] = [
                x for i, x in enumerate(contigs) if is_second(i, len(contigs)) == wanted
            ]


@case
def rna_beside_dna(w: World) -> None:
    """The second sample is a metatranscriptome. The bins are pure, so no contig is dropped, and
    they end as complete as in the control."""
    w.samples = {"dna": w.shotgun(), "rna": []}
    for name, genome in w.genomes.items():
        for transcript in w.contigs(genome, 0.85, (800, 5000)):
            w.samples["rna"] += w.fragments(transcript, w.depths[name] * w.rng.lognormal(-1.1, 1.5))


@case
def satellite(w: World) -> None:
    """Bin a holds 2.5 kb of a host's satellite: 200 copies of 171 bases, each 3% from their
    consensus. The run takes under three times as long as the control."""
    unit = w.rng.choice(4, 171, p=(0.3, 0.2, 0.2, 0.3))
    w.genomes["host"], w.depths["host"] = join(*(w.mutated(unit, 0.03) for _ in range(200))), 30
    w.bins["a"].append(w.genomes["host"][:2500])


@case
def other_hosts(w: World) -> None:
    """The bins are from sample s. Samples t and u hold other strains, deeper, each with an island
    of its own. They lend only their depths: the bins and their reads get nothing that s lacks."""
    w.samples["s"] = w.shotgun()
    for i, sample in enumerate("tu"):
        w.samples[sample] = []
        for name, genome in w.genomes.items():
            strain = np.insert(
                w.mutated(genome, 0.003), 30_000 * (i + 1), w.spare[name][6000 * i : 6000 * (i + 1)]
            )
            w.samples[sample] += w.fragments(strain, w.depths[name] * w.rng.uniform(0.5, 2.5))
    w.options = (
        "-1 s_R1.fq.gz -2 s_R2.fq.gz --depths-from t=t_R1.fq.gz,t_R2.fq.gz u=u_R1.fq.gz,u_R2.fq.gz"
    )
