"""`wild` and `rough`: real strains of one species side by side, in a real binner's bins."""

import gzip
from pathlib import Path

import numpy as np

from benchmarks import art, rough
from benchmarks.score import counted_kmers, records
from benchmarks.sources import GENOMES, Sources

_RARE = sorted(name for name in GENOMES if "crowd/" < name < "crowd/n")
SPECIES = {
    "h-influenzae": {"h-influenzae": 36, "relatives/h-influenzae": 9},
    "s-pneumoniae": {"s-pneumoniae": 22, "relatives/s-pneumoniae": 8},
    "s-pyogenes": {"s-pyogenes": 13, "relatives/s-pyogenes": 6},
    "r-thermocellum": {"r-thermocellum": 9, "relatives/r-thermocellum": 3},
    "n-meningitidis": {"n-meningitidis": 16},
    "n-sister": {"relatives/n-meningitidis": 5},
    "s-mitis": {"s-mitis": 4},
} | {Path(name).name: {name: 0.5 + i % 4} for i, name in enumerate(_RARE)}
"""The strains of each species, and their depths. The rare species do not assemble."""
DEPTHS = dict(x for strains in SPECIES.values() for x in strains.items())


def write_wild_reads(mates: list[Path], seed: int, sources: Sources) -> None:
    strains = enumerate(DEPTHS.items())
    art.write_reads(
        mates, ((sources.genome(x), y, 1000 * seed + i) for i, (x, y) in strains), 330, 70
    )


def write_rough_reads(mates: list[Path], seed: int, sources: Sources) -> None:
    rough.write_reads(mates, ((sources.genome(x), y) for x, y in DEPTHS.items()), seed)


def write_truth(folder: Path, sources: Sources, bins: Path) -> None:
    """Write the bins and the members.

    Each bin is also a member: its species, led by the strain that shares most k-mers with the bin.
    """
    texts = {name: b"N".join(records(sources.genome(name))) for name in DEPTHS}
    kmers = {name: counted_kmers([text])[0] for name, text in texts.items()}
    members = {species: list(strains) for species, strains in SPECIES.items()}
    (folder / "bins").mkdir()
    for path in sorted(bins.glob("bin.*.fa*")):
        name, own = f"bin-{path.name.split('.')[1]}", counted_kmers(records(path))[0]
        shared = {x: len(np.intersect1d(own, y, assume_unique=True)) for x, y in kmers.items()}
        strains = next(x for x in SPECIES.values() if max(shared, key=shared.get) in x)
        members[name] = sorted(strains, key=shared.get, reverse=True)
        text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        (folder / f"bins/{name}.fa").write_bytes(text)
    for name, strains in members.items():
        text = b"".join(b">%b\n%b\n" % (x.encode(), texts[x]) for x in strains)
        (folder / f"members/{name}.fa").write_bytes(text)
