"""`extract-reads` against a literal k-mer filter, and `extract-contigs` against the database."""

import gzip
import os
import pty
import random
import re
import resource
import subprocess
from pathlib import Path

import pytest
from community import Read, mutated, read_pairs, write_reads
from support import (
    SAVED_AS,
    SGC_SPARSE,
    SHARED,
    id_list,
    kmers,
    need,
    ok,
    refused,
    run,
    sequences,
    snapshot,
    table,
    unzipped,
)

from sgc_sparse._dna import records
from sgc_sparse._files import gzipped, reading
from sgc_sparse._query import handing_out

NAMINGS = {
    "slash": "read{i}/{mate}",
    "slash and comment": "read{i}/{mate} BX:Z:{i}",
    "illumina": "M1:7:FC:1:{i} {mate}:N:0:ACGT",
    "dot": "SRR1.{i}.{mate} {i} length={mate}",
    "underscore": "read{i}_{mate}",
    "ena": "ERR1.{i} {i}/{mate}",
    "alike": "SRR1.{i}",
    "alike but for a comment": "SRR1.{i} {i} length=7{mate}",
}


@pytest.fixture(autouse=True)
def _in_small_blocks(monkeypatch):
    monkeypatch.setattr(reading, "BLOCK_BYTES", 3001)


def named(pairs, naming="slash"):
    return [
        [Read(NAMINGS[naming].format(i=i, mate=mate), x) for mate, x in enumerate(pair, 1)]
        for i, pair in enumerate(pairs, 1)
    ]


def flat(fragments):
    return [read for fragment in fragments for read in fragment]


def two_files(fragments, stem=""):
    return [write_reads(f"{stem}R{i + 1}.fq.gz", [x[i] for x in fragments]) for i in (0, 1)]


def command(community, *files):
    return "extract-reads", community.cdbg, *community.lists, "-o", "got", "--reads", *files


def check(community, fragments, *arguments, fastq=True):
    said = ok(*command(community, *arguments)).stderr
    check_output(community, fragments, fastq)
    return said


def check_output(community, fragments, fastq=True):
    summary = table("got/extracted_reads.csv")
    for name, ids, row in zip("ab", community.lists, summary, strict=True):
        reads = community.filtered(ids, fragments)
        assert 0 < len(reads) < len(flat(fragments))
        assert unzipped(f"got/{name}.cdbg_ids.reads.gz") == "".join(x.text(fastq) for x in reads)
        figures = name, len(id_list(ids)), len(reads), sum(len(x.sequence) for x in reads)
        assert list(row.values()) == [*map(str, figures)]


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("layout", ["interleaved", "two files", "R2 first", "with orphans"])
def test_pairs_stay_whole(any_k, naming, layout):
    fragments, rng = named(any_k.pairs, naming), random.Random(1)
    for fragment in rng.sample(fragments, 100):
        short = rng.randrange(2)
        sequence = fragment[short].sequence[: rng.choice([0, 1, any_k.k - 1])]
        fragment[short] = fragment[short]._replace(sequence=sequence)
    if layout == "with orphans":
        fragments = [rng.choice([x, x, x[:1], x[1:]]) for x in fragments]
        fragments[0] = fragments[0][:1]
    if layout in ("two files", "R2 first"):
        files = two_files(fragments)
        if layout == "R2 first":
            files.reverse()
            fragments = [x[::-1] for x in fragments] if "alike" in naming else fragments
    else:
        files = [write_reads("reads.fq", flat(fragments))]
    check(any_k, fragments, *files, "--paired")


@pytest.mark.parametrize("naming", NAMINGS)
def test_without_the_flag_mates_are_kept_together(any_k, naming):
    fragments = named(any_k.pairs, naming)
    write_reads("reads.fa", flat(fragments), fastq=False)
    check(any_k, fragments, "reads.fa", fastq=False)


def test_reads_that_all_have_one_name(community):
    fragments = [[Read("r", x) for x in pair] for pair in community.pairs]
    write_reads("reads.fq", flat(fragments))
    check(community, [[read] for read in flat(fragments)], "reads.fq")
    check(community, fragments, "reads.fq", "--paired")
    check(community, fragments, *two_files(fragments), "--paired")


def test_numbered_single_reads_are_no_mates(community):
    hit = community.filtered(community.lists[0], [[x] for x in flat(named(community.pairs))])[0]
    singles = [[Read(f"SRR2.{i}", x)] for i, x in enumerate([hit.sequence, "ACGT", "ACGT"], 1)]
    pairs = named(community.pairs)
    files = write_reads("singles.fq", flat(singles)), *two_files(pairs)
    assert "no mates were found for the reads of singles.fq" in check(
        community, singles + pairs, *files, "--paired"
    )


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4, 5), (0, 2, 4, 3, 5, 1)])
def test_lanes_and_files_of_orphans_in_any_order(community, order):
    fragments = named(community.pairs, "illumina")
    orphans = [x[:1] for x in fragments[200:250]], [x[1:] for x in fragments[250:]]
    files = [*two_files(fragments[:100], "L1"), *two_files(fragments[100:200], "L2")]
    files += [write_reads(f"U{i}.fq", flat(x)) for i, x in enumerate(orphans)]
    expected = fragments[:200] + orphans[0] + orphans[1]
    check(community, expected, *(files[i] for i in order), "--paired")


