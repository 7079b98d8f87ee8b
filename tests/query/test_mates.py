"""Declared and guessed mates, orphans, and the rules `--split` and `--best-match`."""

import random
from collections import Counter
from pathlib import Path

import pytest
from community import Read, write_reads
from support import cli, kmers, ok, refused, table, unzipped

from sgc_sparse._files import reading

SPELLINGS = {
    "a UMI after the mate": ("r{i}/1:ACGT{i}", "r{i}/2:ACGT{i}"),
    "a comment joined by _": ("M1:7:{i}_1:N:0:ACGT", "M1:7:{i}_2:N:0:ACGT"),
    "reads 1 and 3 of the SRA": ("SRR1.{i}.1 {i}", "SRR1.{i}.3 {i}"),
    "KneadData": ("M1:{i}.1:N:0:AC#0/1", "M1:{i}.2:N:0:AC#0/2"),
    "reads 1 and 3": ("r{i}/1", "r{i}/3"),
}
SLASHED = "r{i}/1", "r{i}/2"


@pytest.fixture(autouse=True)
def _in_small_blocks(monkeypatch):
    monkeypatch.setattr(reading, "BLOCK_BYTES", 3001)


def named(pairs, names=SLASHED):
    return [
        [Read(name.format(i=i), x) for name, x in zip(names, pair, strict=True)]
        for i, pair in enumerate(pairs, 1)
    ]


def two_files(fragments, stem=""):
    return [write_reads(f"{stem}R{i + 1}.fq", [x[i] for x in fragments if x[i]]) for i in (0, 1)]


def command(community, *arguments):
    return "extract-reads", community.cdbg, *community.lists, "-o", "got", *arguments


def check_split(community, fragments, *arguments):
    """Extract with --split, and compare all three files with a literal filter."""
    said = ok(*command(community, *arguments, "--split")).stderr
    fragments = [[read for read in x if read] for x in fragments]
    for name, ids in zip("ab", community.lists, strict=True):
        kept = [x for x in fragments if community.filtered(ids, [x])]
        wanted = {f"R{i + 1}": [x[i] for x in kept if len(x) == 2] for i in (0, 1)}
        assert wanted["R1"]
        for kind, reads in (wanted | {"single": [x[0] for x in kept if len(x) == 1]}).items():
            assert unzipped(f"got/{name}_{kind}.fq.gz") == "".join(x.text() for x in reads)
    return said


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_more_spellings_of_mates_are_guessed_even_beside_a_file_that_pairs(community, spelling):
    odd, usual = (
        named(community.pairs[:200], SPELLINGS[spelling]),
        named(community.pairs[200:], ("u{i}/1", "u{i}/2")),
    )
    both = write_reads("both.fq", [read for pair in usual for read in pair])
    check_split(community, odd + usual, "--reads", *two_files(odd), both, "--paired")
    write_reads("odd.fq", [read for pair in odd for read in pair])
    check_split(community, odd + usual, "--reads", "odd.fq", both, "--paired")


ILLUMINA = "M1:7:FC:1:1101:{i}:9 1:N:0:ACGT", "M1:7:FC:1:1101:{i}:9 2:N:0:ACGT"


def check_extracted(community, fragments, *files):
    """Extract with no option, and compare with a literal filter."""
    said = ok(*command(community, "--reads", *files)).stderr
    for name, ids in zip("ab", community.lists, strict=True):
        kept = [y for x in fragments if community.filtered(ids, [x]) for y in x]
        assert kept and unzipped(f"got/{name}.cdbg_ids.reads.gz") == "".join(x.text() for x in kept)
    return said


@pytest.mark.parametrize("names", [ILLUMINA, SLASHED, ("SRR9.{i} {i}",) * 2, *SPELLINGS.values()])
def test_pairs_are_kept_whole_by_default_in_one_file_or_two(community, names):
    pairs = named(community.pairs, names)
    one = write_reads("one.fq", [read for pair in pairs for read in pair])
    two = [write_reads(x, [y[i] for y in pairs]) for i, x in enumerate(["left.fq", "right.fq"])]
    assert "warning" not in check_extracted(community, pairs, one)
    assert "warning" not in check_extracted(community, pairs, *two)


def test_the_names_of_files_tell_which_hold_mates_where_reads_are_merely_numbered(community):
    a, b = (named(x, ("read{i}",) * 2) for x in (community.pairs[:200], community.pairs[200:400]))
    (a1, a2), (b1, b2) = two_files(a, "a_"), two_files(b, "b_")
    check_extracted(community, a + b, a1, b1, b2, a2)
    said = check_extracted(community, [x[:1] for x in a + b], a1, b1)
    assert "number their reads alike" in said


def test_reads_that_all_begin_with_one_word_are_no_pairs(community):
    reads = [[Read(f"read {i}", x[0])] for i, x in enumerate(community.pairs)]
    check_extracted(community, reads, write_reads("one.fq", [x[0] for x in reads]))


