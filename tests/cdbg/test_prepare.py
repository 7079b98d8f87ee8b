import gzip
import random
import re
from pathlib import Path

import numpy as np
import pytest
import sourmash
from support import (
    DEMO,
    SAVED_AS,
    SGC_SPARSE,
    UNITIGS,
    bcalm,
    cdbg_content,
    ok,
    refused,
    run,
    table,
)

from sgc_sparse._cdbg.info import Info, write_info
from sgc_sparse._cdbg.numbering import text_order
from sgc_sparse._files import reading
from sgc_sparse._kmers.hashing import kmer_hashes


def renamed_and_shuffled(data):
    data = re.sub(
        rb"(>|L:.:)(\d+)", lambda found: b"%b%d" % (found[1], 7 * int(found[2]) + 3), data
    )
    records = data.split(b">")[1:]
    random.Random(1).shuffle(records)
    return b">" + b">".join(records)


FORMS = SAVED_AS | {
    "wrapped": lambda data: re.sub(rb"([ACGT]{20})(?=[ACGT])", rb"\1\n", data),
    "lower case": lambda data: re.sub(rb"(?m)^[ACGT]+$", lambda found: found[0].lower(), data),
    "doubled links": lambda data: re.sub(rb"(L:[+-]:\d+:[+-])", rb"\1 \1", data),
    "tabs": lambda data: data.replace(b" ", b"\t"),
    "latin-1 in headers": lambda data: data.replace(b" KC:", b" caf\xe9 KC:"),
    "ids out of order": renamed_and_shuffled,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_result(built, form, monkeypatch):
    monkeypatch.setattr(reading, "BLOCK_BYTES", 4099)  # so that records straddle blocks
    Path("unitigs").write_bytes(FORMS[form](UNITIGS))
    ok("prepare", "unitigs", "cdbg")
    assert cdbg_content("cdbg") == cdbg_content(built / "cdbg")


def test_a_pipe(built):
    run(*SGC_SPARSE, "prepare", "-", "cdbg", input=gzip.compress(UNITIGS), text=False)
    assert cdbg_content("cdbg") == cdbg_content(built / "cdbg")


def test_all_abundance_counts_give_the_same_means(built):
    unitigs = bcalm(DEMO / "reads.fa.gz", 31, "-all-abundance-counts")
    assert "ab:Z:" in unitigs.read_text() and "km:f:" not in unitigs.read_text()
    ok("prepare", unitigs, "cdbg")
    ours, clean = (cdbg_content(x, "id, min_hashval, abund") for x in ("cdbg", built / "cdbg"))
    assert ours == clean


def test_a_self_link_is_no_edge():
    Path("loop.fa").write_text(">0 LN:i:12 KC:i:16 km:f:2.0 L:+:0:+ L:-:0:-\nACCGTTAGACCG\n")
    ok("prepare", "loop.fa", "cdbg")
    assert Path("cdbg/cdbg.gxt").read_text() == "1\n"
    assert table("cdbg/contigs.info.csv")[0]["n_kmers"] == "8"


def test_without_links_k_comes_from_the_counts_or_the_user():
    Path("short.fa").write_text(">0 LN:i:12 KC:i:12 km:f:3.0\nACCGTTAGATCG\n")
    assert "at k=9" in ok("prepare", "short.fa", "cdbg").stderr
    Path("untold.fa").write_text(">0 km:f:3.0\nACCGTTAGATCG\n")
    assert "give it with -k" in refused("prepare", "untold.fa", "cdbg")
    assert "has 12 bases, which contradicts k=13" in refused(
        "prepare", "untold.fa", "cdbg", "-k", 13
    )
    ok("prepare", "untold.fa", "cdbg", "-k", 5)


def test_one_way_links_are_mended_aloud(built):
    Path("unitigs").write_bytes(re.sub(rb"L:[+-]:\d+:[+-]", b"", UNITIGS, count=3))
    said = ok("prepare", "unitigs", "cdbg").stderr
    assert re.search(r"unitigs, line \d+: .* link back; one-way links in the file: 3\.", said)
    assert cdbg_content("cdbg") == cdbg_content(built / "cdbg")


def with_last_unitig_twice(data):
    return data + b">99999 km:f:2.0\n" + data.split()[-1] + b"\n"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "bad: holds no unitigs"),
        (lambda data: data[:-5], r"line \d+: the sequence is missing, or not as long.*truncated"),
        (
            lambda data: data[: data.index(b"\n>900 ")],
            r"line \d+: a link names unitig \d+, which the file does not hold",
        ),
        (
            lambda data: data[: data.index(b"L:", 5000) + 5],
            r"line \d+: a link is malformed or cut off",
        ),
        (lambda data: SAVED_AS["gzip"](data)[:-99], "truncated"),
        (lambda data: SAVED_AS["bzip2"](data)[:-99], "truncated"),
        (lambda data: SAVED_AS["xz"](data)[:-99], "truncated"),
        (lambda data: SAVED_AS["gzip"](data)[:-8] + bytes(8), "damaged"),
        (lambda data: SAVED_AS["utf-16"](data)[:-1], "begins as utf-16, but is damaged"),
        (lambda data: b"\x28\xb5\x2f\xfd" + data, "damaged"),
        (
            lambda data: (DEMO / "reads.fa.gz").read_bytes(),
            "do not tell k.*If these are reads",
        ),
        (lambda data: b"@read\nACGT\n+\nIIII\n", "line 1: expected unitigs.*reads"),
        (lambda data: b">1\nACGTTGCA\n>2\nACGTAGCA\n", "SPAdes. and MEGAHIT.s K is our k-1"),
        (lambda data: data.replace(b"\nA", b"\nN", 1), r"line \d+: a unitig holds a letter other"),
        (
            lambda data: data.replace(b"km:f:", b"km:f:x", 1),
            "line 1: a tag does not hold a usable number",
        ),
        (
            lambda data: re.sub(rb"KC:\S+ km:\S+", b"", data, count=1),
            "line 1: unitig 0 has no abundance tag",
        ),
        (
            lambda data: data.replace(b">1 ", b">0 "),
            "line 3: this unitig has the same name as that of line 1",
        ),
        (lambda data: data.replace(b"L:+:", b"L:-:", 1), "do not overlap by 30 bases"),
        (with_last_unitig_twice, "unitig 99999 shares a k-mer with unitig"),
    ],
)
def test_bad_unitigs_are_refused(copied, spoil, message):
    Path("bad").write_bytes(spoil(UNITIGS))
    said = refused("prepare", "bad", "cdbg")
    assert said.startswith("bad") and re.search(message, said), said


