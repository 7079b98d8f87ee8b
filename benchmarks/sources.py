"""The public data that all inputs are made from: found in a user's folder, or else fetched."""

import gzip
import hashlib
import re
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.request import urlopen

from sgc_sparse._files.listing import SEQUENCE_FILE
from sgc_sparse._files.publishing import publishing_file
from sgc_sparse._files.reading import pieces

NCBI = "https://eutils.ncbi.nlm.nih.gov/entrez/eutils/efetch.fcgi?db=nuccore&rettype=fasta&id="
SNAP = "https://snap.stanford.edu/data/"

# By name: the start of the SHA-256 of its sequences, a line each, and their NCBI accessions.
# An accession may be followed by the range of bases that is used.
GENOMES = {
    "2": "5d605039 CP001071.1",
    "47": "d48e1b99 NC_009665.1 NC_009661.1",
    "63": "4746d29d NC_011663.1 NC_011664.1 NC_011668.1 NC_011665.1",
    "acido": "a576eaec CP001472.1",
    "e-coli": "ad9d153f NC_002695.2",
    "f-pennivorans": "ca1ce0b1 CP003260.1",
    "h-influenzae": "990ea209 L42023.1",
    "h-parainfluenzae": "94292f7f NZ_LR134481.1",
    "m-maripaludis": "9c54b3a3 NC_005791",
    "n-meningitidis": "214bd142 NZ_CP031334.1",
    "r-thermocellum": "8e77e6cc CP000568.1",
    "s-enterica": "d7bc4e15 NC_003197.2 NC_003277.2",
    "s-mitis": "e7f27877 NZ_CP028414.1",
    "s-pneumoniae": "b199203a NZ_LN831051.1",
    "s-pyogenes": "babc1e87 AE004092.2",
    "relatives/e-coli": "e999dcec NC_000913.3",
    "relatives/h-influenzae": "16668fbe NZ_LN831035.1",
    "relatives/n-meningitidis": "7e881d68 NZ_CP012027.1",
    "relatives/r-thermocellum": "ec192040 CP016502.1",
    "relatives/s-enterica": "67aa0680 NZ_CP065718.1 NZ_CP065719.1",
    "relatives/s-pneumoniae": "fa9c328b " + " ".join(f"NZ_CRPU01{i:06}.1" for i in range(1, 25)),
    "relatives/s-pyogenes": "35b6d037 NZ_CP040997.1",
    "crowd/a-baumannii": "f06e2d63 NZ_CP046654.1:1-600000",
    "crowd/c-akajimensis": "2b6cbfcf CP001998.1:1-600000",
    "crowd/c-glutamicum": "8bc2a945 CP005959.1:1-600000",
    "crowd/c-perfringens": "f8425101 CP000246.1:1-600000",
    "crowd/e-faecalis": "084cdbb8 NZ_KB944590.1:1-600000",
    "crowd/f-aurantia": "876ed272 CP003350.1:1-600000",
    "crowd/h-baltica": "af1b53a6 CP001678.1:1-600000",
    "crowd/k-pneumoniae": "064d769e NZ_KN046818.1:380001-980000",
    "crowd/m-silvanus": "be720792 CP002042.1:1-600000",
    "crowd/o-uli": "6b0405f8 CP002106.1:1-600000",
    "crowd/p-aeruginosa": "deb6b934 NC_009656.1:1-600000",
    "crowd/s-aureus": "7c1aa33e NZ_CP011526.1:1-600000",
    "crowd/s-epidermidis": "9d1d1f90 NZ_AP019721.1:1-600000",
    "crowd/s-rotundus": "8c782d13 CP001958.1:1-600000",
}

_ACCESSION = re.compile(rb"(?:gi\|\d+\|\w+\|)?(\w+)")
_PAUSE = 0.4
"""NCBI allows three requests a second."""


class Sources:
    """Keeps each file that it has found or fetched in ``genomes`` or ``networks``."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._holders = cache(self._find_accessions)

    def genome(self, name: str) -> Path:
        path = Path("genomes", f"{name}.fa.gz")
        if not path.exists():
            digest, *accessions = GENOMES[name].split()
            records = list(map(self._record, accessions))
            text = b"\n".join(sequence for _, sequence in records)
            if not hashlib.sha256(text).hexdigest().startswith(digest):
                print(f"warning: {name} is not the sequence that the manual's figures come from")
            _save(path, b"".join(b">%b\n%b\n" % record for record in records))
        return path

    def network(self, name: str) -> Path:
        """One of SNAP's, as an edge list."""
        path = Path("networks", f"{name}.txt.gz")
        if not path.exists():
            found = [x for x in self._files() if x.name in (path.name, path.stem)]
            text = (
                b"".join(pieces(found[0])) if found else gzip.decompress(_fetch(SNAP + path.name))
            )
            _save(path, text)
        return path

    def _record(self, accession: str) -> tuple[bytes, bytes]:
        """The header and the bases. A record in the folder need not name its version."""
        stem = accession.partition(".")[0]
        holder = self._holders().get(stem)
        accession, _, span = accession.partition(":")
        text = b"".join(pieces(holder)) if holder else _fetch(NCBI + accession)
        for own, header, lines in _records(text):
            if own == stem:
                bases = b"".join(lines.split()).upper()
                if span and span.encode() not in header:  # else the record is that range already
                    first, last = map(int, span.split("-"))
                    bases = bases[first - 1 : last]
                return header, bases
        raise SystemExit(f"{NCBI}{accession} gave no FASTA record of that accession")

    def _find_accessions(self) -> dict[str, Path]:
        files = (x for x in self._files() if SEQUENCE_FILE.fullmatch(x.name))
        return {own: x for x in files for own, _, _ in _records(b"".join(pieces(x)))}

    def _files(self) -> list[Path]:
        return sorted(filter(Path.is_file, self._folder.rglob("*"))) if self._folder else []


def _records(text: bytes) -> Iterator[tuple[str, bytes, bytes]]:
    """Each record's accession without its version, its header, and its lines."""
    for record in (b"\n" + text).split(b"\n>")[1:]:
        header, _, lines = record.partition(b"\n")
        if found := _ACCESSION.match(header):
            yield found[1].decode(), header, lines


def _fetch(address: str) -> bytes:
    time.sleep(_PAUSE)
    try:
        with urlopen(address, timeout=120) as response:
            return response.read()
    except OSError as error:
        advice = "put it in a folder, and name that with --data"
        raise SystemExit(f"{address} cannot be fetched: {error}; {advice}") from None


def _save(path: Path, text: bytes) -> None:
    with publishing_file(path) as draft:
        draft.write_bytes(gzip.compress(text, 6, mtime=0))
