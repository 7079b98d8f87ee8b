"""The two promises: the names that a release documents still work, and what it stored still opens.

Each release is taken from the repository's history, and is asked what it has. Results may change.
"""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from completing import records, rows
from running import configure, ours, stamps, write_genes
from studies import write_study
from support import DEMO, SGC_SPARSE, as_release, exported, ok, run, snapshot, table, unzipped

from sgc_sparse import Catlas, Cdbg
from sgc_sparse._workflow.config import DEFAULTS, check_config, read_config
from sgc_sparse._workflow.keys import KEYS

QUERIES = "--query data/bin-a.fa data/bin-b.fa"
LIST, R1, R2 = "found/bin-a.fa.cdbg_ids.txt.gz", "data/sample_R1.fq.gz", "data/sample_R2.fq.gz"
COMPLETE = f"complete --bins data/bin-a.fa data/bin-b.fa -1 {R1} -2 {R2} -o completed"
EVERY_RELEASE = f"""
    prepare data/unitigs.fa.gz graph
    catlas graph catlas 1
    search graph catlas found {QUERIES}
"""
PROGRAMS = {
    "36d366b": f"""
        catlas graph catlas_wide 2 --domset degree+ --partition layer --seed 3
        verify graph catlas 1 --json
        export graph catlas --format csv --level 2 -o pieces.csv
        compare graph data/original_r1 catlas {QUERIES} --truth data/strain-a.fa none -r 1 -o report
    """,
    "f04adf0": f"""
        prepare data/unitigs.fa.gz cleaned --clean
        extract-reads graph {LIST} --reads {R1} {R2} --paired -o reads
        extract-contigs graph {LIST} -o contigs
        abundance graph catlas data/reads.fa.gz both={R1},{R2} -o counts
        annotate graph catlas --query genes.fa -o genes
    """,
    "65186f4": f"""
        compact {R1} {R2} -o unitigs.fa
        catlas graph catlas_sized --piece-kmers 1000
        {COMPLETE}
    """,
    "5e45e0e": f"""
        {COMPLETE}
    """,
}
"""What each release's manual brought."""

NAMES = """
import inspect, json
import sgc_sparse as s
from sgc_sparse._cli import commands

public = {name: getattr(s, name) for name in s.__all__}
for name, kind in list(public.items()):
    if inspect.isclass(kind) and not issubclass(kind, Exception):
        public |= {f"{name}.{x}": getattr(kind, x) for x in vars(kind) if x[0] != "_"}
names = [[name.rpartition(".")[2], name] for name in public]
for name, function in public.items():
    if inspect.isfunction(function) or name in ("Cdbg", "Catlas"):
        for i, x in enumerate(inspect.signature(function).parameters.values()):
            names.append([x.name, f"{name}({x.name}=)"])
            names += [[x.name, f"{name}: argument {i}"]] * (x.kind < x.KEYWORD_ONLY)
for name, command in commands.commands.items():
    options = [x for x in command.params if not getattr(x, "hidden", False)]
    flags = [y for x in options for y in (*x.opts, *x.secondary_opts) if y[0] == "-"]
    names += [[name, f"{name} {x}"] for x in ("", *flags) if not command.hidden]
print(json.dumps(names))
"""
"""It prints each public name, after the word by which a manual would know it."""
IN_ONE_PROCESS = """
import json, sys
from sgc_sparse._cli import commands

for line in json.loads(sys.argv[1]):
    commands.main(line, standalone_mode=False)
"""


@pytest.fixture(scope="module", params=PROGRAMS)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def manual(release):
    pages = exported(release) / "README.md", *(exported(release) / "docs").glob("*.md")
    return "\n".join(x.read_text() for x in pages if x.name != "development.md")


