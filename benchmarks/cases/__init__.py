"""Small samples with a known truth, each with one trait of real genomes, bins or libraries.

A case's folder has `bins/`, `members/`, the reads, the `command` to run there, and the result that
is `expected`. The generators are the maintainers', and give their samples for the same seeds.
"""

from pathlib import Path

from benchmarks.cases import libraries, traits
from benchmarks.cases.genomes import Genomes, made_up
from benchmarks.cases.world import World

CASES = traits.CASES | libraries.CASES


def make_case(
    folder: Path, name: str, seed: int, world: str = "plain", source: Genomes = made_up
) -> None:
    libraries.WORLDS[world](made := World(seed, source))
    CASES[name](made)
    made.write(folder, CASES[name].__doc__ or "")
