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
        text = b"".join(pieces(holder)) if holder else _fetch(NCBI + accession)
        for own, header, lines in _records(text):
            if own == stem:
                return header, b"".join(lines.split()).upper()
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
