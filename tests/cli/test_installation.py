"""The built package, away from the checkout, and what each command loads."""

import os
import pty
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from support import ROOT, SGC_SPARSE, need, run, table, unzipped

AS_A_USER = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}


def imported(*arguments):
    said = run(sys.executable, "-X", "importtime", "-m", "sgc_sparse", *arguments).stderr
    lines = (line for line in said.splitlines() if line.startswith("import time:"))
    return {line.rpartition("|")[2].strip() for line in lines}


def test_help_loads_no_numba():
    for command in [], ["catlas"]:
        modules = imported(*command, "--help")
        assert "click" in modules and not modules & {"numba", "numpy"}


def test_catlas_loads_nothing_heavy(copied):
    script = (
        "import sys; from sgc_sparse._cli import commands;"
        "commands(['catlas', 'cdbg', 'catlas', '2'], standalone_mode=False); print(*sys.modules)"
    )
    packages = {name.partition(".")[0] for name in run(sys.executable, "-c", script).stdout.split()}
    assert "numba" in packages and not packages & {"sourmash", "scipy", "matplotlib", "networkx"}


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


def test_a_plain_install_in_an_empty_environment(wheel):
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", "--no-compile", wheel)
    # As on a cluster, nothing can be written beside the source; a file blocks even root.
    for folder in [*Path("env").glob("lib/*/site-packages/sgc_sparse/**/")]:
        (folder / "__pycache__").touch()
    environment = AS_A_USER | {"XDG_CACHE_HOME": str(Path("cache").absolute()), "PATH": "/nowhere"}
    first, second = (run("env/bin/sgc-sparse", "demo", env=environment) for _ in range(2))
    assert "compiling" in first.stderr and "compiling" not in second.stderr
    assert "Containment is preserved" in first.stdout
    found = Path("sgc-sparse-demo/demo_k31_r1_search_oh0")
    reads = unzipped(found / "bin-b.fa.cdbg_ids.reads.gz").count(">")
    assert f"{reads:,}" in first.stdout.splitlines()[-2] and reads > 2000
    theirs, ours = table("sgc-sparse-demo/report/catlases.csv")
    assert float(ours["average_congestion"]) < float(theirs["average_congestion"])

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

    for arguments in ["run", "default"], [*command[1:], "-a", "sgc"]:
        said = run("env/bin/sgc-sparse", *arguments, status=1, env=environment).stderr
        assert "pip install --build-constraint" in said and "spacegraphcats==2.1.2" in said


def test_run_works_from_the_wheel(wheel):
    """The wheel is installed beside this environment's spacegraphcats, which is slow to build."""
    need("sgc", "bcalm")
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", "--no-deps", wheel)
    (packages,) = Path("env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.copytree(packages / "sgc_sparse" / "_cli" / "demo" / "data", "sgc-sparse-demo/data")
    assert run("env/bin/sgc-sparse", "snakefile").stdout.startswith(str(packages.resolve()))
    run("env/bin/sgc-sparse", "run", "default", env=AS_A_USER)
    assert len(table("sgc-sparse-demo/default/demo_k31_r1_search_oh0/results.csv")) == 2