def test_libraries_with_the_same_names_are_ambiguous_unless_declared(community):
    one, other = named(community.pairs[:150]), named(community.pairs[150:])
    (a1, a2), (b1, b2) = two_files(one, "a"), two_files(other, "b")
    message = refused(*command(community, "--reads", a1, b2, b1, a2, "--paired"))
    assert "ambiguous" in message and all(name in message for name in (a1, a2, b1, b2))
    check_split(community, one + other, "-1", a1, "-2", a2, "-1", b1, "-2", b2)
    check_split(community, one + other, "-1", f"{a1},{b1}", "-2", f"{a2},{b2}")


def test_declared_mates_may_have_any_endings_but_must_belong_together(community):
    fragments = named(community.pairs, ("r{i}_fwd", "r{i}_rev"))
    first, second = two_files(fragments)
    check_split(community, fragments, "-1", first, "-2", second)
    write_reads("both.fq", [read for pair in fragments for read in pair])
    check_split(community, fragments, "--interleaved", "both.fq")
    assert "which are no mates" in refused(*command(community, "--interleaved", first))
    other = two_files(named(community.pairs, ("x{i}/1", "x{i}/2")), "x")
    assert "do not belong together" in refused(*command(community, "-1", first, "-2", other[1]))
    Path("copy.fq").write_bytes(Path(other[0]).read_bytes())
    assert "the same mates" in refused(*command(community, "-1", other[0], "-2", "copy.fq"))
    assert "each -1 needs a -2" in cli(*command(community, "-1", first)).stderr


@pytest.mark.parametrize("seed", range(6))
def test_reads_whose_mates_are_missing_are_counted_orphans(community, seed):
    rng, fragments = random.Random(seed), named(community.pairs)
    places = [0, 150, 299] if seed == 0 else rng.sample(range(0, 300, 2), rng.choice([3, 40]))
    for place in places:
        fragments[place][rng.randrange(2)] = None
    first, second = two_files(fragments)
    given = ("-1", first, "-2", second) if seed % 2 else ("--reads", first, second, "--paired")
    assert f"{len(places)} reads have no mate" in check_split(community, fragments, *given)


def test_a_file_of_orphans_is_split_off_or_else_gets_a_warning(community):
    fragments = named(community.pairs)
    pairs, orphans = fragments[:200], [x[:1] for x in fragments[200:]]
    first, second = two_files(pairs)
    write_reads("orphans.fq", [x[0] for x in orphans])
    for given in (
        ("-1", first, "-2", second, "--single", "orphans.fq"),
        ("--reads", first, second, "orphans.fq", "--paired"),
    ):
        assert "warning" not in check_split(community, pairs + orphans, *given)
        assert "without a mate stand among the pairs" in ok(*command(community, *given)).stderr
        assert not list(Path("got").glob("*_R1*"))


def test_the_best_match_is_the_list_with_most_kmers_if_it_has_a_third(community):
    rng, fragments = random.Random(1), named(community.pairs)
    lists = [Path(f"{i}.txt") for i in range(3)]
    held = [rng.sample(range(len(community.nodes)), len(community.nodes) // 3) for _ in lists]
    for path, nodes in zip(lists, held, strict=True):
        path.write_text("".join(f"{v}\n" for v in nodes))
    first, second = two_files(fragments)
    ok(
        "extract-reads",
        community.cdbg,
        *lists,
        "-1",
        first,
        "-2",
        second,
        "--best-match",
        "-o",
        "got",
    )
    got = [set(unzipped(f"got/{i}.cdbg_ids.reads.gz").splitlines()[::4]) for i in range(3)]
    sets, k = (
        [kmers("N".join(community.nodes[v] for v in x), community.k) for x in held],
        community.k,
    )
    outcomes = Counter()
    for pair in fragments:
        words = [x.sequence[at : at + k] for x in pair for at in range(len(x.sequence) - k + 1)]
        counts = [sum(kmers(word, k) <= some for word in words) for some in sets]
        takers = [i for i in range(3) if f"@{pair[0].name}" in got[i]]
        assert [counts[i] for i in takers] == [max(counts)] * (3 * max(counts) >= len(words))
        outcomes[len(takers)] += 1
    assert min(outcomes[0], outcomes[1]) > 20


def test_declared_samples_are_counted_under_their_names(community):
    fragments = named(community.pairs)
    (a1, a2), (b1, b2) = two_files(fragments[:99], "gut_"), two_files(fragments[99:], "soil_")
    graph = community.cdbg, community.catlas
    ok("abundance", *graph, "-1", a1, "-2", a2, "-1", b1, "-2", b2, "-o", "declared")
    ok("abundance", *graph, f"gut={a1},{a2}", f"soil={b1},{b2}", "-o", "named")
    assert table("declared/pieces_by_sample.csv") == table("named/pieces_by_sample.csv")
