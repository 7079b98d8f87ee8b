"""The built package, away from the checkout, and what each command loads."""

import os
import pty
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from running import (
    FROM_READS,
    SEARCH,
    configure,
    rules_run,
    stamps,
    theirs,
    with_log,
    write_genes,
    write_paired_fastq,
)
from support import (
    BINS,
    DEMO,
    ROOT,
    SGC_SPARSE,
    fasta_kmers,
    kmers,
    need,
    ok,
    python,
    run,
    table,
    unzipped,
)

AS_A_USER = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "PYTHON"))}


def imported(*arguments):
    said = run(sys.executable, "-X", "importtime", "-m", "sgc_sparse", *arguments).stderr
    lines = (line for line in said.splitlines() if line.startswith("import time:"))
    return {line.rpartition("|")[2].strip() for line in lines}


def test_help_loads_no_numba():
    for command in [], ["catlas"]:
        modules = imported(*command, "--help")
        assert "click" in modules and not modules & {"numba", "numpy"}


def test_a_command_loads_nothing_that_it_does_not_use(copied):
    catlas = "catlas", "cdbg", "catlas", 2
    search = "search", "cdbg", "catlas", "found", "--query", BINS[0]
    unused = {"matplotlib", "networkx", "numba.np.arraymath"}
    for command, more in (catlas, {"sourmash", "scipy.stats", "scipy.linalg"}), (search, set()):
        ok(*command)  # which compiles its kernels
        modules = imported(*command)
        assert "numba" in modules and not modules & (unused | more)


def test_bars_appear_only_on_a_terminal(copied):
    command = [*SGC_SPARSE, "catlas", "cdbg", "catlas", "1"]
    assert "\x1b" not in run(*command).stderr
    screen, terminal = pty.openpty()
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        while b"average congestion" not in shown:
            shown += os.read(screen, 4096)
    assert process.returncode == 0 and b"\x1b[" in shown and b"level 1" in shown


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def plain(wheel, tmp_path_factory):
    """An environment of Python 3.14 with nothing but the wheel and what it asks for."""
    need("python3.14")
    folder = tmp_path_factory.mktemp("plain") / "env"
    run(python("3.14"), "-m", "venv", folder)
    run(folder / "bin" / "pip", "install", "--no-compile", wheel, env=AS_A_USER)
    return folder


def test_the_lowest_declared_versions_install_and_run(wheel):
    """What those leave open, such as the libraries of Snakemake, is at its newest."""
    need("python3.11")
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    run(python("3.11"), "-m", "venv", "env")
    lowest = (x.replace(">=", "==", 1) for x in declared)
    run("env/bin/pip", "install", "--no-compile", wheel, *lowest, env=AS_A_USER)
    configure()
    run("env/bin/sgc-sparse", "run", "x.yaml", env=AS_A_USER)
    assert [float(x["containment"]) for x in table(SEARCH / "results.csv")] == [1, 1]


