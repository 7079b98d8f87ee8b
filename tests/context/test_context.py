"""`context` finds planted genes, each with its own allele, flanks and host, and nothing else."""

import base64
import random
import re
from pathlib import Path

import pytest
from community import compacted, genome, mutated, random_dna, sequenced, translated
from completing import PAIRS, cut, is_in, is_in_but_for_n, records, rows, write_bin, write_pairs
from support import (
    BINS,
    DEMO,
    SHARED,
    cli,
    kmers,
    need,
    ok,
    refused,
    reverse_complement,
    run,
    snapshot,
)

import sgc_sparse
from benchmarks import resistome
from benchmarks.cases.genomes import made_up


def orf(rng, codons=300):
    sense = [x + y + z for x in "ACGT" for y in "ACGT" for z in "ACGT"]
    sense = [x for x in sense if x not in ("TAA", "TAG", "TGA")]
    return "ATG" + "".join(rng.choices(sense, k=codons - 2)) + "TAA"


def changed(dna, places):
    return "".join(reverse_complement(x) if i in places else x for i, x in enumerate(dna))


def hosts_with(rng, inserts, binned="abc"):
    """Write the reads and bins of genomes with a (sequence, depth) in the middle of each."""
    truths = {}
    for (name, (insert, _)), gc in zip(inserts.items(), (0.36, 0.62, 0.5), strict=False):
        left, right = genome(rng, 12_000, gc), genome(rng, 12_000, gc)
        truths[name] = left + insert + right
        if name in binned:
            write_bin(f"bins/{name}.fa", cut(left[:-300], "l") | cut(right[300:], "r"))
    write_pairs(rng, [(x, truths[x], depth) for x, (_, depth) in inserts.items()], spread=30)
    return truths


def loci(genes, *options, reads=PAIRS):
    """The rows, each with its sequences."""
    write_bin("genes.fa", genes)
    bins = ["--bins", "bins"] * Path("bins").exists()
    ok("context", "--query", "genes.fa", *bins, *reads, *options, "-o", "out")
    contexts, alleles = (records(f"out/{x}.fa").values() for x in ("contexts", "alleles"))
    found = zip(rows("out/loci.tsv"), contexts, alleles, strict=True)
    found = [row | {"dna": x, "allele": y} for row, x, y in found]
    assert all(x["dna"][int(x["start"]) - 1 : int(x["stop"])] == x["allele"] for x in found)
    return found


def around(truth, gene, flank=5000):
    at = truth.index(gene)
    return truth[at - flank : at + len(gene) + flank]


@pytest.mark.parametrize(("depths", "binned"), [((40, 15), ""), ((25, 25), "ab")])
def test_one_gene_in_two_hosts_gives_two_whole_contexts(depths, binned):
    """No fragment spans the gene, so only the depths, or else only the bins, pair its flanks."""
    gene = orf(rng := random.Random(1))
    truths = hosts_with(rng, {x: (gene, y) for x, y in zip("ab", depths, strict=True)}, binned)
    found = loci({"gene": gene, "other": orf(rng)})
    expected = {around(y, gene): x * bool(binned) for x, y in truths.items()}
    assert len(found) == 2 and {x["dna"]: x["host"] for x in found} == expected
    assert [float(x["depth"]) for x in found] == pytest.approx([0.7 * x for x in depths], rel=0.2)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_flanks_that_nothing_pairs_are_never_mixed(seed):
    gene = orf(rng := random.Random(seed))
    truths = hosts_with(rng, {"a": (gene, 25), "b": (gene, 25)}, "")
    found = loci({"gene": gene})
    assert sorted(y for x in found for y in truths if x["dna"] in truths[y]) == ["a", "b"]
    assert all(
        {x["left_end"], x["right_end"]} == {"far-enough", "several-ways"}
        or {x["left_end"], x["right_end"]} == {"far-enough", "repeat"}
        for x in found
    )


def test_alleles_three_bases_apart_go_to_their_own_hosts():
    one = orf(rng := random.Random(2))
    genes = {"a": one, "b": changed(one, (100, 280, 800)), "c": changed(one, (500,))}
    hosts_with(rng, {"a": (genes["a"], 28), "b": (genes["b"], 25)})
    found = [(x["gene"], x["host"], x["identity"], x["allele"]) for x in loci(genes)]
    assert found == [(x, x, "100.0", genes[x]) for x in "ab"]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_base_that_no_fragment_ties_to_either_host_is_n(seed):
    one = orf(rng := random.Random(seed), 500)
    hosts_with(rng, {"a": (one, 30), "b": (changed(one, (750,)), 22)})
    found = loci({"gene": one})
    assert [(x["host"], x["allele"]) for x in found] == [
        (x, f"{one[:750]}N{one[751:]}") for x in "ab"
    ]


