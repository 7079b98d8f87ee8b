"""Reads, contigs and abundances, byte for byte as the real spacegraphcats writes them."""

import random
from pathlib import Path

import pytest
from community import Read, mutated, random_dna, read_pairs, write_reads
from support import bcalm, need, ok, original, original_catlas, original_prepare, unzipped


@pytest.mark.parametrize(
    ("k", "fastq", "naming"), [(21, True, "r{}/{}"), (32, False, "r{}"), (31, True, "r{} {}:N:0")]
)
def test_the_same_files(k, fastq, naming):
    need("sgc")
    rng = random.Random(k)
    genomes = [random_dna(rng, size) for size in (9000, 4000, 400, 400)]
    genomes.append(mutated(rng, genomes[0], 0.02))
    pairs = [x for genome in genomes for x in read_pairs(rng, genome, len(genome) // 15, 90, 0.004)]
    rng.shuffle(pairs)
    reads = [
        Read(naming.format(i, mate), x if rng.random() < 0.95 else x[:40] + "N" + x[41:])
        for i, pair in enumerate(pairs)
        for mate, x in enumerate(pair, 1)
        if rng.random() < 0.95
    ]
    write_reads("reads.gz", reads, fastq)
    write_reads("some.gz", reads[::3], fastq)
    Path("q").write_text(f">q\n{genomes[0][:3000]}\n")
    original_prepare(bcalm("reads.gz", k), "cdbg", k)
    original_catlas("cdbg", "their_catlas", 1)
    ok("catlas", "cdbg", "our_catlas", 2)
    ok("search", "cdbg", "our_catlas", "out", "--query", "q")

    ids, database = "out/q.cdbg_ids.txt.gz", ("--contigs-db", "cdbg/bcalm.unitigs.db")
    original("cdbg.index_cdbg_by_kmer", "cdbg", *database, "-k", k)
    original("utils.make_bgzf", "reads.gz", "-o", "reads.bgz")
    original("cdbg.index_reads", "cdbg", "reads.bgz", "index", "-k", k)
    original("search.extract_reads", "reads.bgz", "index", ids, "-o", "their_reads.gz")
    original("search.extract_contigs", *database, ids, "-o", "their_contigs.gz")
    option = "--single" if " " in naming else "--reads"  # the original knows no mates of such names
    ok("extract-reads", "cdbg", ids, option, "reads.gz", "-o", "out")
    ok("extract-contigs", "cdbg", ids, "-o", "out")
    assert unzipped("out/q.cdbg_ids.reads.gz") == unzipped("their_reads.gz") != ""
    assert unzipped("out/q.cdbg_ids.contigs.fa.gz") == unzipped("their_contigs.gz") != ""

    for catlas in "their_catlas", "our_catlas":
        arguments = "cdbg", catlas, "reads.gz", "some.gz"
        original("search.count_dominator_abundance", *arguments, "--outdir", "theirs")
        ok("abundance", *arguments, "-o", "ours")
        files = list(Path("theirs").iterdir())
        assert len(files) == 4
        for file in files:
            assert Path("ours", file.name).read_bytes() == file.read_bytes()
