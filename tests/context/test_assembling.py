"""Neighborhoods as contigs, what `annotate` says of each gene, and both from Python."""

import random
from pathlib import Path

import pytest
from community import genome, random_dna, translated
from completing import PAIRS, is_in_but_for_n, records, write_bin, write_pairs
from support import cli, kmers, ok, reverse_complement, sequences, table, unzipped

import sgc_sparse


@pytest.fixture
def truths():
    """Two genomes that share 150 bases every 3 kb, with their graph and catlas."""
    rng = random.Random(1)
    shared = [random_dna(rng, 150) for _ in range(6)]
    found = ["".join(genome(rng, 3000, gc) + x for x in shared) for gc in (0.4, 0.6)]
    write_pairs(rng, [("a", found[0], 30), ("b", found[1], 25)], spread=30)
    ok("compact", PAIRS[1], PAIRS[3], "-o", "unitigs.fa")
    ok("prepare", "unitigs.fa", "graph")
    ok("catlas", "graph", "catlas", 1)
    write_bin("query.fa", {"q": found[0][2000:14_000]})
    ok("search", "graph", "catlas", "found", "--query", "query.fa")
    return found


@pytest.mark.parametrize("reads", [PAIRS, ()])
def test_a_neighborhood_is_walked_into_true_contigs_that_name_their_pieces(truths, reads):
    listed = "found/query.fa.cdbg_ids.txt.gz"
    ok("extract-contigs", "graph", listed, "--assemble", "--catlas", "catlas", *reads, "-o", "out")
    contigs = records("out/query.fa.cdbg_ids.assembled.fa.gz")
    assert all(any(is_in_but_for_n(x, y) for y in truths) for x in contigs.values())
    assert kmers(truths[0][2000:14_000], 31) <= kmers("N".join(contigs.values()), 31)
    longest = max(map(len, contigs.values()))
    assert 12_000 <= longest < 13_000 if reads else 3000 < longest < 3500
    touched = set(unzipped("found/query.fa.frontier.txt.gz").split())
    assert {*next(iter(contigs)).partition("pieces=")[2].split(",")} - {"..."} <= touched
    assert cli("extract-contigs", "graph", listed, *PAIRS, "-o", "x").exit_code == 2


@pytest.mark.parametrize("shape", ["inverted", "circle"])
def test_no_contig_passes_one_stretch_twice(shape):
    rng = random.Random(2)
    left, arm, loop, right = (genome(rng, x, 0.5) for x in (4000, 200, 6000, 4000))
    if shape == "circle":
        truth, members = loop * 2, [("a", loop * 15, 2)]
    else:  # the reads end with the second arm, so both walks from the loop find one exit
        truth = left + arm + loop + reverse_complement(arm)
        members = [("a", truth, 30)]
    write_pairs(rng, [*members, ("b", right * 3 + genome(rng, 9000, 0.4), 20)], spread=30)
    ok("compact", PAIRS[1], PAIRS[3], "-o", "unitigs.fa")
    ok("prepare", "unitigs.fa", "graph")
    Path("all.txt").write_text("\n".join(map(str, range(len(sequences("graph"))))))
    ok("extract-contigs", "graph", "all.txt", "--assemble", "-o", "out")
    (contigs,) = (records(x).values() for x in Path("out").glob("*.assembled.fa.gz"))
    (found,) = (x for x in contigs if kmers(loop[3000:3100], 31) <= kmers(x, 31))
    assert is_in_but_for_n(found, truth) and len(found) > 5900


def test_a_neighborhood_gives_its_reads_contigs_and_graph_as_the_commands_do(truths):
    (found,) = sgc_sparse.Catlas(sgc_sparse.Cdbg("graph"), "catlas").search("query.fa")
    listed, mates = "found/query.fa.cdbg_ids.txt.gz", {"r1": PAIRS[1], "r2": PAIRS[3]}
    ok("extract-reads", "graph", listed, *PAIRS, "-o", "out")
    ok("extract-contigs", "graph", listed, "--assemble", *PAIRS, "-o", "out")
    ok("export", "graph", "catlas", "--format", "gfa", "--ids", listed, "-o", "out/x.gfa")
    reads = unzipped("out/query.fa.cdbg_ids.reads.gz")
    assert found.write_reads("api", "x", **mates) == reads.count("\n") / 4
    assert unzipped("api/x.cdbg_ids.reads.gz") == reads
    assert found.contigs(**mates) == [*records("out/query.fa.cdbg_ids.assembled.fa.gz").values()]
    found.write_gfa("api/x.gfa")
    assert Path("api/x.gfa").read_text() == Path("out/x.gfa").read_text()


@pytest.mark.parametrize("how", [{}, {"protein": True}, {"translate": True}])
def test_annotate_tells_a_whole_gene_from_a_scrap_and_gives_its_own_depth(truths, how):
    """Reads of 120 bases at depth 30, with their errors, give a k-mer about 21 times."""
    rng = random.Random(2)
    genes = {"whole": reverse_complement(truths[0][600:1800]), "absent": random_dna(rng, 900)}
    genes["scrap"] = truths[1][4000:4120] + random_dna(rng, 1080)
    write_bin("genes.fa", {x: translated(y) if "protein" in how else y for x, y in genes.items()})
    rows = sgc_sparse.Catlas(sgc_sparse.Cdbg("graph"), "catlas").annotate("out", "genes.fa", **how)
    assert [x["record_name"] for x in rows] == ["whole", "scrap"]
    assert [x["covered_share"] for x in rows] == pytest.approx([1, 0.1], abs=0.01)
    assert rows[0]["depth"] == pytest.approx(21, rel=0.15)
    (path,) = Path("out").glob("*.matches.csv")
    assert table(path) == [{x: str(y) for x, y in row.items()} for row in rows]
