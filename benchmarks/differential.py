"""The commands of docs/differential.md, run on simulated experiments whose changes are known."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.communities import ISLANDS
from benchmarks.inputs import UNSEEN_SEEDS, Community, Inputs
from benchmarks.pieces import piece_scores
from benchmarks.processes import ROOT, installed, run
from benchmarks.report import Report
from benchmarks.resistome import among, kmers
from benchmarks.score import records

SIZES, LEAST_FOUND = sorted(set(ISLANDS)), 0.8
PAGE = ROOT / "docs" / "differential.md"
SIZED = "--piece-kmers 1000"
PIECES = {f"`--piece-kmers {x}`": f"--piece-kmers {x}" for x in (500, 1000, 3000, 10_000)} | {
    "radius 1": "1"
}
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
    header += ["k-mers of the findings that did not change"]
    header += [f"islands of {x // 1000} kb, of {3 * len(UNSEEN_SEEDS)}" for x in SIZES]
    report.table("differential", header, _rows(inputs))


def _islands_found(community: Community, contigs: Path) -> list[int]:
    """For each length, those of which one contig has most."""
    texts = [kmers(x) for x in records(contigs)]

    def is_found(path: Path) -> bool:
        own = kmers(*records(path))
        return any(among(own, x).mean() >= LEAST_FOUND for x in texts)

    members = community.members.items()
    return [sum(is_found(y) for x, y in members if x.startswith(f"island-{n}-")) for n in SIZES]


def _rows(inputs: Inputs) -> Iterator[list[str]]:
    python = installed("pydeseq2") / "python"
    blocks = re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", PAGE.read_text())
    commands = "".join(text for kind, text in blocks if kind == "sh")
    commands = commands.replace("python differences.py", f"{python} differences.py")
    (program,) = (text for kind, text in blocks if kind == "python")

    for title, option in PIECES.items():
        seeds, islands = [], []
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
            islands.append(_islands_found(community, *folder.glob("differing/*.assembled.fa.gz")))
        found = [x["changed_found"] for x in seeds]
        false = [100 * x["false_pieces"] / max(x["pieces"], 1) for x in seeds]
        shares = (
            mean(found),
            min(found),
            mean(false),
            max(false),
            mean(x["false_kmers"] for x in seeds),
        )
        yield [
            title,
            f"{mean(x['pieces'] for x in seeds):,.0f}",
            *(f"{x:.1f}%" for x in shares),
            *map(sum, zip(*islands, strict=True)),
        ]