@pytest.mark.parametrize("as_protein", [False, True])
def test_a_diverged_gene_is_found_on_the_other_strand_and_a_scrap_is_not(as_protein):
    gene, absent = orf(rng := random.Random(3)), orf(rng)
    places = rng.sample(range(3, 897), 45 if as_protein else 135)
    own = changed(gene, {*places, *range(20, 897, 30)} if as_protein else set(places))
    truths = hosts_with(rng, {"a": (reverse_complement(own), 25), "b": (absent[300:420], 25)})
    genes = {"gene": gene, "absent": absent}
    (found,) = loci(
        {x: translated(y) for x, y in genes.items()} if as_protein else genes, "--min-identity", 75
    )
    assert (found["gene"], found["host"], found["cover"]) == ("gene", "a", "100.0")
    assert found["allele"] == (own[:-3] if as_protein else own) and is_in(found["dna"], truths["a"])
    pairs = zip(*(translated(x)[:-1] if as_protein else x for x in (gene, own)), strict=True)
    alike = [x == y for x, y in pairs]
    assert float(found["identity"]) == pytest.approx(100 * sum(alike) / len(alike), abs=0.7)


def test_a_gene_with_a_short_tandem_repeat_is_one_locus():
    rng = random.Random(11)
    gene = orf(rng, 250)[:-3] + orf(rng, 17)[3:-3] * 2 + orf(rng, 60)[3:]
    truths = hosts_with(rng, {"a": (gene, 25)})
    assert [x["dna"] for x in loci({"gene": gene})] == [around(truths["a"], gene)]


def test_a_plasmid_is_a_circle_without_a_host_though_it_shares_an_element_with_a_bin():
    gene, element = orf(rng := random.Random(4)), genome(rng, 200, 0.5)
    plasmid = (
        genome(rng, 2000, 0.5) + gene + genome(rng, 1500, 0.5) + element + genome(rng, 2500, 0.5)
    )
    host = genome(rng, 15_000, 0.4) + element + genome(rng, 15_000, 0.4)
    write_pairs(rng, [("h", host, 25), ("p", plasmid * 20, 2)], spread=30)
    write_bin("bins/h.fa", {"c": host})
    (found,) = loci({"gene": gene})
    assert (found["circular"], found["host"], len(found["dna"])) == ("true", "", len(plasmid))
    assert found["dna"] in plasmid * 2


@pytest.mark.parametrize("depth", [10, 40])
def test_a_transposon_that_a_bin_shares_does_not_make_that_bin_another_organisms_host(depth):
    gene = orf(rng := random.Random(5))
    transposon = genome(rng, 1500, 0.4) + gene + genome(rng, 1500, 0.4)
    truths = hosts_with(rng, {"a": (transposon, 40), "b": (transposon, depth)}, "")
    write_bin("bins/a.fa", {"c": truths["a"]})
    found = loci({"gene": gene})
    assert sorted((y, x["host"]) for x in found for y in truths if x["dna"] in truths[y]) == [
        ("a", "a"),
        ("b", ""),
    ]


@pytest.mark.parametrize(("depth", "has_gene"), [(10, False), (50, False), (25, True), (50, True)])
def test_a_relative_without_a_bin_does_not_get_its_neighbors(depth, has_gene):
    """The two are 97% alike, so the relative's flanks lead into the bin again and again."""
    gene = orf(rng := random.Random(depth))
    left, right = genome(rng, 12_000, 0.45), genome(rng, 12_000, 0.45)
    binned = left + gene * has_gene + right
    relative = mutated(rng, left + gene + right, 0.04)
    write_bin("bins/a.fa", cut(binned, "c"))
    write_pairs(rng, [("a", binned, 25), ("b", relative, depth)], spread=30)
    found = [x for x in loci({"gene": gene}) if not is_in_but_for_n(x["allele"], binned)]
    assert [(is_in_but_for_n(x["allele"], relative), x["host"]) for x in found] == [(True, "")]


