"""However a project's inputs and settings change, its results are those of a fresh run."""

import gzip
import os
import random
import shutil
from pathlib import Path

from running import SEARCH, configure, ours, rules_run, stamps, write_genes
from support import BINS, DEMO, catlas_content, ok, signature, table, unzipped

TARGETS = "extract_reads", "abundance", "build_cdbg_list_by_record"


def results(folder, catlas):
    """All files that the present config stands for."""
    readers = {".gz": unzipped, ".sig": signature}
    files = (
        x
        for name in ("search_oh0", "abund", "multifasta")
        for x in Path(folder, f"{catlas}_{name}").iterdir()
    )
    return {
        str(x.relative_to(folder)): readers.get(x.suffix, Path.read_bytes)(x)
        for x in files
        if x.name != "command.txt"
    }


def replace(path, data):
    """With an old date, as `cp -p` or a download leaves it."""
    Path(path).write_bytes(data)
    os.utime(path, (1000, 1000))


def test_after_each_change_the_results_are_those_of_a_fresh_run():
    Path("bins").mkdir()
    for name, source in zip("abc", [*BINS, DEMO / "strain-a.fa"], strict=True):
        shutil.copyfile(source, f"bins/{name}.fa")
    lines = {mate: unzipped(DEMO / f"sample_R{mate}.fq.gz").splitlines(True) for mate in (1, 2)}

    def write_sample(name, first, stop):
        for mate in 1, 2:
            text = "".join(lines[mate][4 * first : 4 * stop])
            replace(f"{name}{mate}.fq.gz", gzip.compress(text.encode()))
        return {name: {f"r{mate}": f"{name}{mate}.fq.gz" for mate in (1, 2)}}

    samples = write_sample("s", 0, 1000) | write_sample("t", 1000, 2000)
    keys = {"unitigs": None, "search": ["bins"], "samples": samples | write_sample("u", 2000, 3000)}
    keys["multifasta_reference"] = write_genes()["multifasta_reference"]
    fewer_genes = b"".join(Path("genes.fa").read_bytes().splitlines(True)[4:])
    changes = [
        # These two share a step, since no result depends on both.
        lambda: (Path("bins/c.fa").unlink(), replace("genes.fa", fewer_genes)),
        lambda: Path("bins/a.fa").rename("bins/z.fa"),
        lambda: replace("bins/b.fa", (DEMO / "strain-b.fa").read_bytes()),
        lambda: write_sample("t", 1200, 1900),
        lambda: keys.update(samples=samples),
        lambda: keys.update(split_reads=True, best_match_reads=True),
        lambda: keys.update(grow=True),
    ]
    random.Random(1).shuffle(changes)
    configure(**keys)
    ours(*TARGETS)
    for change in changes:
        before = results(".", "x_k31_r1")
        change()
        configure(**keys)
        ours(*TARGETS)
        shutil.rmtree("fresh", ignore_errors=True)
        ours(*TARGETS, "--outdir", "fresh")
        assert before != results(".", "x_k31_r1") == results("fresh", "x_k31_r1")


def test_a_replaced_other_genome_changes_the_comparison():
    from support import SGC_SPARSE, run, table

    grid = {"radius": [1], "domset_algorithm": ["ratio+"], "partition_algorithm": ["weight"]}
    truth = {"bin-a.fa": DEMO / "strain-a.fa"}
    configure(search=BINS[:1], grid=grid, true_genomes=truth, other_genomes=["other.fa"])
    found = []
    for source in "strain-a.fa", "strain-b.fa":
        replace("other.fa", (DEMO / source).read_bytes())
        run(*SGC_SPARSE, "evaluate", "x.yaml", "-o", "out")
        found.append(float(table("out/queries.csv")[0]["contamination"]))
    assert found[0] == 0 and found[1] > 0.1


def test_pieces_of_a_chosen_size_get_a_folder_of_their_own():
    configure()
    ours("build")
    before = stamps("x_k31", "x_k31_r1")
    configure(piece_kmers=2000)
    assert rules_run(ours()) == {"sparse_catlas", "search"}
    ok("catlas", "x_k31", "alone", "--piece-kmers", 2000)
    assert catlas_content("x_k31_r1_p2000") == catlas_content("alone")
    assert stamps("x_k31", "x_k31_r1") == before


def test_the_key_scaled_reaches_the_search():
    Path("gene.fa").write_text(
        f">gene\n{(DEMO / 'strain-a.fa').read_text().split()[1][3000:3861]}\n"
    )
    configure(search=["gene.fa"])
    assert "gene.fa 1.000 " in " ".join(ours(printed=True).split())
    exact = table(SEARCH / "results.csv")[0]["similarity"]
    configure(search=["gene.fa"], scaled=10)
    assert rules_run(ours()) == {"search"}
    assert float(table(SEARCH / "results.csv")[0]["containment"]) == 1
    assert 0 < abs(float(table(SEARCH / "results.csv")[0]["similarity"]) - float(exact)) < 0.1
