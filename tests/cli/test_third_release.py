"""What 65186f4 added still works, and what it wrote is used as it is."""

import json
import os
import shlex
import shutil
import sys
from pathlib import Path

from completing import records, rows
from running import stamps
from support import DEMO, as_release, catlas_content, cdbg_content, ok, run, snapshot

RELEASE = "65186f4"
MATES = "-1 data/sample_R1.fq.gz -2 data/sample_R2.fq.gz"
COMPLETE = f"complete --bins data/bin-a.fa data/bin-b.fa {MATES} -o completed"
COMMANDS = f"""
compact data/sample_R1.fq.gz data/sample_R2.fq.gz -o unitigs.fa --memory 1
prepare unitigs.fa g --clean
catlas g sized --piece-kmers 1000
{COMPLETE}
"""
PROGRAM = """
import inspect, json, sys
import sgc_sparse as s
from click.testing import CliRunner
from sgc_sparse._cli import commands
from sgc_sparse._workflow.keys import KEYS

said = [CliRunner().invoke(commands, x, catch_exceptions=False) for x in json.loads(sys.argv[1])]
assert not any(x.exit_code for x in said), [x.stderr for x in said if x.exit_code]
print(json.dumps({
    "names": [
        *s.__all__,
        *KEYS,
        *(f"{x.__name__} {p}" for x in (s.compact, s.complete)
          for p in inspect.signature(x).parameters.values()),
        *(f"{name} {x}" for name, some in commands.commands.items()
          for p in some.params for x in p.opts if x[0] == "-"),
    ],
}))
"""


def test_one_program_gives_the_same_under_both_and_its_folder_is_carried_on(monkeypatch):
    lines, offered = [shlex.split(x) for x in COMMANDS.strip().splitlines()], []
    for folder, variables in ("then", as_release(RELEASE)), ("now", os.environ):
        shutil.copytree(DEMO, f"{folder}/data")
        command = sys.executable, "-c", PROGRAM, json.dumps(lines)
        offered.append(set(json.loads(run(*command, cwd=folder, env=variables).stdout)["names"]))
    assert offered[0] < offered[1] and len(offered[0]) > 150
    assert Path("then/unitigs.fa").read_bytes() == Path("now/unitigs.fa").read_bytes()
    assert cdbg_content("then/g") == cdbg_content("now/g")
    assert catlas_content("then/sized") == catlas_content("now/sized")
    assert set(snapshot("then/completed")) < set(snapshot("now/completed"))
    for table in "summary.tsv", "dropped.tsv":
        then, now = (
            Path(x, "completed", table).read_text().split("\n")[0] for x in ("then", "now")
        )
        assert now.startswith(then)

    monkeypatch.chdir("then")
    graph, earlier = stamps("completed/graph"), rows("completed/summary.tsv")
    assert "keeping the finished graph" in ok(*shlex.split(COMPLETE)).stderr
    assert stamps("completed/graph") == graph
    assert records("completed/bins/bin-a.fa") == records("../now/completed/bins/bin-a.fa")
    for old, new in zip(earlier, rows("completed/summary.tsv"), strict=True):
        assert int(new["n50_after"]) >= 0.99 * int(old["n50_after"])