def test_reads_of_another_sample_that_are_long_odd_or_in_lower_case(any_k):
    rng = random.Random(2)
    strain = mutated(rng, "".join(any_k.genomes), 1 / any_k.k)
    texts = [x for pair in read_pairs(rng, strain, 60, 3 * any_k.k) for x in pair]
    forms = str.lower, str, lambda x: x.replace("T", "U"), lambda x: x.replace("AC", "NR", 2)
    texts = [rng.choice(forms)(x) for x in [*texts, strain * 3, any_k.genomes[2], ""]]
    fragments = [[Read(f"r{i} é", x)] for i, x in enumerate(texts)]
    check(any_k, fragments, write_reads("reads.fq.gz", flat(fragments)))


@pytest.mark.parametrize("fastq", [False, True])
@pytest.mark.parametrize("form", [*SAVED_AS, "wrapped", "name after the plus"])
def test_every_way_to_save_reads(community, form, fastq):
    fragments = named(community.pairs)
    more = {
        "wrapped": lambda data: re.sub(rb"([ACGT]{30}|@{30})", rb"\1\n", data),
        "name after the plus": lambda data: data.replace(b"\n+\n", b"\n+name\n"),
    }
    clean = write_reads(Path("reads"), flat(fragments), fastq).read_bytes()
    Path("reads").write_bytes((SAVED_AS | more)[form](clean))
    check(community, fragments, "reads", "--paired", fastq=fastq)


def test_fasta_beside_fastq_gives_fasta_and_an_empty_file_a_warning(community):
    fragments = named(community.pairs)
    write_reads("one", flat(fragments[:99]))
    write_reads("other", flat(fragments[99:]), fastq=False)
    said = check(community, fragments, "one", write_reads("none", []), "other", fastq=False)
    assert "all are written as FASTA" in said and "none holds no reads" in said


def test_pipes_that_one_program_fills_in_turn(community):
    fragments = named(community.pairs * 30)
    for name in "one", "other":
        os.mkfifo(name)
    arguments = command(community, "one", "other", "--paired")
    with subprocess.Popen([*SGC_SPARSE, *map(str, arguments)]) as process:
        with open("one", "w") as one, open("other", "w") as other:
            for first, second in fragments:
                one.write(first.text())
                other.write(second.text())
        assert process.wait() == 0
    check_output(community, fragments)
    text = gzip.compress("".join(x.text() for x in flat(fragments[:300])).encode())
    run(*SGC_SPARSE, *command(community, "-"), input=text, text=False)
    check_output(community, fragments[:300])


def test_threads_and_sizes_do_not_show(community, monkeypatch):
    fragments = named(community.pairs)
    monkeypatch.setattr(gzipped, "_LARGEST_MEMBER", 500)
    monkeypatch.setattr(handing_out, "_GATHERED_AT_ONCE", 100)
    monkeypatch.setattr(records, "_MOST_AT_ONCE", 5)
    outputs = []
    for threads in "15":
        monkeypatch.setenv("SGC_SPARSE_THREADS", threads)
        check(community, fragments, *two_files(fragments), "--paired")
        outputs.append(snapshot("got"))
    assert outputs[0] == outputs[1]


def test_a_thousand_lists_with_few_open_files(community):
    rng, fragments = random.Random(3), named(community.pairs)
    lists = [Path(f"{i}.cdbg_ids.txt.gz") for i in range(1100)]
    for i, path in enumerate(lists):
        ids = rng.sample(range(len(community.nodes)), i % 20)
        path.write_bytes(gzip.compress("\n".join(map(str, ids)).encode()))
    files = two_files(fragments)
    run(
        *(*SGC_SPARSE, "extract-reads", community.cdbg, *lists, "-o", "got", "--paired"),
        *("--reads", *files),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)),
    )
    assert len(table("got/extracted_reads.csv")) == 1100
    for i in range(0, 1100, 53):
        reads = community.filtered(lists[i], fragments)
        assert unzipped(f"got/{i}.cdbg_ids.reads.gz") == "".join(x.text() for x in reads)


