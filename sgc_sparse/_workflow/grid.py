"""Listing the catlases that ``evaluate`` builds, and the true genomes of its queries."""

from itertools import product
from pathlib import Path

from sgc_sparse import _domset
from sgc_sparse._base.errors import InputError
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._workflow.config import Config, recipe_of

PAPERS_GRID: Config = {
    "radius": [1, 2],
    "domset_algorithm": ["sgc", "degree+", "ratio+"],
    "partition_algorithm": ["sgc", "weight"],
}


def grid_of(config: Config) -> dict[str, tuple[Recipe, int]]:
    """The recipe and radius of each catlas, by its name."""
    if config.get("per_sample"):
        raise InputError("evaluate compares catlases of one graph; leave out the key per_sample")
    axes, grid = {**PAPERS_GRID, **(config.get("grid") or {})}, {}
    for values in product(*axes.values()):
        point = {**config, **dict(zip(axes, values, strict=True))}
        domset, partition = point["domset_algorithm"], point["partition_algorithm"]
        if domset in _domset.EXACT or domset == partition == "sgc":
            point["domset_refine"] = False
        if partition == "sgc":
            point["balance_by"] = "nodes"
        recipe = recipe_of(point)
        refined, weighted = "-refined" * recipe.refine, "-kmers" * (recipe.balance_by == "kmers")
        name = f"{domset}{refined}_{recipe.partition}{weighted}_r{point['radius']}"
        name += f"_p{recipe.piece_kmers}" if recipe.piece_kmers else ""
        grid[name] = recipe, point["radius"]
    return grid


def true_genomes_of(config: Config, queries: list[str], start: str) -> list[str | None]:
    """Each query's true genome, which ``true_genomes`` gives by the query's path or base name."""
    if not queries:
        raise InputError("there is nothing to compare: list queries under the key search")
    found: list[str | None] = [None] * len(queries)
    for name, genome in (config.get("true_genomes") or {}).items():
        named = [
            i for i, x in enumerate(queries) if name == Path(x).name or Path(start, name) == Path(x)
        ]
        if len(named) != 1:
            raise InputError(f"true_genomes names {name}, which fits {len(named)} of the queries")
        found[named[0]] = str(Path(start, genome))
    return found
