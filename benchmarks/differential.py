"""The commands of docs/differential.md, run on simulated experiments whose changes are known."""

import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.inputs import UNSEEN_SEEDS, Inputs
from benchmarks.pieces import piece_scores
from benchmarks.processes import ROOT, run
from benchmarks.report import Report

PAGE = ROOT / "docs" / "differential.md"
SIZED = "--piece-kmers 10000"
PIECES = {f"`{SIZED}`": SIZED, "radius 1": "1"}
"""What stands in the page's `catlas` command for each kind of piece."""


def measure(inputs: Inputs, report: Report) -> None:
    header = [
        "pieces",
        "findings",
        "changed k-mers found",
        "worst seed",
        "false findings",
        "worst seed",
    ]
    report.table(
        "differential", [*header, "k-mers of the findings that did not change"], _rows(inputs)
    )


def _rows(inputs: Inputs) -> Iterator[list[str]]:
    if not (python := Path("pydeseq2/bin/python").absolute()).exists():
        run(sys.executable, "-m", "venv", "pydeseq2")
    run(python, "-m", "pip", "install", "-q", "pydeseq2")
    blocks = re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", PAGE.read_text())
    commands = "".join(text for kind, text in blocks if kind == "sh")
    commands = commands.replace("python differences.py", f"{python} differences.py")
    (program,) = (text for kind, text in blocks if kind == "python")

    for title, option in PIECES.items():
        seeds = []
        for seed in UNSEEN_SEEDS:
            community = inputs.community("experiment", seed)
            shutil.rmtree(folder := Path("experiment"), ignore_errors=True)
            folder.mkdir()
            for file in community.folder.glob("*.fq.gz"):
                (folder / file.name).symlink_to(file.absolute())
            (folder / "differences.py").write_text(program)
            run("bash", "-ec", commands.replace(SIZED, option), cwd=folder)
            job = {"graph": folder / "graph", "catlas": folder / "pieces"}
            job["findings"] = folder / "differing_pieces.txt"
            changed = (community.folder / "changed.txt").read_text().split()
            seeds += piece_scores(community, [job], changed=changed)
        found = [x["changed_found"] for x in seeds]
        false = [100 * x["false_pieces"] / max(x["pieces"], 1) for x in seeds]
        shares = (
            mean(found),
            min(found),
            mean(false),
            max(false),
            mean(x["false_kmers"] for x in seeds),
        )
        yield [title, f"{mean(x['pieces'] for x in seeds):,.0f}", *(f"{x:.1f}%" for x in shares)]
