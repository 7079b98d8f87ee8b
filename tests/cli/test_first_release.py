"""What 36d366b offered still works, and gives what it gave. That release is asked what it has."""

import json
import shlex
import shutil
import sys
from pathlib import Path

import networkx as nx
import paper
import pytest
from support import (
    DEMO,
    SGC_SPARSE,
    catlas_content,
    cdbg_content,
    ok,
    random_graph,
    run,
    search_content,
    snapshot,
    table,
    write_gxt,
)

from sgc_sparse import Catlas, Cdbg
from sgc_sparse._workflow.config import check_config, recipe_of

QUERIES = "--query data/bin-a.fa data/bin-b.fa"
STAGES = f"""
prepare data/unitigs.fa.gz g -k 31
prepare data/unitigs.fa.gz g_kept --ksize 31 --keep-pendants --seed 7
prepare data/unitigs.fa.gz g_short -P
catlas g c_r1 1
catlas g c_r2 2 --domset degree+ --partition layer --seed 3 -n -l 2
catlas g refined_r3 3 --refine
catlas g c_r3 3 --balance-by kmers --no_checkpoint --level 0 --time-limit 600
catlas g c_r9 9 --domset ratio --partition sgc --force
catlas hubs c_hubs_r1 1 --domset degree --partition greedy-weight
catlas hubs c_hubs_r2 2
search g c_r1 s1 {QUERIES} -k 31 --scaled 10 -v
search g c_r2 s2 {QUERIES} --ksize 31 --cdbg-only --contigs-db g/bcalm.unitigs.db --verbose
search g c_r1 s3 {QUERIES} --part 1 2
verify g c_r2 2
verify g c_r1 1 --json
export g c_r1 --format gfa --ids s1/bin-a.fa.cdbg_ids.txt.gz -o out/a.gfa
export g c_r1 --format csv --level 2 --output out/pieces.csv
export g c_r1 --format graphml --level 3 -o out/pieces.graphml
compare g data/original_r1 c_r1 {QUERIES} --truth data/strain-a.fa none -r 1 -k 31 -o r1
compare g c_r1 c_r2 {QUERIES} --radius 1 --per-radius --ksize 31 --scaled 10 \
    --published s1/results.csv --output r2
domset edges.txt -r 1 -a mds --time-limit 600 --no-header -o searched/mds
domset edges.txt --radius 2 --algorithm ratio --refine --seed 5 --output searched/refined
domset named.csv -r 1 -a mac --header -o searched/mac
domset edges.txt -r 2 -a ratio --seed 5 -o out/greedy
partition edges.txt out/greedy -a qp --time-limit 600 --no-header -o out/qp
partition named.csv out/greedy --algorithm branch --header --output out/branch
"""
STAGES = [shlex.split(line) for line in STAGES.strip().splitlines()]
WORKFLOWS = [
    shlex.split(line)
    for line in (
        "run x.yaml search --outdir w --force --verbose --no-use-conda -n",
        "evaluate x.yaml -o e -n",
        "evaluate x.yaml --output e -n",
        "snakefile --slurm-profile",
        "demo elsewhere",
    )
]
CONFIG = {
    "catlas_base": "x",
    "unitigs": "data/unitigs.fa.gz",
    "search": ["data/bin-a.fa"],
    "domset_algorithm": "degree+",
    "partition_algorithm": "weight",
    "domset_refine": True,
    "balance_by": "kmers",
    "catlas_seed": 3,
    "solver_time_limit": 600,
    "queries_per_job": 5,
    "grid": {"radius": [1], "domset_algorithm": ["ratio+"]},
    "true_genomes": {"bin-a.fa": "data/strain-a.fa"},
    "published_results": "s1/results.csv",
    "raw_reads": ["data/sample_R1.fq.gz", "data/sample_R2.fq.gz"],
    "bins_archive": "bins.tar.gz",
    "bins_in_archive": ["bin-a.fa"],
    "download_checksums": {"bins.tar.gz": "0" * 32},
    "trim_memory": "1e6",
}

PROGRAM = """
import inspect, json, sys
import networkx as nx
import sgc_sparse as s
from click.testing import CliRunner
from sgc_sparse._cli import commands
from spacegraphcats.catlas.graph import Graph

said = [CliRunner().invoke(commands, x, catch_exceptions=False) for x in json.loads(sys.argv[1])]
assert not any(x.exit_code for x in said), [x.stderr for x in said if x.exit_code]

graph, theirs = nx.karate_club_graph(), Graph(34, 1)
nx.set_node_attributes(graph, dict(graph.degree), "size")
for u, v in graph.to_directed().edges:
    theirs.add_arc(u, v)
exact = s.dominating_set(graph=graph, radius=1, algorithm="mac", time_limit=600)
refined = s.dominating_set(graph, 2, refine=True, seed=4)
greedy = s.dominating_set(graph, 1)
pieces = s.neighborhood_partition(graph, greedy, algorithm="branch", weight="size", time_limit=600)
between, owned = s.domination_graph(theirs, s.rdomset(theirs, 1), 1)
results = [
    [sorted(greedy), exact.cost, exact.lower_bound, exact.proven_optimal],
    [sorted(map(sorted, pieces.values())), pieces.cost, pieces.lower_bound, pieces.proven_optimal],
    s.average_congestion(graph, dominators=refined, radius=2),
    issubclass(s.InputError, ValueError),
    [sorted(between.arcs(1)), list(map(list, owned.values()))],
]
functions = {name: x for name in s.__all__ if inspect.isfunction(x := getattr(s, name))}
print(json.dumps({
    "printed": [x.stdout for x in said],
    "results": results,
    "parameters": {
        name: [[p.name, p.kind, repr(p.default)] for p in inspect.signature(x).parameters.values()]
        for name, x in functions.items()
    },
    "options": {
        name: [x for p in command.params for x in (*p.opts, *p.secondary_opts) if x[0] == "-"]
        for name, command in commands.commands.items()
    },
}))
"""


