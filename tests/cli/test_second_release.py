"""What f04adf0 added still works, and gives what it gave. Only grown neighborhoods may differ."""

import json
import os
import shlex
import shutil
import sys

import pytest
from running import write_genes
from support import DEMO, as_release, cdbg_content, exported, run, search_content, snapshot

from sgc_sparse._workflow.config import DEFAULTS, check_config, read_config

RELEASE = "f04adf0"
LIST, MATES = "s/bin-a.fa.cdbg_ids.txt.gz", "data/sample_R1.fq.gz data/sample_R2.fq.gz"
COMMANDS = f"""
prepare data/unitigs.fa.gz g -t 2
prepare data/unitigs.fa.gz g_clean --clean
catlas g c 1 --threads 1
search g c s --query data/bin-a.fa data/bin-b.fa
extract-reads g {LIST} --reads {MATES} --paired -o out/paired
extract-reads g {LIST} --reads data/reads.fa.gz -o out/single
extract-contigs g {LIST} -o out/contigs
abundance g c data/reads.fa.gz both={MATES.replace(" ", ",")} -o out/counts
annotate g c --query genes.fa -o out/genes
annotate g c --query proteins.faa --protein --protein-ksize 8 -o out/proteins
"""
PROGRAM = """
import inspect, json, sys
import sgc_sparse as s
from click.testing import CliRunner
from sgc_sparse._cli import commands

said = [CliRunner().invoke(commands, x, catch_exceptions=False) for x in json.loads(sys.argv[1])]
assert not any(x.exit_code for x in said), [x.stderr for x in said if x.exit_code]
graph = s.Cdbg("g")
catlas = s.build_catlas(graph, "by_api", 2, domset="degree", seed=3)
(found,) = catlas.search("data/bin-a.fa", scaled=10)
arrays = graph.kmers, graph.count("data/reads.fa.gz"), catlas.pieces(2), found.nodes, found.pieces
public = {name: getattr(s, name) for name in s.__all__}
for kind in s.Cdbg, s.Catlas:
    public |= {f"{kind.__name__}.{x}": getattr(kind, x) for x in vars(kind) if x[0] != "_"}
del public["InputError"], public["Neighborhood"]
print(json.dumps({
    "printed": [x.stdout for x in said],
    "results": [found.figures, found.sequences(), sorted(found.to_networkx().edges)],
    "arrays": [x.tolist() for x in arrays],
    "parameters": {
        name: [[p.name, p.kind, repr(p.default)] for p in inspect.signature(x).parameters.values()]
        if callable(x) else []
        for name, x in public.items()
    },
    "options": [
        f"{name} {x}"
        for name, command in commands.commands.items()
        for p in command.params for x in (*p.opts, *p.secondary_opts) if x[0] == "-"
    ],
}))
"""


def test_one_program_gives_the_same_under_both():
    lines, accounts = [shlex.split(x) for x in COMMANDS.strip().splitlines()], []
    write_genes()
    for folder, variables in ("then", as_release(RELEASE)), ("now", os.environ):
        shutil.copytree(DEMO, f"{folder}/data")
        for name in "genes.fa", "proteins.faa":
            shutil.copy(name, folder)
        command = sys.executable, "-c", PROGRAM, json.dumps(lines)
        accounts.append(json.loads(run(*command, cwd=folder, env=variables).stdout))
    then, now = accounts
    assert all(then[key] == now[key] for key in ("printed", "results", "arrays"))
    assert set(then["options"]) < set(now["options"]) and len(then["parameters"]) > 15
    for name, parameters in then["parameters"].items():
        in_order = [
            [x for x in some if x[1] != 3] for some in (parameters, now["parameters"][name])
        ]
        assert in_order[0] == in_order[1]  # the kind 3 is that of keywords, which may be added
        assert all(x in now["parameters"][name] for x in parameters)
    for content, folder in (cdbg_content, "g_clean"), (search_content, "s"), (snapshot, "out"):
        assert content(f"then/{folder}") == content(f"now/{folder}")


@pytest.mark.parametrize("release", ["36d366b", RELEASE])
def test_the_configs_that_a_release_shipped_are_valid(release):
    paths = list((exported(release) / "conf").glob("*.yaml"))
    assert len(paths) >= 3
    assert all(check_config(DEFAULTS | read_config(path)) == [] for path in paths)
