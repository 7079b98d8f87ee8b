"""Counts of exact 31-mers, by which results are scored. It shares no code with sgc-sparse.

score.py JOBS.json prints a list with the counts of each job, in the order of ``inputs.Score``. The
file holds ``members``, a mapping from species to FASTA file, and ``jobs``. Each job has the species
of its ``truth``, and either ``contigs``, a FASTA file, or ``graph``, a cDBG directory, with or
without ``nodes``, a node list. Contigs with fewer bases than ``shortest`` do not count.

If ``has_strains`` is true, the records of a member are its strains, and the true genome is the
first of them. Otherwise all its records together are the true genome.
"""

import gzip
import hashlib
import json
import pickle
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


def words(codes: np.ndarray) -> np.ndarray:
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
        both = np.minimum(words(codes), words(np.uint64(3) - codes[::-1])[::-1])
        found.append(both[others[K:] == others[:-K]])
    return np.concatenate(found)


def _distinct(values: np.ndarray) -> np.ndarray:
    values = np.sort(values)
    return values[np.append(True, values[1:] != values[:-1])[: len(values)]]


def counted_kmers(sequences: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct k-mers, ascending, and how often each occurs."""
    return np.unique(kmers(b"N".join(sequences)), return_counts=True)


def _text(path: str | Path) -> bytes:
    data = Path(path).read_bytes()
    return gzip.decompress(data) if str(path).endswith(".gz") else data


def records(path: str | Path) -> list[bytes]:
    """The sequences of a FASTA file."""
    return [x.partition(b"\n")[2].replace(b"\n", b"") for x in _text(path).split(b">")[1:]]


def _fasta_kmers(path: str, most_records: int | None = None, shortest: int = 0) -> np.ndarray:
    sequences = records(path)[:most_records]
    return _distinct(kmers(b"N".join(x for x in sequences if len(x) >= shortest)))


def _places(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Where those of ``wanted`` that are ``among`` the others lie. Both ascend."""
    if not len(among):
        return np.zeros(0, np.int64)
    at = np.searchsorted(among, wanted) % len(among)
    return at[among[at] == wanted]


def _sets_of(members: dict[str, str], has_strains: bool) -> dict[tuple[str, str], np.ndarray]:
    """The k-mers of each species, of each true genome, and of all members together."""
    sets = {("species", name): _fasta_kmers(path) for name, path in members.items()}
    sets["members", ""] = _distinct(np.concatenate(list(sets.values())))
    for name, path in members.items():
        sets["genome", name] = _fasta_kmers(path, 1) if has_strains else sets["species", name]
    return sets


class Scorer:
    def __init__(self, members: dict[str, str], has_strains: bool) -> None:
        """The sets of k-mers are kept in the working folder, under a digest of the members."""
        content = [(name, hashlib.sha256(_text(x)).digest()) for name, x in members.items()]
        digest = hashlib.sha256(repr((content, has_strains)).encode()).hexdigest()[:16]
        if (path := Path(f"kmers-{digest}.pickle")).exists():
            with path.open("rb") as file:
                self.sets = pickle.load(file)
        else:
            self.sets = _sets_of(members, has_strains)
            with Path(f"{path}.draft").open("wb") as file:
                pickle.dump(self.sets, file, pickle.HIGHEST_PROTOCOL)
            Path(file.name).rename(path)
        self.by_node, self.of_contigs = cache(self._by_node), lru_cache(1)(_fasta_kmers)

    def score(self, job: dict[str, str]) -> list[int]:
        keys = ("genome", job["truth"]), ("species", job["truth"]), ("members", "")
        if "contigs" in job:
            own = self.of_contigs(job["contigs"], None, job.get("shortest", 0))
            counts = [len(own), *(len(_places(own, self.sets[key])) for key in keys)]
        else:
            sizes, tallies = self.by_node(job["graph"])
            held = np.zeros(len(sizes), bool)
            held[np.int64(_text(job["nodes"]).split()) if "nodes" in job else slice(None)] = True
            found = (tallies[key] for key in keys)
            counts = [sizes[held].sum(), *(each[held[nodes]].sum() for nodes, each in found)]
        return [len(self.sets[keys[0]]), *map(int, counts)]

    def _by_node(self, directory: str) -> tuple[np.ndarray, dict]:
        """The graph's tallies. They are kept in its directory, which each run makes anew."""
        if not (path := Path(directory, "tallies.pickle")).exists():
            path.write_bytes(pickle.dumps(self._tallies(directory)))
        return pickle.loads(path.read_bytes())

    def _tallies(self, directory: str) -> tuple[np.ndarray, dict]:
        """Each node's number of k-mers; and for each set, its nodes and their shares of it."""
        with closing(sqlite3.connect(f"{directory}/bcalm.unitigs.db")) as database:
            ids, texts = zip(*database.execute("SELECT id, sequence FROM sequences"), strict=True)
        owners = np.repeat(np.int32(ids), [len(text) - K + 1 for text in texts])
        words = kmers("N".join(texts).encode())
        order = np.argsort(words)
        words, owners = words[order], owners[order]
        return np.bincount(owners), {
            key: np.unique(owners[_places(wanted, words)], return_counts=True)
            for key, wanted in self.sets.items()
        }


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    scorer = Scorer(given["members"], given["has_strains"])
    print(json.dumps(list(map(scorer.score, given["jobs"]))))
