"""Every command describes all that it takes, and its examples run."""

import glob
import shlex
import shutil
from pathlib import Path

import click
import pytest
import yaml
from support import BINS, DEMO, SGC_SPARSE, ok, run

from sgc_sparse._cli import commands
from sgc_sparse._cli.workflow import Launching

SHOWN = {name: x for name, x in commands.commands.items() if not x.hidden}
NEEDED_BY_OTHERS = "compact", "prepare", "catlas", "search", "domset"


@pytest.mark.parametrize("name", SHOWN)
def test_a_command_has_an_example_and_describes_every_option_and_argument(name):
    command, page = SHOWN[name], " ".join(ok(name, "--help").stdout.split())
    assert command.examples and all(example in page for example in command.examples)
    for parameter in command.params:
        if not getattr(parameter, "hidden", False):
            text = parameter.help if isinstance(parameter, click.Option) else parameter.description
            assert len((text or "").split()) > 3, parameter.name
            assert "".join(text.split()) in page.replace(" ", "")


def test_the_commands_are_grouped_with_the_everyday_ones_first():
    groups = ok("--help").stdout.split("\n\n")[-len(commands.tasks) :]
    listed = [[x.split()[0] for x in group.splitlines()[1:] if x[2] != " "] for group in groups]
    assert listed[0] == ["demo", "run", "complete", "context", "compare"]
    assert sorted(name for names in listed for name in names) == sorted(SHOWN)


def test_the_examples_run():
    Path("bins").mkdir()
    for path in BINS:
        shutil.copy(path, "bins")
    for mate in 1, 2:
        shutil.copyfile(DEMO / f"sample_R{mate}.fq.gz", f"R{mate}.fq.gz")
    shutil.copyfile(BINS[0], "genes.fa")
    Path("contigs.fa").write_text(text := "".join(x.read_text() for x in BINS))
    Path("clusters.tsv").write_text("".join(f"{x[1:6]}\t{x[1:]}\n" for x in text.split()[::2]))
    Path("edges.txt").write_text("a b\nb c\nc d\nd a\n")
    grid = {"radius": [1], "domset_algorithm": ["ratio+"], "partition_algorithm": ["weight"]}
    reads = {"gut": {"r1": "R1.fq.gz", "r2": "R2.fq.gz"}}
    config = {"catlas_base": "x", "samples": reads, "search": ["bins"], "grid": grid}
    Path("sample.yaml").write_text(yaml.dump(config))
    for name in dict.fromkeys([*NEEDED_BY_OTHERS, *SHOWN]):
        for example in SHOWN[name].examples:
            words = [x for word in shlex.split(example)[1:] for x in glob.glob(word) or [word]]
            assert words[0] == name
            run(*SGC_SPARSE, *words) if isinstance(SHOWN[name], Launching) else ok(*words)