def run_program(release, folder, environment):
    shutil.copytree(DEMO, folder / "data")
    lines = (EVERY_RELEASE + PROGRAMS[release]).split("\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        write_genes()
    commands = json.dumps([shlex.split(x) for x in lines if x.strip()])
    run(sys.executable, "-c", IN_ONE_PROCESS, commands, cwd=folder, env=environment)
    return folder


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    """The folder in which that release has run its program."""
    return run_program(release, tmp_path_factory.mktemp("then"), as_release(release))


def test_its_commands_options_functions_and_keys_are_still_there(release, manual):
    then, now = (
        {tuple(x) for x in json.loads(run(sys.executable, "-c", NAMES, env=variables).stdout)}
        for variables in (as_release(release), os.environ)
    )
    documented = {x for x in then if re.search(rf"\b{re.escape(x[0])}\b", manual)}
    assert len(documented) > 80 and documented <= now
    config = (exported(release) / "docs/config.md").read_text()
    keys = set(re.findall(r"(?m)^\| `(\w+)`", config))
    assert len(keys) > 10 and keys <= set(KEYS)


def test_the_configs_that_it_shipped_are_valid(release):
    paths = list((exported(release) / "conf").glob("*.yaml"))
    assert len(paths) >= 3
    assert all(check_config(DEFAULTS | read_config(path)) == [] for path in paths)


def test_its_program_still_writes_the_files_and_columns_of_its_manual(release, manual, stored):
    now = snapshot(run_program(release, Path.cwd(), os.environ))
    documented = [
        x for x in snapshot(stored) if "/." not in x and any(y in manual for y in endings_of(x))
    ]
    assert len(documented) > 20 and set(documented) <= set(now)
    for name in (x for x in documented if x.endswith((".csv", ".tsv")) and "catlas.csv" not in x):
        before, after = (re.split("[,\t]", first_line(x)) for x in (stored / name, Path(name)))
        assert {x for x in before if f"`{x}`" in manual} <= set(after), name


def endings_of(path):
    """Its name, and what follows the name of a query in that."""
    name = Path(path).name
    return name, name.partition(".fa")[2] or name


def first_line(path):
    return path.read_text().partition("\n")[0].strip()


def test_its_graph_and_catlases_open_whole_and_stay_as_they_are(stored):
    before, graph = snapshot(stored), Cdbg(stored / "graph")
    for catlas in stored.glob("catlas*"):
        ok("verify", stored / "graph", catlas, 2 if "wide" in catlas.name else 1)
    found = Catlas(graph, stored / "catlas").search([stored / f"data/bin-{x}.fa" for x in "ab"])
    for name, one, row in zip("ab", found, table(stored / "found/results.csv"), strict=True):
        ids = unzipped(stored / f"found/bin-{name}.fa.cdbg_ids.txt.gz").split()
        assert one.nodes.tolist() == list(map(int, ids))
        assert sum(map(len, one.sequences().values())) == int(row["bp"])
    assert snapshot(stored) == before
    shutil.copytree(stored / "catlas", "again")
    ok("catlas", stored / "graph", "again", 2)  # no --force is needed, since it is known as ours


@pytest.mark.parametrize("release", ["65186f4", "5e45e0e"], indirect=True)
def test_its_folder_of_completed_bins_is_carried_on_with_its_graph(release, stored, tmp_path):
    shutil.copytree(stored / "completed/bins", tmp_path / "earlier")
    os.chdir(stored)  # its record of the reads has their whole paths
    graph = graph_stamps("completed")
    assert "keeping the finished graph" in ok(*shlex.split(COMPLETE)).stderr
    assert graph_stamps("completed") == graph
    assert str(stored) not in Path("completed/graph/made-from.json").read_text()
    for row in rows("completed/summary.tsv"):
        earlier = records(tmp_path / f"earlier/{row['bin']}.fa")
        assert int(row["size_after"]) >= 0.98 * sum(map(len, earlier.values()))


def graph_stamps(folder):
    return {x: y for x, y in stamps(f"{folder}/graph").items() if x.name != "made-from.json"}


def test_a_study_of_5e45e0e_is_carried_on_with_its_graphs():
    write_study(2)
    configure(unitigs=None, search=None, sample_sheet="sheet.csv", depth_samples=0)
    run(*SGC_SPARSE, "run", "x.yaml", "complete", "-j1", env=as_release("5e45e0e"))
    graph, earlier = graph_stamps("x_completed/s0"), rows("x_completed/summary.tsv")
    Path("sheet.csv").write_text(Path("sheet.csv").read_text().replace("\ns1,", "\nrenamed,"))
    ours("complete")
    assert graph_stamps("x_completed/s0") == graph and not Path("x_completed/s1").exists()
    now = rows("x_completed/summary.tsv")
    assert set(earlier[0]) <= set(now[0])
    assert [x["species"] for x in now] == [x["species"] for x in earlier]
