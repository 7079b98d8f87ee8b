"""Making, reading and writing the sketches of sourmash.

A *sketch* keeps the hashes of one in ``scaled`` k-mers, which is enough to estimate containment
and similarity. A *signature* is a named sketch. sourmash is slow to import, so it is imported
late.
"""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sgc_sparse._base.accelerate import Array, Ints, Words, ints
from sgc_sparse._base.errors import bad_file
from sgc_sparse._dna.sequences import Sequences
from sgc_sparse._files.reading import check_readable
from sgc_sparse._files.spreadsheet import printable
from sgc_sparse._kmers.hashing import SOURMASH_SEED, sampled_hashes

DEFAULT_SCALED = 1000
"""A sketch keeps one k-mer in this many, as in spacegraphcats."""
Sketch = Any
"""A ``sourmash.MinHash``."""


def _sourmash() -> Any:
    """It takes most of a second to import, so only the commands that sketch do that."""
    import sourmash

    return sourmash


def new_sketch(k: int, scaled: int, hashes: Words | None = None) -> Sketch:
    sketch = _sourmash().MinHash(0, k, scaled=scaled)
    if hashes is not None:
        sketch.add_many(np.sort(hashes).tolist())  # it inserts into a sorted list
    return sketch


class NodeSketches:
    """The hashes that a sketch keeps of some nodes' k-mers, each with its node."""

    def __init__(self, k: int, scaled: int) -> None:
        self.k, self.scaled = k, scaled
        self._parts = [(ints(0), np.zeros(0, np.uint64))]

    def add(self, ids: Array, sequences: Sequences) -> None:
        """Sketch these nodes. Threads may do so side by side, until ``columns`` is read."""
        at, hashes = sampled_hashes(sequences.text, self.k, self.scaled)
        self._parts.append((ids[sequences.holders(at)], hashes))

    @cached_property
    def columns(self) -> tuple[Ints, Words]:
        """The nodes, ascending, and the hash that each stands beside."""
        nodes, hashes = map(np.concatenate, zip(*self._parts, strict=True))
        order = np.argsort(nodes)
        return nodes[order], hashes[order]


def read_hashes(path: Path, k: int, scaled: int) -> Array:
    """Those that ``scaled`` keeps of the one DNA sketch at ``k`` in a signature file."""
    load = _sourmash().load_file_as_signatures
    check_readable([path])
    try:
        found = list(load(str(path), ksize=k, select_moltype="DNA"))
    except Exception as error:  # sourmash raises many kinds, and some of them bare
        raise bad_file(path, f"is no sourmash signature: {error}") from None
    if len(found) != 1:
        raise bad_file(path, f"holds {len(found)} DNA sketches at k={k}, and one is needed")
    if (seed := found[0].minhash.seed) != SOURMASH_SEED:
        cause = f"its hashes were made with the seed {seed}, and the graph's with {SOURMASH_SEED}"
        raise bad_file(path, f"{cause}, so none would match; sketch it again with the default seed")
    if not 0 < found[0].minhash.scaled <= scaled:
        raise bad_file(path, f"its sketch must have a scaled value of {scaled} or less")
    return np.fromiter(found[0].minhash.downsample(scaled=scaled).hashes, np.uint64)


def new_signature(sketch: Sketch, filename: str, name: str = "") -> Any:
    return _sourmash().SourmashSignature(sketch, name=printable(name), filename=printable(filename))


def write_signature(path: Path, sketch: Sketch, filename: str, name: str = "") -> None:
    signature = _sourmash().signature
    save = getattr(signature, "save_signatures_to_json", None) or signature.save_signatures
    path.write_bytes(save([new_signature(sketch, filename, name)]))