def without(data, line, count=1):
    lines = data.splitlines(keepends=True)
    return b"".join(lines[: line - 1] + lines[line - 1 + count :])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda x: gzip.compress(x)[:-500], "R2: the compressed data ends early"),
        (lambda x: gzip.compress(x)[:-8] + bytes(8), "R2: the compressed data is damaged"),
        (lambda x: x[:-9], "R2, line 1197: the read '@read300/2' has not as many qualities"),
        (lambda x: without(x, 1199, 2), "R2, line 1197: the read '@read300/2' has no line with"),
        (lambda x: without(x, 1198, 3), "R2, line 1197: the last read has only its name"),
        (lambda x: without(x, 801), "R2, line 801: expected the next read's name"),
        (lambda x: without(x, 803), "R2, line 801: the read '@read201/2' has no line with"),
        (lambda x: without(x, 804), "R2, line 801: the read '@read201/2' has not as many"),
        (lambda x: x.replace(b"d9/2\n", b"d9/2 \0\n"), "R2, line 33: this read holds binary data"),
        (
            lambda x: re.sub(rb"(d9/2\n.).", rb"\1!", x),
            "R2, line 33: this sequence holds '!', which is no",
        ),
        (lambda x: without(x, 801, 400), "R2: ends before the mate of 'read201/1' at line 801 of"),
        (lambda x: x + b"@z\nA\n+\nI\n" * 50, "R1: ends before the mate of 'z' at line 1201 of R2"),
        (lambda x: x.replace(b"read", b"other"), "no two have the names of mates: R1 begins with"),
        (lambda x: x.replace(b"/2", b"/1"), "no two have the names of mates"),
        (lambda x: b"BAM\1", "BAM is not read; convert it with `samtools"),
        (lambda x: b"hello", "R2, line 1: expected FASTA or FASTQ"),
    ],
)
def test_a_damaged_file_gets_one_message_and_earlier_outputs_stay(community, damage, message):
    fragments = named(community.pairs)
    for mate in 0, 1:
        write_reads(f"R{mate + 1}", [x[mate] for x in fragments])
    check(community, fragments, "R1", "R2", "--paired")
    Path("R2").write_bytes(damage(Path("R2").read_bytes()))
    assert message in refused(*command(community, "R1", "R2", "--paired"))


def test_other_refusals(community):
    assert "missing.fq: cannot be read" in refused(*command(community, "missing.fq"))
    Path("ids").write_text("0\n99999\n")
    message = refused("extract-contigs", community.cdbg, "ids", "-o", "got")
    assert "ids, line 2: node 99999 is not among the graph's" in message


def test_contigs_and_the_names_of_lists(community):
    Path("again").mkdir()
    Path("again/a.cdbg_ids.txt.gz").write_bytes(gzip.compress(b"\n"))
    Path("=1+1.txt").write_text("2\n0\n2\n")
    lists = *community.lists, "again/a.cdbg_ids.txt.gz", "=1+1.txt"
    ok("extract-contigs", community.cdbg, *lists, "-o", "got")
    wanted = [*map(id_list, community.lists), [], [0, 2]]
    summary = table("got/extracted_contigs.csv")
    assert [row["name"] for row in summary] == ["a", "b", "a.2", "'=1+1"]
    for name, ids, row in zip(["a", "b", "a.2", "=1+1"], wanted, summary, strict=True):
        words = unzipped(f"got/{name}.cdbg_ids.contigs.fa.gz").split()
        found = sorted(zip(words[::2], words[1::2], strict=True))
        assert found == sorted((f">{v}", community.nodes[v]) for v in ids)
        assert (int(row["contigs"]), int(row["bases"])) == (len(ids), len("".join(words[1::2])))


def test_the_bar_shows_a_total_and_the_time_left(community):
    arguments = command(community, write_reads("reads.fq", flat(named(community.pairs))))
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen([*SGC_SPARSE, *map(str, arguments)], stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        while b"extracting reads (" not in shown:
            shown += os.read(screen, 4096)
    plain = re.sub(rb"\x1b\[[0-9;?]*\w", b"", shown).decode()
    size = os.path.getsize("reads.fq") / 1000
    assert re.search(rf"extracting reads .* 100% of {size:.1f} kB, about 0:00:00 left", plain)


def test_the_reported_cases():
    need("shared")
    cases = SHARED / "cases"

    def reads(graph, query, *files, options=()):
        ok("prepare", cases / "graphs" / graph, "cdbg")
        ok("catlas", "cdbg", "catlas", 1)
        ok("search", "cdbg", "catlas", "out", "--query", cases / "queries" / query)
        paths = (cases / "reads" / name for name in files)
        ids = f"out/{query}.cdbg_ids.txt.gz"
        ok("extract-reads", "cdbg", ids, "-o", "out", *options, "--reads", *paths)
        return unzipped(f"out/{query}.cdbg_ids.reads.gz").splitlines()

    def of_the_bin(*files):
        return reads("bcalm.fa", "bin.fa", *files, options=["--paired"])

    interleaved = of_the_bin("s1.fq.gz")
    assert of_the_bin("s1_R1.fq.gz", "s1_R2.fq.gz") == interleaved
    assert of_the_bin("s1-illumina-names.fq.gz")[1::4] == interleaved[1::4]

    nodes = sequences("cdbg")
    wanted = set().union(*(kmers(nodes[v][0], 31) for v in id_list("out/bin.fa.cdbg_ids.txt.gz")))
    for name in "s1.fq.gz", "s2.fq.gz":
        lines = unzipped(cases / "reads" / name).splitlines()
        pairs = (lines[at : at + 8] for at in range(0, len(lines), 8))
        touching = [x for pair in pairs if wanted & kmers("N".join(pair[1::4]), 31) for x in pair]
        assert of_the_bin(name) == touching != []
    assert len(reads("k151.fa", "isoform.fa", "isoforms.fa.gz")) == 2 * 4