@pytest.mark.parametrize("error", ["misread", "chimera"])
def test_an_error_that_many_reads_of_one_strand_share_gives_no_locus(error):
    gene = orf(rng := random.Random(12))
    truths = hosts_with(rng, {"a": (gene, 30), "b": ("", 30)})
    at = truths["a"].index(gene) + 400
    if error == "misread":
        wrong = changed(truths["a"], {at})
        reads = [wrong[at - x :][:150] for x in range(40, 110, 8)]
    else:
        reads = [truths["b"][6000:6075] + truths["a"][at : at + 75]] * 6
    write_bin("more.fa", {f"r{i}": x for i, x in enumerate(reads)})
    found = loci({"gene": gene}, reads=[*PAIRS, "--single", "more.fa"])
    assert [(x["dna"], x["host"]) for x in found] == [(around(truths["a"], gene), "a")]


def test_one_chimeric_fragment_does_not_lead_a_thin_organism_into_a_bin():
    gene = orf(rng := random.Random(13))
    truths = hosts_with(rng, {"a": ("", 14)})
    thin = genome(rng, 2000, 0.36) + gene + genome(rng, 1000, 0.36)
    reads = [thin[max(at, 0) : at + 150] for at in range(-100, len(thin) - 50, 12)]
    reads = [[str, reverse_complement][i % 2](x) for i, x in enumerate(reads)]
    reads += [thin[-75:] + truths["a"][3000:3075]] * 2
    write_bin("more.fa", {f"r{i}": x for i, x in enumerate(reads)})
    (found,) = loci({"gene": gene}, reads=[*PAIRS, "--single", "more.fa"])
    assert not found["host"] and len(found["dna"]) < len(thin) + 31


def test_no_allele_of_two_close_strains_is_given_to_the_other_strains_bin():
    """The demo's strains differ in one base of a hundred, and each has islands of its own."""
    (first,), (second,) = (records(DEMO / f"strain-{x}.fa").values() for x in "ab")
    genes = {f"g{at}": first[at : at + 600] for at in range(1000, 24_500, 800)}
    pairs = "-1", DEMO / "sample_R1.fq.gz", "-2", DEMO / "sample_R2.fq.gz"
    hosted = [x for x in loci(genes, "--bins", *BINS, reads=pairs) if x["host"]]
    truths = {"bin-a": first, "bin-b": second}
    assert len(hosted) > 25 and all(is_in_but_for_n(x["allele"], truths[x["host"]]) for x in hosted)


def test_read_pairs_carry_a_flank_across_a_gap_in_coverage():
    gene = orf(rng := random.Random(6))
    truth = genome(rng, 7000, 0.5) + gene + genome(rng, 7000, 0.5)
    starts = [rng.randrange(len(truth) - 360) for _ in range(1600)]
    pairs = [(x, x + 240) for x in starts if not any(8880 < y < 9040 for y in (x, x + 240))]
    for mate, strand in enumerate([str, reverse_complement]):
        write_bin(
            f"{mate}.fa", {f"r{i}": strand(truth[x[mate] :][:120]) for i, x in enumerate(pairs)}
        )
    (found,) = loci({"gene": gene}, reads=["-1", "0.fa", "-2", "1.fa"])
    assert found["right_end"] == "far-enough" and 40 <= found["dna"].count("N") < 150
    assert is_in_but_for_n(found["dna"], truth)


@pytest.mark.parametrize("depth", [40, 6])
def test_without_reads_a_flank_ends_where_depth_cannot_decide(depth):
    gene, shared = orf(rng := random.Random(7)), random_dna(rng, 200)
    own = random_dna(rng, 7000) + gene + random_dna(rng, 1000) + shared + random_dna(rng, 6000)
    other = random_dna(rng, 5000) + shared + random_dna(rng, 5000)
    ok("prepare", compacted(sequenced(rng, [(own, 40), (other, depth)])), "graph")
    (found,) = loci({"gene": gene}, reads=["--graph", "graph"])
    assert found["dna"] in own and (found["left_end"], found["support"]) == ("far-enough", "")
    right = len(found["dna"]) - int(found["stop"])
    assert right == 5000 if depth < 10 else 1000 <= right < 1210


def test_a_gene_that_hundreds_of_organisms_share_is_named_and_gives_no_row():
    gene, rare = orf(rng := random.Random(8)), orf(rng)
    members = [
        random_dna(rng, 200) + mutated(rng, gene, 0.04) + random_dna(rng, 200) for _ in range(150)
    ]
    write_pairs(
        rng,
        [("x", x, 12) for x in members] + [("y", random_dna(rng, 900).join(["", rare, ""]), 20)],
    )
    write_bin("genes.fa", {"common": gene, "rare": rare})
    result = cli("context", "--query", "genes.fa", *PAIRS, "-o", "out")
    assert [x["gene"] for x in rows("out/loci.tsv")] == ["rare"]
    assert not result.exit_code and "loci apart: common" in Path("out/report.html").read_text()


