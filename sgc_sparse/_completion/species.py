"""Telling which bins of a study are of one species, and numbering those for good.

Bins are of one species if their average nucleotide identity is 95% or more, as estimated from the
share of the smaller one's sourmash hashes that the other has.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sgc_sparse._base.accelerate import Floats, Words
from sgc_sparse._completion.lenders import NO_HASHES, SKETCH_K, Holders

SAME_SPECIES = 0.95
_FEWEST_SHARED = 5
"""Fewer common hashes could be those of one mobile element."""
_FOUNDERS = ".species.npz"
"""This file has the sketch of each species that the study has ever had, by its number."""


def numbered_species(sketches: Sequence[Words], study: Path, draft: Path) -> dict[int, list[int]]:
    """The bins of each species by its number, ascending.

    A species keeps the number that it has in the ``study``. New ones follow, the commonest first.
    The ``draft`` gets the file by which a later run knows them all.
    """
    founders = _read_founders(study / _FOUNDERS)
    earlier, numbered = Holders(founders), dict[int, list[int]]()
    is_free = np.ones(len(founders), bool)
    for members in _species_of(sketches):
        likeness = _likeness(earlier, sketches[members[0]]) * is_free
        if likeness.any():
            place = int(likeness.argmax())
            is_free[place], founders[place] = False, sketches[members[0]]
        else:
            place = len(founders)
            founders.append(sketches[members[0]])
        numbered[place + 1] = members
    sizes = [len(x) for x in founders]
    np.savez(draft / _FOUNDERS, hashes=np.concatenate([NO_HASHES, *founders]), sizes=sizes)
    return dict(sorted(numbered.items()))


def _read_founders(path: Path) -> list[Words]:
    if not path.exists():
        return []
    with np.load(path) as stored:
        return np.split(stored["hashes"], stored["sizes"].cumsum().astype(int))[:-1]


def _likeness(holders: Holders, sketch: Words) -> Floats:
    """The share of the smaller one's hashes that each sketch has in common with another, or 0 if
    the two are different species. One of very few hashes is like only itself."""
    shared, smaller = holders.shared_with(sketch), np.minimum(holders.sizes, len(sketch))
    least = np.maximum(SAME_SPECIES**SKETCH_K * smaller, _FEWEST_SHARED)
    is_same = (shared == len(sketch)) & (shared == holders.sizes)
    return np.where(is_same, 1, (shared >= least) * shared / np.maximum(smaller, 1))


def _species_of(sketches: Sequence[Words]) -> list[list[int]]:
    """The bins of each species, the commonest first. Each bin, from the largest down, joins the
    earlier founder that it is most like, or founds a species and leads its list."""
    holders, species = Holders(sketches), dict[int, list[int]]()
    is_founder = np.zeros(len(sketches), bool)
    for i in np.argsort(-holders.sizes, kind="stable").tolist():
        likeness = _likeness(holders, sketches[i]) * is_founder * (holders.sizes[i] > 0)
        founder = int(likeness.argmax()) if likeness.any() else i
        is_founder[founder] = True
        species.setdefault(founder, []).append(i)
    return sorted(species.values(), key=len, reverse=True)