def test_a_k_that_contradicts_the_data_is_refused():
    assert "k=21 contradicts the data, which has k=31" in refused(
        "prepare", DEMO / "unitigs.fa.gz", "cdbg", "-k", 21
    )


def test_a_missing_file_is_refused():
    assert "nowhere.fa: cannot be read: No such file" in refused("prepare", "nowhere.fa", "cdbg")


@pytest.mark.parametrize("k", [*range(2, 50), 63, 64, 65, 151, 255])
def test_our_hashes_are_sourmashs(k):
    rng = random.Random(k)
    half = "".join(rng.choices("ACGT", k=300))
    text = half + half.translate(str.maketrans("ACGT", "TGCA"))[::-1] + "N" + "A" * k + "R" + half
    theirs = sourmash.MinHash(0, k, scaled=1, seed=k).seq_to_hashes(
        text, force=True, bad_kmers_as_zeroes=True
    )
    assert (
        kmer_hashes(np.frombuffer(text.encode(), np.uint8), k, k)[: len(theirs)].tolist() == theirs
    )


def test_hashes_are_ordered_as_text():
    rng = random.Random(1)
    values = [rng.randrange(1, 2 ** rng.randint(1, 64)) for _ in range(3000)] + [
        10**19,
        10**19 + 1,
        2**64 - 1,
    ]
    assert [values[i] for i in text_order(np.array(values, np.uint64))] == sorted(values, key=str)


def test_abundances_are_rounded_as_python_rounds_them():
    means = np.arange(40_000) / 2000
    write_info(Path("info"), Info(means, np.ones(len(means), np.int32)))
    assert [row["mean_abund"] for row in table("info")] == [f"{mean:.3f}" for mean in means]
