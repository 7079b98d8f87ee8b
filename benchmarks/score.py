"""Completeness, contamination and errors, by exact 31-mers. It shares no code with sgc-sparse.

score.py JOBS.json prints a list with the three shares of each job. The file holds ``members``, a
mapping from name to genome, and ``jobs``. Each job has the name of its ``truth``, and either
``contigs``, a FASTA file, or ``graph``, a cDBG directory, with or without ``nodes``, a node list.
"""

import gzip
import json
import sqlite3
import sys
from contextlib import closing
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

K = 31
CODES = np.full(256, 4, np.uint64)
CODES[list(b"ACGTacgt")] = [0, 1, 2, 3] * 2
AT_ONCE = 1 << 18


def _words(codes: np.ndarray) -> np.ndarray:
    """Each run of 31 codes as one number, by doubling to 32 and dropping the last."""
    words = np.append(codes, np.uint64(0))
    for width in 1, 2, 4, 8, 16:
        words = words[:-width] << np.uint64(2 * width) | words[width:]
    return words >> np.uint64(2)


def kmers(text: bytes) -> np.ndarray:
    """The canonical k-mers, in order, without those that hold another letter."""
    found = [np.zeros(0, np.uint64)]
    for first in range(0, len(text) - K + 1, AT_ONCE):
        codes = CODES[np.frombuffer(text[first : first + AT_ONCE + K - 1], np.uint8)]
        others, codes = np.append(0, np.cumsum(codes == 4)), codes & np.uint64(3)
        both = np.minimum(_words(codes), _words(np.uint64(3) - codes[::-1])[::-1])
        found.append(both[others[K:] == others[:-K]])
    return np.concatenate(found)


def _distinct(values: np.ndarray) -> np.ndarray:
    values = np.sort(values)
    return values[np.append(True, values[1:] != values[:-1])[: len(values)]]


def _text(path: str) -> bytes:
    data = Path(path).read_bytes()
    return gzip.decompress(data) if path.endswith(".gz") else data


def _fasta_kmers(path: str) -> np.ndarray:
    records = (x.partition(b"\n")[2].replace(b"\n", b"") for x in _text(path).split(b">"))
    return _distinct(kmers(b"N".join(records)))


def _places(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Where those of ``wanted`` that are ``among`` the others lie. Both ascend."""
    at = np.searchsorted(among, wanted) % len(among)
    return at[among[at] == wanted]


class Scorer:
    def __init__(self, members: dict[str, str]) -> None:
        self.genomes = {name: _fasta_kmers(path) for name, path in members.items()}
        self.genomes[""] = _distinct(np.concatenate(list(self.genomes.values())))
        self.by_node, self.of_contigs = cache(self._by_node), lru_cache(1)(_fasta_kmers)

    def score(self, job: dict[str, str]) -> list[float]:
        if "contigs" in job:
            own = self.of_contigs(job["contigs"])
            right, real = (len(_places(own, self.genomes[name])) for name in (job["truth"], ""))
            total = len(own)
        else:
            sizes, counts = self.by_node(job["graph"])
            nodes = np.int64(_text(job["nodes"]).split()) if "nodes" in job else slice(None)
            right, real, total = (x[nodes].sum() for x in (counts[job["truth"]], counts[""], sizes))
        return [
            right / len(self.genomes[job["truth"]]),
            1 - right / max(real, 1),
            1 - real / max(total, 1),
        ]

    def _by_node(self, directory: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Each node's number of k-mers, and how many of them each genome has."""
        with closing(sqlite3.connect(f"{directory}/bcalm.unitigs.db")) as database:
            ids, texts = zip(*database.execute("SELECT id, sequence FROM sequences"), strict=True)
        owners = np.repeat(np.int32(ids), [len(text) - K + 1 for text in texts])
        words = kmers("N".join(texts).encode())
        order = np.argsort(words)
        words, owners = words[order], owners[order]
        return np.bincount(owners), {
            name: np.bincount(owners[_places(genome, words)], minlength=len(ids))
            for name, genome in self.genomes.items()
        }


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    print(json.dumps(list(map(Scorer(given["members"]).score, given["jobs"]))))
