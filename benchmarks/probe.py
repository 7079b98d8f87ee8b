"""Figures that take memory to find, as JSON. A process of its own, for the reason in generate.py.

probe.py digest FILE              of a gzipped FASTQ file's records, whatever their order
probe.py unitigs FILE             a digest of its unitigs and their tags, whatever their order
probe.py dictionary CDBG_DIR      its k-mers, nodes and bytes
"""

import hashlib
import json
import sys
from pathlib import Path

from isal import igzip

from sgc_sparse._cdbg.directory import CdbgDirectory


def digest(path: str) -> dict[str, str]:
    with igzip.open(path) as file:
        records = sorted(map(b"".join, zip(file, file, file, file, strict=True)))
    return {"sha256": hashlib.sha256(b"".join(records)).hexdigest()}


def unitigs(path: str) -> dict[str, int]:
    """A circle may begin anywhere, so a unitig with links to itself alone counts by its tags."""
    total, complement = 0, bytes.maketrans(b"ACGT", b"TGCA")
    with open(path, "rb") as file:
        for header, line in zip(file, file, strict=True):
            name, *fields = header[1:].split()
            is_circle = sorted(fields[3:]) == [b"L:+:%b:+" % name, b"L:-:%b:-" % name]
            bases = b"" if is_circle else min(line[:-1], line[-2::-1].translate(complement))
            total += int.from_bytes(hashlib.md5(b" ".join([bases, *fields[:3]])).digest())
    return {"sum": total}


def dictionary(directory: str) -> dict[str, int]:
    cdbg = CdbgDirectory(Path(directory))
    size = cdbg.dictionary().nbytes
    return {"kmers": int(cdbg.info.kmers.sum()), "nodes": cdbg.size, "bytes": size}


if __name__ == "__main__":
    probes = {probe.__name__: probe for probe in (digest, unitigs, dictionary)}
    print(json.dumps(probes[sys.argv[1]](*sys.argv[2:])))
