"""Running our commands and the original's, and looking at what they wrote."""

import bz2
import codecs
import csv
import gzip
import json
import lzma
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import lz4.frame
import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from forked import run_module

from sgc_sparse._api.graphs import Labeled
from sgc_sparse._cli import commands
from sgc_sparse._partition.bags import compact_kernel

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE = "36d366b"
SHARED = ROOT.parent / "shared"
DORY = SHARED / "data" / "dory"
DEMO = ROOT / "sgc_sparse" / "_cli" / "demo" / "data"
UNITIGS = gzip.decompress((DEMO / "unitigs.fa.gz").read_bytes())
BINS = [DEMO / "bin-a.fa", DEMO / "bin-b.fa"]
SGC_SPARSE = [sys.executable, "-m", "sgc_sparse"]

SAVED_AS = {
    "crlf": lambda data: data.replace(b"\n", b"\r\n"),
    "cr": lambda data: data.replace(b"\n", b"\r"),
    "bom": lambda data: codecs.BOM_UTF8 + data,
    "utf-16": lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda data: data.decode().encode("utf-16-be"),
    "blank lines": lambda data: b"\n" + data.replace(b"\n", b"\n\n"),
    "trailing spaces": lambda data: data.replace(b"\n", b"  \n"),
    "no final newline": lambda data: data.rstrip(b"\n"),
    "gzip": gzip.compress,
    "gzip in two members": lambda data: gzip.compress(data[:9]) + gzip.compress(data[9:]),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd in two frames": lambda data: zstd.compress(data[:9]) + zstd.compress(data[9:]),
    "lz4": lz4.frame.compress,
    "gzipped utf-16": lambda data: gzip.compress(data.decode().encode("utf-16")),
}
"""Ways to save a text that must not change what it means."""


def python(version):
    """The path of that Python, or an empty string."""
    command = [ROOT / "scripts" / "find-python", version]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def _in_history():
    command = ["git", "-C", ROOT, "cat-file", "-e", FIRST_RELEASE]
    return shutil.which("git") and not subprocess.run(command, capture_output=True).returncode


NEEDS = {
    "shared": (SHARED.is_dir, "the reference data"),
    "sgc": (
        lambda: find_spec("spacegraphcats"),
        "spacegraphcats, which installs on Python 3.11 only",
    ),
    "genes": (lambda: find_spec("fetchmgs"), "the extra [genes]"),
    "history": (_in_history, "the repository's history"),
    "python3.11": (lambda: python("3.11"), "Python 3.11"),
    "python3.14": (lambda: python("3.14"), "Python 3.14"),
    "slurm": (lambda: os.geteuid() == 0 and shutil.which("slurmctld"), "Slurm's daemons, and root"),
}


def need(*things):
    """Skip without one of `NEEDS` or a program. In CI, fail instead."""
    for thing in things:
        is_there, name = NEEDS.get(thing, (partial(shutil.which, thing), thing))
        if not is_there():
            can_be_had = thing != "sgc" or sys.version_info < (3, 12)
            (pytest.fail if os.environ.get("CI") and can_be_had else pytest.skip)(f"needs {name}")


def cli(*arguments):
    """Run a command in this process. A traceback fails the test."""
    return CliRunner().invoke(commands, [*map(str, arguments)], catch_exceptions=False)


def ok(*arguments):
    result = cli(*arguments)
    assert result.exit_code == 0, result.stderr
    return result


def refused(*arguments):
    """The one message of a command that must exit 1 and change nothing here."""
    before = snapshot(Path())
    result = cli(*arguments)
    assert result.exit_code == 1, result.output
    assert result.stderr.count("Error: ") == 1
    assert snapshot(Path()) == before
    return result.stderr.partition("Error: ")[2]


def run(*command, status=0, **options):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    options.setdefault("env", os.environ | {"PATH": path})
    options.setdefault("text", True)
    result = subprocess.run([*map(str, command)], capture_output=True, **options)
    assert result.returncode == status, (result.stdout[-3000:], result.stderr[-3000:])
    return result


def original(module, *arguments):
    need("sgc")
    run_module(f"spacegraphcats.{module}", *arguments)


def exported(release):
    """The source of an earlier release, from the repository's history.

    It stays in one place, so that all workers and later runs share its compiled kernels.
    """
    need("history")
    if not (folder := ROOT / ".pytest_cache" / "releases" / release).exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=folder.parent) as scratch:
            run("git", "-C", ROOT, "archive", "--prefix=new/", "-o", f"{scratch}/tar", release)
            run("tar", "-xf", "tar", cwd=scratch)
            run(sys.executable, "-m", "compileall", "-q", f"{scratch}/new/sgc_sparse")
            with suppress(OSError):  # another worker was first
                Path(scratch, "new").rename(folder)
    return folder


def as_release(release):
    """The variables with which Python imports an earlier release."""
    cache = ROOT / ".pytest_cache" / "numba" / release
    unchecked = {"NUMBA_BOUNDSCHECK": "0", "NUMBA_CACHE_DIR": str(cache)}
    return os.environ | unchecked | {"PYTHONPATH": str(exported(release))}


