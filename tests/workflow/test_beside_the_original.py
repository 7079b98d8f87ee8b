"""`run` in one folder with the real spacegraphcats, and with the first release."""

import gzip
import shutil
from pathlib import Path

import pytest
from running import (
    BUILDING,
    FROM_READS,
    SEARCH,
    configure,
    ours,
    rules_run,
    stamps,
    theirs,
    theirs_with_our_snakefile,
    write_genes,
    write_paired_fastq,
)
from support import (
    BINS,
    DEMO,
    ROOT,
    SGC_SPARSE,
    catlas_content,
    cdbg_content,
    need,
    ok,
    original,
    run,
    search_content,
    signature,
    snapshot,
    unzipped,
)


@pytest.fixture(autouse=True)
def _with_the_original():
    need("sgc", "bcalm")


def test_from_reads_to_extracted_reads_by_the_originals_command():
    write_paired_fastq()
    configure(unitigs=None, input_sequences=["pairs.fq.gz"], paired_reads=True)
    assert {"sparse_prepare", "sparse_catlas", "search"} <= rules_run(
        theirs_with_our_snakefile("extract_reads")
    )
    ok("verify", "x_k31", "x_k31_r1", 1)
    lines = (
        gzip.decompress((SEARCH / "bin-a.fa.cdbg_ids.reads.gz").read_bytes()).decode().splitlines()
    )
    names = lines[:: 4 if lines[0].startswith("@") else 2]
    assert 0.6 < len(names) / (2 * 4128) < 0.95
    assert [name[:-1] for name in names[::2]] == [name[:-1] for name in names[1::2]]


def test_sgc_with_sgc_is_a_run_of_the_original():
    configure(**FROM_READS, radius=2, domset_algorithm="sgc", partition_algorithm="sgc")
    theirs("search", "--outdir", "theirs")
    ours("search", "--outdir", "ours")
    catlas = "x_k31_r2"
    assert catlas_content(f"ours/{catlas}") == catlas_content(f"theirs/{catlas}")
    sketches = (signature(f"{x}/x_k31/bcalm.unitigs.fa.sig") for x in ("ours", "theirs"))
    assert next(sketches) == next(sketches)
    assert cdbg_content("ours/x_k31")[:2] == cdbg_content("theirs/x_k31")[:2]
    assert search_content(f"ours/{catlas}_search_oh0") == search_content(
        f"theirs/{catlas}_search_oh0"
    )


def test_a_foreign_catlas_survives():
    configure(**FROM_READS)
    theirs("x_k31_r1/catlas.csv")
    precious = snapshot("x_k31_r1")
    for arguments in ["search"], ["clean"], ["-F", "build"], ["--delete-all-output"]:
        said = ours(*arguments, status=1)
        assert "To keep both" in said and 'File "' not in said
    with pytest.raises(AssertionError, match="To keep both"):
        theirs_with_our_snakefile("build")

    configure(**FROM_READS, domset_algorithm="sgc", partition_algorithm="sgc")
    assert rules_run(ours("search")) == {"search"}
    assert "did not write" in ours("clean", status=1)
    configure(**FROM_READS, radius=2)
    graph = stamps("x_k31")
    Path("profile").mkdir()
    Path("profile/config.yaml").write_text("forceall: true\ncores: 1\n")
    for arguments in (
        ["--delete-all-output"],
        ["--no-hooks", "-pF"],
        ["-R", "sparse_prepare", "--no-hooks"],
        [
            "--profile",
            "profile",
            "x_k31/cdbg.gxt",
            "--allowed-rules",
            "sparse_prepare",
            "bcalm_cdbg",
        ],
    ):
        assert "which sgc-sparse did not write, is built on it" in ours(*arguments, status=1)
        assert stamps("x_k31").items() >= graph.items()
    configure(**FROM_READS, radius=2, cdbg_shuffle_seed=7)
    shutil.rmtree(".snakemake")  # the graph itself tells its seed
    for target in "build", "clean":
        assert "x_k31_r1, which sgc-sparse did not write, is built on it" in ours(target, status=1)
    ok("verify", "x_k31", "x_k31_r1", 1)
    assert snapshot("x_k31_r1") == precious

    configure(**FROM_READS)
    assert rules_run(ours("search", "--force")) == {"sparse_catlas", "search"}
    assert catlas_content("x_k31_r1") != [precious["catlas.csv"], precious["first_doms.txt"]]


def test_a_wrong_flag_is_refused_on_the_originals_command_too():
    configure(domset_algorithm="best")
    with pytest.raises(AssertionError, match="choose from degree"):
        theirs_with_our_snakefile("build", "--outdir", "out")
    assert not Path("out").exists()


