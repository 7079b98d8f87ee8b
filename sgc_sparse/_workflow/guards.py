"""Finding the results that a run must not replace: another program's catlas, and its graph."""

import glob
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sgc_sparse._base.errors import InputError, bad_file
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._catlas.record import PIECES, TREE, is_foreign, read_record


def is_adopted(directory: Path, recipe: Recipe) -> bool:
    """Whether a foreign catlas is used as it stands, since the config asks for the original's."""
    whole = (directory / TREE).exists() and (directory / PIECES).exists()
    return whole and recipe == Recipe("sgc", "sgc", seed=recipe.seed) and is_foreign(directory)


def is_of_another_recipe(directory: Path, recipe: Recipe, radius: int) -> bool:
    try:
        record = read_record(directory)
    except InputError:
        return True
    return record is None or (record.recipe, record.radius) != (recipe, radius)


def is_of_another_seed(database: Path, k: int, seed: int) -> bool:
    """Was this graph numbered by other hashes? One that cannot be read is given the benefit."""
    from sourmash import MinHash

    address = f"{database.absolute().as_uri()}?immutable=1"
    with suppress(sqlite3.Error, TypeError, ValueError):
        with closing(sqlite3.connect(address, uri=True)) as opened:
            query = "SELECT sequence, min_hashval FROM sequences LIMIT 1"
            sequence, least = opened.execute(query).fetchone()
        return int(least) not in MinHash(0, k, scaled=1, seed=seed).seq_to_hashes(sequence)
    return False


def orphaning(cdbg_dir: str) -> InputError | None:
    """Why this graph must stay, if it must: a foreign catlas is of no use without it."""
    for catlas in map(Path, sorted(glob.glob(glob.escape(cdbg_dir) + "_r*"))):
        if Path(cdbg_dir, "cdbg.gxt").exists() and is_foreign(catlas):
            return bad_file(
                cdbg_dir,
                f"would be replaced or deleted, but {catlas}, which sgc-sparse did not write, is "
                "built on it. To keep both, set another outdir. To go ahead, pass --force",
            )
    return None
