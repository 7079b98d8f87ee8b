"""Every parser, on damaged input, with bounds checks on: a result or one clean refusal.

SGC_SPARSE_EXAMPLES=20000 runs these at length.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

import numba
import numpy as np
import pytest
from community import Read, write_reads
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import bcalm, cli, ok

from sgc_sparse import InputError
from sgc_sparse._graph.balls import ball_sizes
from sgc_sparse._graph.rows import Graph
from sgc_sparse._report.published import read_published
from sgc_sparse._workflow.config import check_config, read_config

READS = (
    ">a\nACGTTGCATGGACCTAGGCATTACGGATCCAATGC\n" * 2
    + ">b\nACGTTGCATGGACCTTGGCATTACGGATCCAATGC\n>c\nGGCATTACGGATCGA\n"
)
TOKENS = [
    *(bytes([x]) for x in b"\n\r \t,;:.+-*>@#_$E\"'0129ACGNLSe\0\xff"),
    *b"99999 2147483647 2147483648 99999999999999999999 1e99 L:+:0:+ ab:Z:1 km:f: LN:i: 0M".split(),
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"\x1f\x8b",
]
EDITS = st.lists(
    st.tuples(
        st.sampled_from(
            ["insert", "replace", "replace", "delete", "cut", "repeat line", "drop line"]
        ),
        st.integers(0, 2**16),
        st.sampled_from(TOKENS),
    ),
    min_size=1,
    max_size=3,
)
A, B, C = "ACGTTGCATGG", "TGCATGGACC", "TGCATGGTTA"
GRAPHS = {
    "bare.fa": f">a\n{A}\n>b\n{B}\n>c\n{C}\n",
    "logan.fa": f">S_0 ka:f:2 L:+:1:+\n{A}\n>S_1 multi=2.5 L:-:0:-\n{B}\n",
    "graph.gfa2": f"S\ta\t11\t{A}\tCO:Z:x y\nS\tb\t10\t{B}\nE\t*\ta+\tb+\t4\t11$\t0\t7\t*\n",
    "graph.fastg": f">a_length_11_cov_2:b_cov_1.5;\n{A}\n>b_cov_1.5':a_length_11_cov_2';\nG\n"
    f">b_cov_1.5;\n{B}\n",
}
SEARCH = "search cdbg catlas out --query query.fa"
READERS = {
    "graph.unitigs.fa": ["prepare graph.unitigs.fa out", "prepare graph.unitigs.fa out --clean"],
    "counts.unitigs.fa": ["prepare counts.unitigs.fa out"],
    "graph.gfa": ["prepare graph.gfa out"],
    **{name: [f"prepare {name} out"] for name in GRAPHS},
    "query.gbk": ["search cdbg catlas out --query query.gbk"],
    "cdbg/cdbg.gxt": ["catlas cdbg out 2", "verify cdbg foreign 1"],
    "cdbg/contigs.info.csv": ["catlas cdbg out 1 --balance-by kmers", SEARCH + " --grow"],
    "cdbg/bcalm.unitigs.db": [SEARCH, "export cdbg catlas --format gfa -o out.gfa"],
    "tall/catlas.csv": ["verify path tall 1"],
    "foreign/catlas.csv": ["verify cdbg foreign 1", "search cdbg foreign out --query query.fa"],
    "foreign/first_doms.txt": [
        "verify cdbg foreign 1",
        "export cdbg foreign --format graphml -o out.xml",
    ],
    "catlas/sgc-sparse.json": ["verify cdbg catlas 1"],
    "query.fa": [SEARCH],
    "query.fq": ["search cdbg catlas out --query query.fq"],
    "genes.fa": [
        f"annotate cdbg catlas {x} --query genes.fa -o out{x}" for x in ("", "--translate")
    ],
    "proteins.faa": [
        "annotate cdbg catlas --protein --protein-ksize 3 --query proteins.faa -o out"
    ],
    "hashes": ["step query-hashvals cdbg catlas hashes -k 11 -o out"],
    "pairs.fq": [
        "extract-reads cdbg ids --reads pairs.fq -o out",
        "abundance cdbg catlas pairs.fq -o out",
    ],
    "R2.fa": ["extract-reads cdbg ids --paired --reads R1.fq R2.fa -o out"],
    "ids": [
        "export cdbg catlas --format gfa --ids ids -o out.gfa",
        "extract-contigs cdbg ids -o out",
    ],
    "edges": ["domset edges -r 2 -o out.txt"],
    "landmarks": ["partition edges landmarks -o out.txt"],
}
mutating = settings(
    max_examples=int(os.environ.get("SGC_SPARSE_EXAMPLES", "60")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def mutated(data, edits):
    for kind, place, token in edits:
        places = np.flatnonzero(np.frombuffer(data + b"\n", np.uint8))  # a database is mostly zeros
        at = int(places[place * 2654435761 % len(places)])
        first, end = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at) + 1 or len(data)
        data = {
            "insert": data[:at] + token + data[at:],
            "replace": data[:at] + token + data[at + len(token) :],
            "delete": data[:at] + data[at + len(token) :],
            "cut": data[:at],
            "repeat line": data[:end] + data[first:],
            "drop line": data[:first] + data[end:],
        }[kind]
    return data


@pytest.fixture(scope="module")
def valid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("valid")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Path("query.fa").write_text(READS)
        Path("query.fq").write_text("@a\nACGTTGCATGGACC\n+\nIIIIIIIIIIIIII\n" * 2)
        mates = [[Read(f"r.{i}.{mate}", READS.split()[1]) for i in range(3)] for mate in (1, 2)]
        write_reads("pairs.fq", [read for pair in zip(*mates, strict=True) for read in pair])
        write_reads("R1.fq", mates[0])
        write_reads("R2.fa", mates[1], fastq=False)
        for name, text in GRAPHS.items():
            Path(name).write_text(text)
        Path("query.gbk").write_text("LOCUS a\nORIGIN\n 1 acgttgcatg gacc\n//\n" * 2)
        Path("genes.fa").write_text(READS)
        Path("proteins.faa").write_text(">p\nTLHGPRHYGSN*\n>q\nMKV\n")
        Path("hashes").write_text("1\n1844674407370955\n")
        Path("edges").write_text('from,to\n1,2\n2,"3"\n3,4,0.5\n4,1\n')
        Path("landmarks").write_text("id\n1\n3\n")
        Path("ids").write_text("0\n1\n2\n")
        bcalm("query.fa", 11, "-all-abundance-counts", name="counts")
        ok("prepare", bcalm("query.fa", 11), "cdbg")
        Path("path").mkdir()
        Path("path/cdbg.gxt").write_text("40\n" + "".join(f"{v} {v + 1}\n" for v in range(39)))
        for graph, catlas in ("cdbg", "catlas"), ("cdbg", "foreign"), ("path", "tall"):
            ok("catlas", graph, catlas, 1)
        Path("foreign/sgc-sparse.json").unlink()
        ok("export", "cdbg", "catlas", "--format", "gfa", "-o", "graph.gfa")
    return folder


def test_bounds_are_checked():
    assert numba.config.BOUNDSCHECK
    with pytest.raises(IndexError):
        ball_sizes(Graph(np.int32([0, 2]), np.int32([5, 6])), 2)


@pytest.mark.parametrize("name", READERS)
def test_files_that_commands_read(valid, name):
    shutil.copytree(valid, ".", dirs_exist_ok=True)
    clean = Path(name).read_bytes()
    for command in READERS[name]:
        ok(*command.split())

    @mutating
    @given(EDITS)
    def check(edits):
        Path(name).write_bytes(mutated(clean, edits))
        for command in READERS[name]:
            result = cli(*command.split())
            assert (result.exit_code, result.stderr.count("Error: ")) in ((0, 0), (1, 1))

    check()


@pytest.mark.parametrize(
    ("clean", "read"),
    [
        (
            b"catlas_base: x\nunitigs: u\nsearch:\n- a\nradius: 2\n"
            b"catlas_seed: 1\ngrid: {radius: [1]}\n",
            lambda path: check_config(read_config(path)) or True,
        ),
        (b"query,containment,similarity\na.fa,0.5,0.25\n", read_published),
    ],
    ids=["config", "published"],
)
def test_small_tables(clean, read):
    @mutating
    @given(EDITS)
    def check(edits):
        Path("file").write_bytes(mutated(clean, edits))
        with suppress(InputError):
            assert read(Path("file"))

    check()