def test_the_targets_that_need_the_original():
    configure(**FROM_READS, **write_genes(), decompose_minsize=4000, decompose_maxsize=1000)
    assert "kmer_index: true" in ours("build") and not Path("x_k31/contigs.mphf").exists()
    built = stamps("x_k31_r1")
    ours(
        *("shadow_ratio", "extract_reads_for_decomposition", "index_reads"),
        *("build_hashval_query_index", "build_multifasta_hashval_index"),
        *("build_multifasta_index", "x_k31_r1_multifasta_x/multifasta_x.pickle"),
    )
    assert stamps("x_k31_r1") == built
    assert rules_run(ours("x_k31/bcalm.unitigs.pickle")) == {"bcalm_cdbg", "bcalm_catlas_sort"}
    assert Path("x_k31_r1.shadow.1000.fa").read_text().startswith(">")
    regions = Path("x_k31_r1_decompose")
    assert len(list(regions.glob("*.reads.gz"))) == len(list(regions.glob("*.txt.gz"))) > 0
    indexes = [*Path().glob("x_k31_r1_*/*.pickle"), Path("x_k31/reads.bgz.index")]
    indexes += [Path(f"x_k31/contigs.{ending}") for ending in ("mphf", "indices", "sizes")]
    assert len(indexes) == 8 and all(map(Path.exists, indexes))

    ok("prepare", DEMO / "unitigs.fa.gz", "x_k31", "--seed", 1)
    assert not any(map(Path.exists, indexes))


def test_the_originals_abundance_script_gets_the_index_of_the_present_graph():
    for seed in 42, 7:
        configure(kmer_index=True, cdbg_shuffle_seed=seed)
        assert "kmer_index" not in ours("build").replace("make_contigs_kmer_index", "")
    arguments = "x_k31", "x_k31_r1", BINS[0]
    original("search.count_dominator_abundance", *arguments, "--outdir", "theirs")
    ok("abundance", *arguments, "-o", "ours")
    assert snapshot("theirs").items() < snapshot("ours").items()


def test_the_stock_workflow_leaves_our_graph_and_catlas_alone():
    configure(**FROM_READS)
    ours()
    before, found = stamps("x_k31", "x_k31_r1"), search_content(SEARCH)
    assert rules_run(theirs("build", "search")) == {"make_contigs_kmer_index", "search"}
    assert before.items() < stamps("x_k31", "x_k31_r1").items()
    assert search_content(SEARCH) == found


def test_a_project_of_the_first_release_is_carried_on(first_release):
    configure(**FROM_READS, **write_genes(), domset_refine=True)  # which now gives another catlas
    first_release("run", "x.yaml", "extract_reads")
    before, reads = stamps("x_k31", "x_k31_r1"), unzipped(SEARCH / "bin-a.fa.cdbg_ids.reads.gz")
    assert "Nothing to be done" in theirs_with_our_snakefile("search", "x_k31/cdbg.gxt")
    assert not BUILDING & rules_run(ours("extract_reads", "multifasta_query", "hashval_query"))
    assert unzipped(SEARCH / "bin-a.fa.cdbg_ids.reads.gz") == reads
    theirs("build")
    assert stamps("x_k31", "x_k31_r1") == before
    configure(**FROM_READS, keep_graph_pendants=True)
    assert rules_run(ours()) > BUILDING


def test_a_grid_of_the_first_release_is_carried_on(first_release):
    grid = {"radius": [1], "domset_algorithm": ["ratio+"], "partition_algorithm": ["sgc", "weight"]}
    configure(grid=grid)
    first_release("evaluate", "x.yaml", "-o", "out")
    before = stamps("out/x_k31", *Path("out/catlases").iterdir())
    run(*SGC_SPARSE, "evaluate", "x.yaml", "-o", "out")
    assert stamps("out/x_k31", *Path("out/catlases").iterdir()) == before


def test_the_originals_config_gives_its_catlas():
    shutil.copytree(DEMO, "sgc-sparse-demo/data")
    run(*SGC_SPARSE, "build", ROOT / "conf" / "original.yaml")
    made = catlas_content("sgc-sparse-demo/original/demo_k31_r1")
    assert made == catlas_content(DEMO / "original_r1")


def test_showconf_is_the_originals():
    configure(**FROM_READS, experiment="it's")
    commands = ["spacegraphcats", "run", "x.yaml", "--no-use-conda"], [*SGC_SPARSE, "run", "x.yaml"]
    their, our = (
        run(*x, "showconf").stdout.partition("# full configuration:")[2] for x in commands
    )
    assert our.strip() == their.strip() != ""