@pytest.fixture(scope="module")
def both(tmp_path_factory, release_environment):
    """The folder and the account of one program, run by that release and by this one."""
    runs = []
    for options in {"env": release_environment}, {}:
        folder = tmp_path_factory.mktemp("project")
        shutil.copytree(DEMO, folder / "data")
        write_gxt(nx.barabasi_albert_graph(3000, 1, seed=1), folder / "hubs")
        edges = [f"{u} {v}\n" for u, v in random_graph(2, 90).edges]
        (folder / "edges.txt").write_text("".join(edges))
        (folder / "named.csv").write_text("".join(["a b\n", *edges]).replace(" ", ","))
        said = run(sys.executable, "-c", PROGRAM, json.dumps(STAGES), cwd=folder, **options)
        runs.append((folder, json.loads(said.stdout)))
    return runs


def test_every_command_and_option_is_tried(both):
    (_, offered), _ = both
    for command, options in offered["options"].items():
        lines = [line for line in STAGES + WORKFLOWS if line[0] == command]
        assert lines and set(options) <= {word for line in lines for word in line}


def test_the_commands_write_and_print_the_same(both):
    (old, before), (new, now) = both
    for pattern, content in [
        ("g*", lambda folder: cdbg_content(folder, "*")),
        ("c_*", catlas_content),
        ("c_*/sgc-sparse.json", Path.read_text),
        ("s[0-9]", search_content),
        ("out", snapshot),
    ]:
        paths = list(old.glob(pattern))
        assert paths
        for path in paths:
            assert content(new / path.relative_to(old)) == content(path), path.name
    for path in old.glob("r[12]/*.csv"):
        for row, wider in zip(table(path), table(new / path.relative_to(old)), strict=True):
            assert row.items() <= wider.items()
    for line, *printed in zip(STAGES, before["printed"], now["printed"], strict=True):
        assert line[0] == "compare" or printed[0] == printed[1]


def test_searches_find_sets_that_are_at_least_as_good(both):
    def costs(folder):
        graph = nx.read_edgelist(folder / "edges.txt")
        sets = {x.name: x.read_text().split() for x in (folder / "searched").iterdir()}
        assert all(paper.dominates(graph, x, 1 + (name == "refined")) for name, x in sets.items())
        found = json.loads(ok("verify", folder / "g", folder / "refined_r3", 3, "--json").stdout)
        exact = len(sets["mds"]), paper.congestion(graph, sets["mac"], 1)
        return exact, paper.congestion(graph, sets["refined"], 2), found["average_congestion"]

    before, now = (costs(folder) for folder, _ in both)
    assert now[0] == before[0] and now[1] <= before[1] and now[2] <= before[2]


def test_the_api_takes_and_gives_the_same(both):
    (_, before), (_, now) = both
    assert now["results"] == before["results"]
    assert len(before["parameters"]) == 5
    for name, parameters in before["parameters"].items():
        assert now["parameters"][name][: len(parameters)] == parameters
        # The kind 3 is that of keywords, which may be added.
        assert all(x[1] == 3 for x in now["parameters"][name][len(parameters) :])


def test_the_workflows_take_every_key_and_option(both, release_environment):
    code = (
        "import json, sys; from sgc_sparse._plugin.config import _OUR_KEYS, recipe_of;"
        "print(json.dumps([list(_OUR_KEYS), repr(recipe_of(json.loads(sys.argv[1])))]))"
    )
    said = run(sys.executable, "-c", code, json.dumps(CONFIG), env=release_environment)
    keys, recipe = json.loads(said.stdout)
    check_config(dict(CONFIG))
    assert set(keys) <= set(CONFIG) and repr(recipe_of(CONFIG)) == recipe
    shutil.copytree(both[0][0], ".", dirs_exist_ok=True)
    Path("x.yaml").write_text(json.dumps(CONFIG))
    planned, grid, _, profile, _ = (run(*SGC_SPARSE, *line) for line in WORKFLOWS)
    assert "sparse_catlas" in planned.stdout and "grid_catlas" in grid.stdout
    assert Path(profile.stdout.strip(), "config.yaml").exists()
    assert Path("elsewhere/report/report.html").exists()


def test_a_project_that_it_wrote_is_opened_and_left_as_it_is(both):
    (old, _), _ = both
    before = snapshot(old)
    ok("verify", old / "g", old / "refined_r3", 3)
    catlas = Catlas(Cdbg(old / "g"), old / "c_r1")
    found = catlas.search([old / "data" / f"bin-{x}.fa" for x in "ab"], scaled=10)
    for neighborhood, row in zip(found, table(old / "s1" / "results.csv"), strict=True):
        assert str(neighborhood.figures["similarity"]) == row["similarity"]
        assert sum(map(len, neighborhood.sequences().values())) == int(row["bp"])
    assert snapshot(old) == before
    shutil.copytree(old / "c_r1", "again")
    ok("catlas", old / "g", "again", 2)  # which needs no --force, since it is still known as ours