@pytest.fixture
def gene():
    found = orf(rng := random.Random(9))
    hosts_with(rng, {"a": (found + random_dna(rng, 40) + orf(rng), 20)})
    return found


def test_an_untidy_database_gives_the_same_locus_and_its_names_stay_text(gene):
    (clean,) = loci({"g": gene})
    name, untidy = "=1+$x$<b>", f"{gene[:400].lower()}--R{gene[401:].replace('T', 'U')}"
    text = f">empty\n>{name} one\n{orf(random.Random(0))}\n\n>{name} two\n{untidy}\n>short\nACGT\n"
    Path("untidy.fa").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    (found,) = sgc_sparse.context("api", query="untidy.fa", bins="bins", r1=PAIRS[1], r2=PAIRS[3])
    assert (found["gene"], found["host"], found["cover"]) == (name, "a", 100)
    assert list(records("api/contexts.fa").values()) == [clean["dna"]]
    assert (
        rows("api/loci.tsv")[0]["gene"] == f"'{name}"
        and name not in Path("api/report.html").read_text()
    )


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("ACGT" * 20, "line 3: 'b' is DNA, but 'a' is protein"),
        ("MKV1" * 20, "line 3: this sequence holds '1'"),
    ],
)
def test_a_bad_database_gets_one_message(gene, second, cause):
    write_bin("genes.fa", {"a": translated(gene), "b": second})
    message = refused("context", "--query", "genes.fa", *PAIRS, "-o", "out")
    assert "genes.fa" in message and cause in message


def test_the_two_commands_share_a_graph_but_no_folder_and_threads_do_not_show(gene):
    ok("complete", "--bins", "bins", *PAIRS, "-o", "completed")
    loci({"g": gene}, "-t", 1)
    command = "context", "--genes", "genes.fa", "--bins", "bins", *PAIRS, "-o", "again", "--graph"
    assert "did you mean completed/graph?" in refused(*command, "completed")
    ok(*command, "completed/graph", "-t", 3)
    first, second = snapshot(Path("out")), snapshot(Path("again"))
    assert all(first[x] == y for x, y in second.items() if x != "run.json")
    assert "another command" in refused("context", "--query", "genes.fa", *PAIRS, "-o", "completed")
    assert "another command" in refused("complete", "--bins", "bins", *PAIRS, "-o", "out")


def test_the_report_draws_the_gene_and_its_neighbor_and_bandage_opens_the_graph(gene):
    need("Bandage")
    loci({"g": gene})
    (picture,) = re.findall('base64,([^"]*)', Path("out/report.html").read_text())
    drawing = base64.b64decode(picture).decode()
    assert drawing.count("fill: #d55e00") == 1 and "fill: #c8c8c8" in drawing
    assert "\tLB:Z:g,a\t" in Path("out/graphs/locus_1.gfa").read_text()
    run("env", "QT_QPA_PLATFORM=offscreen", "Bandage", "info", "out/graphs/locus_1.gfa")


def test_a_resistome_of_made_up_genomes():
    rng = random.Random(10)
    genes = {f"g{i}": orf(rng, rng.randrange(200, 400)) for i in range(12)}
    genes["g0b"] = changed(genes["g0"], (50, 200))
    resistome.make(Path(), 11, made_up, {x: y.encode() for x, y in genes.items()})
    ok(*Path("command").read_text().split()[1:])
    found = resistome.score(Path(), Path("out"))
    assert found.found == 10 and min(found.exact, found.with_host) >= 9 and found.flanks > 85
    assert not (found.wrong_hosts or found.false_rows or found.chimeras)


def test_sarands_genes_are_found_within_its_neighborhoods():
    need("shared")
    ok("prepare", (data := SHARED / "data/sarand") / "graph.gfa.gz", "graph")
    found = loci(records(data / "genes.fa"), "--flank", 1000, reads=["--graph", "graph"])
    for theirs in records(data / "neighborhoods.fa").values():
        theirs = kmers(theirs.upper(), 31)
        assert max(len(theirs & kmers(x["dna"], 31)) for x in found) > 0.95 * len(theirs)
    assert len(found) == 8