def test_the_demo_in_a_read_only_install(plain):
    Path("env").symlink_to(plain)
    # As on a cluster, nothing can be written beside the source; a file blocks even root.
    for folder in [*Path("env").glob("lib/*/site-packages/sgc_sparse/**/")]:
        (folder / "__pycache__").touch()
    environment = AS_A_USER | {"XDG_CACHE_HOME": str(plain / "cache"), "PATH": "/nowhere"}
    first, second = (run("env/bin/sgc-sparse", "demo", env=environment) for _ in range(2))
    assert "compiling" in first.stderr and any(plain.glob("cache/numba/*/*.nbc"))
    assert "compiling" not in second.stderr
    assert "of the extracted reads are the same" in first.stdout
    found = Path("sgc-sparse-demo/demo_k31_r1_search_oh0")
    reads = unzipped(found / "bin-b.fa.cdbg_ids.reads.gz").count(">")
    grown = table("sgc-sparse-demo/report/queries.csv")[-1]
    assert grown["catlas"] == "grown" and float(grown["completeness"]) > 0.95
    assert re.search(rf"bin-b.fa +{int(grown['nodes']):,} +{reads:,} ", first.stdout)
    truth = fasta_kmers("sgc-sparse-demo/data/strain-b.fa", 31)
    completed = Path("sgc-sparse-demo/completed/bins/bin-b.fa").read_text().partition("\n")[2]
    share = len(kmers(completed.replace("\n", ""), 31) & truth) / len(truth)
    assert share > 0.99 and f"and now holds {share:.1%}.\n" in first.stdout
    loci = Path("sgc-sparse-demo/loci/loci.tsv").read_text().splitlines()[1:]
    assert len(loci) == 2 and "loci.tsv has 2 loci.\n" in first.stdout
    original, ours = table("sgc-sparse-demo/report/catlases.csv")
    assert float(ours["average_congestion"]) < float(original["average_congestion"])

    Path("tmp").mkdir()
    homeless = environment | {
        "XDG_CACHE_HOME": "/proc/nowhere",
        "TMPDIR": str(Path("tmp").absolute()),
    }
    command = (
        "env/bin/sgc-sparse",
        "domset",
        "sgc-sparse-demo/demo_k31/cdbg.gxt",
        "-r",
        1,
        "-o",
        "set",
    )
    assert ["compiling" in run(*command, env=homeless).stderr for _ in range(2)] == [True, False]

    said = run(*command, "-a", "sgc", status=1, env=environment).stderr
    assert "installs on Python 3.11 but not on this Python, 3.14" in said
    for blocker in plain.glob("lib/*/site-packages/sgc_sparse/**/__pycache__"):
        blocker.unlink()


def test_a_config_runs_from_paired_reads_to_the_end(plain):
    environment = AS_A_USER | {"NUMBA_CACHE_DIR": str(plain / "cache" / "numba")}
    command = plain / "bin" / "sgc-sparse"
    assert run(command, "snakefile", env=environment).stdout.startswith(str(plain.resolve()))
    write_paired_fastq()
    keys = {"input_sequences": ["pairs.fq.gz"], "abundance_samples": ["pairs.fq.gz"]}
    configure(unitigs=None, paired_reads=True, **keys, **write_genes())
    targets = "extract_reads", "abundance", "multifasta_query", "build_cdbg_list_by_record_x"
    run(command, "run", "x.yaml", *targets, env=environment)
    assert unzipped(SEARCH / "bin-a.fa.cdbg_ids.reads.gz").count("/2\n") > 2000
    assert (
        sum(int(x["pairs.fq.gz"]) for x in table("x_k31_r1_abund/pieces_by_sample.csv"))
        == 2 * 4128 * 60
    )
    assert len(table("x_k31_r1_multifasta_x/multifasta_x.cdbg_by_record.csv")) == 6


def test_projects_made_on_python_3_11_are_carried_on(plain, first_release):
    need("bcalm")
    configure(**FROM_READS, outdir="by_us")
    first_release("run", "x.yaml", "build")
    configure(**FROM_READS, domset_algorithm="sgc", partition_algorithm="sgc")
    theirs("x_k31_r1/catlas.csv", "--outdir", "by_them")
    environment = AS_A_USER | {"NUMBA_CACHE_DIR": str(plain / "cache" / "numba")}
    for folder, name in ("by_them", "sgc"), ("by_us", None):
        configure(**FROM_READS, domset_algorithm=name, partition_algorithm=name, outdir=folder)
        before = stamps(f"{folder}/x_k31", f"{folder}/x_k31_r1")
        said = run(plain / "bin" / "sgc-sparse", "run", "x.yaml", "extract_reads", env=environment)
        assert rules_run(with_log(said)) == {"search", "sparse_extract_reads"}
        assert stamps(f"{folder}/x_k31", f"{folder}/x_k31_r1") == before


def test_an_install_from_git_has_the_workflow_and_the_demo(plain):
    need("history")
    options = "--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"
    run(plain / "bin" / "pip", "install", *options, env=AS_A_USER)
    (demo,) = plain.glob("lib/*/site-packages/sgc_sparse/_cli/demo/data")
    assert sorted(os.listdir(demo)) == sorted(os.listdir(DEMO))
    configure()
    said = run(plain / "bin" / "sgc-sparse", "run", "x.yaml", "-n", env=AS_A_USER)
    assert rules_run(said.stdout + said.stderr) == {"sparse_prepare", "sparse_catlas", "search"}
