"""`compact` against brute force, BCALM and the original's stages."""

import gzip
import os
import random
import re
import resource
import signal
import subprocess
import threading
import time
from collections import Counter
from pathlib import Path

import pytest
from community import Read, mutated, random_dna, write_reads
from support import (
    DEMO,
    SAVED_AS,
    SGC_SPARSE,
    SHARED,
    bcalm,
    canonical,
    cdbg_content,
    cli,
    need,
    ok,
    original_prepare,
    refused,
    reverse_complement,
    run,
)

import sgc_sparse
from sgc_sparse._base import limits
from sgc_sparse._compaction import compact as passes
from sgc_sparse._compaction import walking

MATES = [DEMO / f"sample_R{mate}.fq.gz" for mate in (1, 2)]
REAL = [SHARED / "data" / "real" / f"R{mate}.fq.gz" for mate in (1, 2)]


def records(path):
    """Each unitig's sequence, tags and links. A link is its own sign, a number and a sign."""
    lines = Path(path).read_text().splitlines()
    for number, (header, sequence) in enumerate(zip(lines[::2], lines[1::2], strict=True)):
        assert header.split()[0] == f">{number}"
        tags = dict(re.findall(r"(LN|KC|km):[if]:(\S+)", header))
        yield sequence, tags, re.findall(r"L:([+-]):(\d+):([+-])", header)


def words(sequence, k):
    return [sequence[at : at + k] for at in range(len(sequence) - k + 1)]


def described(path, k):
    """A file's unitigs and links in a form that neither order, strand nor rotation shows in."""
    found = list(records(path))
    unitigs, links = Counter(), Counter()
    for number, (sequence, tags, listed) in enumerate(found):
        is_circle = sorted(listed) == [(x, str(number), x) for x in "+-"]
        shape = min(map(canonical, words(sequence, k))) if is_circle else canonical(sequence)
        unitigs[shape, is_circle, tags["LN"], tags["KC"], tags["km"]] += 1
        for sign, other, other_sign in [] if is_circle else listed:
            source, target = (
                x if strand == "+" else reverse_complement(x)
                for x, strand in ((sequence, sign), (found[int(other)][0], other_sign))
            )
            links[source[-k:], target[:k]] += 1
    return unitigs, links


def check_against_brute_force(path, reads, k, min_count):
    counts = Counter(canonical(x) for read in reads for x in words(read, k) if "N" not in x)
    counts = {word: count for word, count in counts.items() if count >= min_count}

    def after(word):
        """A palindrome stands twice, once for each of its strands."""
        onward = [word[1:] + x for x in "ACGT" if canonical(word[1:] + x) in counts]
        return onward + [x for x in onward if x == reverse_complement(x)]

    def passes_on(word):
        is_hairpin = word[1:] == reverse_complement(word[1:])
        onward = after(word)
        return not is_hairpin and len(onward) == 1 == len(after(reverse_complement(onward[0])))

    found = list(records(path))
    assert sorted(canonical(x) for text, *_ in found for x in words(text, k)) == sorted(counts)
    for sequence, tags, listed in found:
        own = words(sequence, k)
        total = sum(counts[canonical(x)] for x in own)
        assert (int(tags["LN"]), int(tags["KC"])) == (len(sequence), total)
        assert float(tags["km"]) == pytest.approx(total / len(own), abs=0.0501)
        assert all(map(passes_on, own[:-1]))
        for sign, strand in ("+", sequence), ("-", reverse_complement(sequence)):
            assert not passes_on(strand[-k:]) or after(strand[-k:]) == [strand[:k]]
            targets = ((found[int(y)][0], z) for x, y, z in listed if x == sign)
            starts = [x[:k] if z == "+" else reverse_complement(x)[:k] for x, z in targets]
            assert sorted(starts) == sorted(after(strand[-k:]))