def original_prepare(unitigs, directory, k, keep_pendants=False, seed=42):
    directory = Path(directory)
    directory.mkdir()
    own = shutil.copyfile(unitigs, directory / "unitigs.fa")  # it writes beside its input
    files = directory / "bcalm.unitigs.db", directory / "links.pickle"
    original("cdbg.sort_bcalm_unitigs", "-k", k, "--seed", seed, own, *files)
    outputs = directory / "cdbg.gxt", directory / "contigs"
    original("cdbg.bcalm_to_gxt", *files, *outputs, *["-P"] * keep_pendants)


def original_catlas(cdbg, directory, radius):
    Path(directory).mkdir()
    original("catlas.catlas", "--no_checkpoint", cdbg, directory, radius)


def original_search(cdbg, catlas, directory, queries, k, scaled=1000):
    options = "--contigs-db", Path(cdbg, "bcalm.unitigs.db"), "-k", k
    if not Path(cdbg, "contigs.mphf").exists():
        original("cdbg.index_cdbg_by_kmer", cdbg, *options)
    options += "--scaled", scaled
    original("search.query_by_sequence", cdbg, catlas, directory, *options, "--query", *queries)


def bcalm(reads, k, *options, name="graph", min_count=1):
    need("bcalm")
    run(
        "bcalm",
        "-in",
        reads,
        "-out",
        name,
        "-kmer-size",
        k,
        "-abundance-min",
        min_count,
        "-nb-cores",
        1,
        *options,
    )
    return Path(f"{name}.unitigs.fa")


def snapshot(directory):
    return {
        str(x.relative_to(directory)): x.is_file() and x.read_bytes()
        for x in Path(directory).rglob("*")
    }


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def unzipped(path):
    return gzip.decompress(Path(path).read_bytes()).decode()


def id_list(path):
    return [*map(int, gzip.decompress(Path(path).read_bytes()).split())]


def signature(path):
    (content,) = json.loads(Path(path).read_text())
    return content.get("name"), content["signatures"]


def sequences(cdbg, columns="sequence"):
    with closing(sqlite3.connect(Path(cdbg, "bcalm.unitigs.db"))) as database:
        return database.execute(f"SELECT {columns} FROM sequences ORDER BY id").fetchall()


def cdbg_content(cdbg, columns="id, sequence, min_hashval, abund"):
    texts = [Path(cdbg, name).read_bytes() for name in ("cdbg.gxt", "contigs.info.csv")]
    return *texts, sequences(cdbg, columns), signature(Path(cdbg, "contigs.sig"))


def catlas_content(directory):
    return [Path(directory, name).read_bytes() for name in ("catlas.csv", "first_doms.txt")]


def search_content(directory):
    readers = {".gz": lambda path: gzip.decompress(path.read_bytes()), ".sig": signature}
    files = (x for x in Path(directory).iterdir() if x.name != "command.txt")
    return {x.name: readers.get(x.suffix, Path.read_bytes)(x) for x in files}


def write_gxt(graph, directory="cdbg"):
    Path(directory).mkdir(exist_ok=True)
    arcs = "".join(f"{u} {v}\n" for u in sorted(graph) for v in sorted(graph[u]))
    Path(directory, "cdbg.gxt").write_text(f"{len(graph)}\n{arcs}")


def random_graph(seed, most_nodes):
    """Sparse or dense, connected or not, with hubs, leaves and cycles."""
    rng = random.Random(seed)
    n = rng.randint(max(4, most_nodes // 3), most_nodes)
    graph = [
        lambda: nx.gnp_random_graph(n, rng.uniform(1, 4) / n, seed),
        lambda: nx.barabasi_albert_graph(n, rng.randint(1, 2), seed),
        lambda: nx.watts_strogatz_graph(n, rng.choice([2, 4]), 0.3, seed),
        lambda: nx.random_geometric_graph(n, 1.2 / n**0.5, seed=seed),
    ][seed % 4]()
    return nx.relabel_nodes(graph, dict(enumerate(rng.sample(range(n), n))))


COMPLEMENT = str.maketrans("ACGT", "TGCA")


def reverse_complement(sequence):
    return sequence.translate(COMPLEMENT)[::-1]


def canonical(word):
    return min(word, reverse_complement(word))


def kmers(sequence, k):
    words = (sequence[i : i + k] for i in range(len(sequence) - k + 1))
    return {canonical(word) for word in words if set(word) <= set("ACGT")}


def fasta_kmers(path, k):
    return kmers("N".join(Path(path).read_text().split("\n")[1::2]), k)


def read_pieces(directory="catlas"):
    rows = (
        [*map(int, line.split())]
        for line in Path(directory, "first_doms.txt").read_text().splitlines()
    )
    return {row[0]: set(row[1:]) for row in rows}


def our_bags(graph, landmarks):
    labeled = Labeled(graph, graph.edges)
    bags = compact_kernel(labeled.graph, labeled.numbers(landmarks), np.ones(len(graph), np.int32))
    return [
        set(labeled.names(np.flatnonzero(bags.of_node == i))) for i in range(len(bags.weight))
    ], bags