def repetitive(rng, k):
    """Reads with circles, hairpins, palindromes, tandem repeats, errors and N."""
    units = [random_dna(rng, rng.choice([1, 2, 3, 7, k // 2, k, 2 * k, 9 * k])) for _ in range(6)]
    reads = []
    for _ in range(rng.randint(2, 12)):
        parts = []
        for unit in rng.choices(units, k=rng.randint(1, 4)):
            forms = unit, reverse_complement(unit), unit + reverse_complement(unit)
            parts.append(rng.choice([*forms, unit * (2 + 2 * k // len(unit)), "N"]))
        reads += [mutated(rng, "".join(parts), rng.choice([0, 0, 0.01]))] * rng.randint(1, 3)
    ring = random_dna(rng, rng.choice([5, k, 20 * k]))
    return [*reads, *[(ring * (k + 1))[: len(ring) + k - 1]] * 3, random_dna(rng, 5)]


def fasta(reads, name="reads.fa"):
    return write_reads(name, [Read("r", x) for x in reads], fastq=False)


@pytest.mark.parametrize("k", [11, 12, 13, 16, 21, 22, 31, 32, 33, 34, 41, 50, 62, 63])
def test_small_repetitive_reads_against_brute_force(k, monkeypatch):
    for seed in range(12):
        rng = random.Random(f"{k} {seed}")
        monkeypatch.setattr(
            passes, "_BUCKET_BYTES", rng.choice([256, 1 << 21])
        )  # many rounds, or one
        reads, min_count = repetitive(rng, k), rng.choice([1, 1, 2, 3])
        count = sgc_sparse.compact(fasta(reads), "unitigs.fa", k=k, min_count=min_count)
        check_against_brute_force("unitigs.fa", reads, k, min_count)
        first = Path("unitigs.fa").read_text()
        assert first.count(">") == count
        turned = [reverse_complement(x) for x in reversed(reads)]
        sgc_sparse.compact(fasta(turned), "unitigs.fa", k=k, min_count=min_count)
        assert Path("unitigs.fa").read_text() == first


@pytest.mark.parametrize(("k", "min_count"), [(22, 1), (31, 3), (47, 2), (62, 1)])
def test_real_reads_against_bcalm(k, min_count):
    need("shared")
    theirs = bcalm(",".join(map(str, REAL)), k, min_count=min_count)
    ok("compact", *REAL, "-k", k, "--min-count", min_count, "-o", "ours.fa")
    assert described("ours.fa", k) == described(theirs, k)


@pytest.mark.parametrize("k", [11, 12, 31, 32, 34])
def test_circles_hairpins_and_palindromes_against_bcalm(k):
    rng = random.Random(k)
    path = fasta([read for _ in range(25) for read in repetitive(rng, k)])
    ok("compact", path, "-k", k, "-o", "ours.fa")
    ours, theirs = described("ours.fa", k), described(bcalm(path, k), k)
    assert ours[0] == theirs[0] and any(is_circle for _, is_circle, *_ in ours[0])
    assert ours[1] == theirs[1]


def test_the_original_makes_the_same_graph_from_our_file():
    need("shared")
    ok("compact", *REAL, "-o", "ours.fa")
    original_prepare("ours.fa", "theirs", 31)
    ok("prepare", bcalm(",".join(map(str, REAL)), 31), "ours")
    assert Path("theirs/cdbg.gxt").read_bytes() == Path("ours/cdbg.gxt").read_bytes()


def test_arrays_give_the_graph_that_the_file_gives():
    ok("compact", *MATES, "-o", "unitigs.fa")
    for options in [], ["--clean"], ["--keep-pendants"]:
        ok("prepare", "unitigs.fa", "from_file", *options)
        ok("step", "prepare-reads", "--ksize=31", *options, "--", "from_arrays", *MATES)
        assert cdbg_content("from_arrays")[:3] == cdbg_content("from_file")[:3]


def test_threads_memory_and_bucket_sizes_do_not_show(monkeypatch):
    ok("compact", *MATES, "-o", "usual.fa", "-t", 1)
    monkeypatch.setattr(passes, "_PROCESS_BYTES", 5e8 - 1e6)
    monkeypatch.setattr(passes, "_THREAD_BYTES", 1e4)
    monkeypatch.setattr(passes, "_COPIES_OF_A_BUCKET", 16)
    monkeypatch.setattr(passes, "_BLOCKS_AT_ONCE", 1)
    monkeypatch.setattr(walking, "_RUNS_AT_ONCE", 50)
    monkeypatch.setattr(walking, "_PART_WORDS", 500)
    said = ok("compact", *MATES[::-1], "-o", "x.fa.gz", "-t", 4, "--memory", 0.5, "--scratch", "s")
    assert "scratch files go to s" in said.stderr and not os.listdir("s")
    assert gzip.decompress(Path("x.fa.gz").read_bytes()) == Path("usual.fa").read_bytes()
    monkeypatch.setattr(passes, "BYTES_PER_UNITIG", 10**6)
    assert "raise --memory" in refused("compact", *MATES, "-o", "usual.fa", "--memory", 0.5)


@pytest.mark.parametrize("form", [*SAVED_AS, "U for T", "lower case"])
def test_reads_in_any_form(form):
    text = b"".join(gzip.decompress(MATES[0].read_bytes()).splitlines(True)[:400])
    Path("clean.fq").write_bytes(text)
    forms = SAVED_AS | {"U for T": lambda x: x.replace(b"T", b"U"), "lower case": bytes.lower}
    Path("saved").write_bytes(forms[form](text))
    Path("empty.fq").touch()
    ok("compact", "clean.fq", "-o", "clean.fa")
    assert "empty.fq holds no reads" in ok("compact", "saved", "empty.fq", "-o", "saved.fa").stderr
    assert Path("saved.fa").read_bytes() == Path("clean.fa").read_bytes()


def test_pipes_that_one_program_writes_in_turn():
    def write():
        with open("one", "wb") as one, open("two", "wb") as two:
            for first, second in zip(*map(gzip.open, MATES), strict=True):
                one.write(first), two.write(second)

    os.mkfifo("one"), os.mkfifo("two")
    threading.Thread(target=write, daemon=True).start()
    printed = run(*SGC_SPARSE, "compact", "one", "two", "-o", "-", "-t", 1, timeout=300).stdout
    ok("compact", *MATES, "-o", "unitigs.fa")
    assert printed == Path("unitigs.fa").read_text()


def test_bad_input_gets_one_message_and_changes_nothing():
    Path("unitigs.fa").write_text("an earlier result")
    Path("cut.fq.gz").write_bytes(MATES[0].read_bytes()[:20_000])
    Path("empty.fq").touch()
    fasta(["ACGT" * 5], "short.fa"), fasta(["ACGTN" * 20], "unknown.fa")
    for arguments, cause in (
        ([MATES[0], "cut.fq.gz"], "cut.fq.gz: the compressed data ends early"),
        ([MATES[0], "lost.fq"], "lost.fq: cannot be read"),
        (["short.fa"], "short.fa: the longest read has 20 bases, so none has a k-mer at k=31"),
        (["empty.fq"], "empty.fq: there are no reads"),
        (["unknown.fa"], "unknown.fa: no read has 31 bases in a row without an ambiguity code"),
        ([MATES[0], "--min-count", 999], "no k-mer occurs 999 times or more"),
        ([MATES[0], "--scratch", "short.fa"], "short.fa: cannot hold scratch files"),
        (["unitigs.fa"], "unitigs.fa: is one of the read files"),
    ):
        assert cause in refused("compact", *arguments, "-o", "unitigs.fa")
    for k in 10, 64:
        assert "11<=x<=63" in cli("compact", MATES[0], "-o", "unitigs.fa", "-k", k).stderr
        with pytest.raises(sgc_sparse.InputError, match="from 11 to 63"):
            sgc_sparse.compact(MATES[0], "unitigs.fa", k=k)


def test_a_full_disk_and_a_kill_leave_no_result_and_no_litter():
    ok("compact", *MATES, "-o", "whole.fa")
    Path("out").mkdir()
    command = [*SGC_SPARSE, "compact", "-o", "out/unitigs.fa"]

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    said = run(*command, *MATES, status=1, preexec_fn=limit_files).stderr
    assert "out/unitigs.fa: cannot be written" in said and not os.listdir("out")

    with subprocess.Popen([*command, "-"], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as job:
        while not list(Path("out").glob("*/unitigs.fa")):
            time.sleep(0.02)
        job.send_signal(signal.SIGKILL)
    assert not Path("out/unitigs.fa").exists()
    ok("compact", *MATES, "-o", "out/unitigs.fa")
    assert os.listdir("out") == ["unitigs.fa"]
    assert Path("out/unitigs.fa").read_bytes() == Path("whole.fa").read_bytes()


def test_the_memory_allowed_is_the_least_of_all_limits(monkeypatch):
    groups = Path("/proc/self/cgroup").read_text()
    monkeypatch.setattr(limits, "_CGROUPS", Path())
    for file in Path("memory.max"), Path("memory/memory.limit_in_bytes"):
        file.parent.mkdir(exist_ok=True)
        file.write_text("900000000\n")
    assert limits.allowed_memory() == 9e8 or not re.search(r"::|memory", groups)
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "400")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert limits.allowed_memory() == 800 * 2**20
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "700")
    assert limits.allowed_memory() == 700 * 2**20


def test_the_copies_of_one_run_are_merged_where_a_bucket_would_not_fit(monkeypatch):
    rng = random.Random(0)
    reads = ["".join(rng.choices("ACGT", k=40)) + "G" * 110 for _ in range(30)] * 100
    Path("reads.fa").write_text("".join(f">r\n{x}\n" for x in reads))
    ok("compact", "reads.fa", "-o", "roomy.fa")
    sizes, real = [], walking._portion
    monkeypatch.setattr(passes, "_BLOCKS_AT_ONCE", 1)
    monkeypatch.setattr(passes, "_COPIES_OF_A_BUCKET", 4000)

    def portion(*arguments):
        sizes.append(sum(map(len, held := real(*arguments))))
        return held

    monkeypatch.setattr(walking, "_portion", portion)
    ok("compact", "reads.fa", "-o", "tight.fa", "--memory", 0.5)
    assert Path("tight.fa").read_text() == Path("roomy.fa").read_text() and max(sizes) < 3000


@pytest.mark.parametrize("k", [31, 42])
def test_one_stretch_before_many_others_and_many_copies_of_one_read(k):
    """The first crowds the keys of two zones, and the second is more than a run's weight holds."""
    rng = random.Random(k)
    adapter = random_dna(rng, k - 3)
    reads = [random_dna(rng, 12) + adapter + random_dna(rng, 12) for _ in range(1500)]
    reads += [random_dna(rng, 2 * k)] * 1200 + ["AT" * k, "G" * 2 * k] * 40
    for min_count in 1, 3:
        sgc_sparse.compact(fasta(reads), "unitigs.fa", k=k, min_count=min_count)
        check_against_brute_force("unitigs.fa", reads, k, min_count)
