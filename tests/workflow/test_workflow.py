"""`run`, with the real Snakemake and BCALM. None of this needs spacegraphcats."""

import gzip
import json
import lzma
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from running import (
    BUILDING,
    FROM_READS,
    SEARCH,
    configure,
    ours,
    rules_run,
    started,
    wait_until,
    with_log,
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
    id_list,
    need,
    ok,
    refused,
    run,
    search_content,
    snapshot,
    table,
    unzipped,
)


def test_from_two_read_files_to_reads_and_abundances_with_no_index():
    write_paired_fastq()
    lines = unzipped("pairs.fq.gz").splitlines(keepends=True)
    for mate in 0, 1:
        own = (line for i, line in enumerate(lines) if i // 4 % 2 == mate)
        Path(f"R{mate + 1}.fq.gz").write_bytes(gzip.compress("".join(own).encode()))
    files = ["R1.fq.gz", "R2.fq.gz"]
    samples = {"both": files, "-a=b": files[0], 3: files[1]}
    keys = {"unitigs": None, "input_sequences": files, "paired_reads": True}
    configure(**keys, abundance_samples=samples)
    ours("extract_reads", "extract_contigs", "abundance")
    for name in "contigs.mphf", "reads.bgz", "reads.bgz.index":
        assert not list(Path().rglob(name))
    ok(
        "extract-reads",
        "x_k31",
        *SEARCH.glob("*ids.txt.gz"),
        "--reads",
        "pairs.fq.gz",
        "-o",
        "alone",
    )
    ok("abundance", "x_k31", "x_k31_r1", "pairs.fq.gz", "-o", "alone")
    one, other = (SEARCH / f"{x.name}.cdbg_ids.reads.gz" for x in BINS)
    assert unzipped(one) == unzipped(f"alone/{one.name}") != ""
    rows = table("x_k31_r1_abund/pieces_by_sample.csv")
    assert [x["both"] for x in rows] == [
        x["pairs.fq.gz"] for x in table("alone/pieces_by_sample.csv")
    ]
    assert all(int(x["both"]) == int(x["'-a=b"]) + int(x["3"]) for x in rows)
    assert "Nothing to be done" in ours("extract_reads", "extract_contigs", "abundance", one)

    before = snapshot(SEARCH)
    one.unlink()
    other.unlink()
    assert rules_run(ours(one)) == {"extract_reads_single_file"} and not other.exists()
    assert rules_run(ours("extract_reads")) == {"sparse_extract_reads"}
    assert snapshot(SEARCH) == before

    whole = snapshot("x_k31_r1_abund")
    shutil.rmtree("x_k31_r1_abund")
    configure(**keys, abundance_samples=samples, queries_per_job=2)
    assert ours("abundance").count("rule sparse_abundance_part:") == 2
    assert snapshot("x_k31_r1_abund") == whole


def test_annotations_hashvals_and_their_reads():
    configure(**FROM_READS, **write_genes())
    dna, protein, hashed = (
        Path(f"x_k31_r1_{x}") for x in ("multifasta", "multifasta_x", "hashval_k31")
    )
    wanted = [dna / f"record{i}-nbhd.reads.gz" for i in range(3)] + [
        dna / "record3-nbhd.reads.fa.gz"
    ]
    said = ours(
        "multifasta_query",
        "extract_reads_for_multifasta_x",
        "extract_reads_for_hashvals",
        "dump_contigs",
        *wanted,
    )
    assert said.count("rule sparse_extract_for_multifasta:") == 1
    assert table(dna / "query-results.csv") and len(table(hashed / "hashval_results.csv")) == 2
    assert len(table(protein / "multifasta_x.cdbg_by_record.csv")) == 6
    assert unzipped("x_k31/contigs.fa.gz").count(">") == len(table("x_k31/contigs.info.csv"))
    assert len(list((hashed / "reads").iterdir())) == 2
    value = table(hashed / "hashval_results.csv")[0]["hashval"]
    for ids, reads in (
        (dna / "record3-nbhd.cdbg_ids.txt.gz", wanted[3]),
        (protein / "record5-nbhd.cdbg_ids.txt.gz", protein / "record5-nbhd.reads.gz"),
        (hashed / f"contigs/{value}.cdbg_ids.txt.gz", hashed / f"reads/{value}.cdbg_ids.reads.gz"),
    ):
        ok("extract-reads", "x_k31", ids, "--reads", DEMO / "reads.fa.gz", "-o", "alone")
        assert unzipped(reads) == unzipped("alone/" + ids.name.replace("txt", "reads")) != ""
    assert "Nothing to be done" in ours("multifasta_query", "hashval_query", *wanted)

    configure(**FROM_READS, **write_genes() | {"multifasta_x_protein_ksize": 101})
    assert rules_run(ours("build_cdbg_list_by_record_x")) == {"build_cdbg_list_by_record_x"}
    assert not list(protein.glob("record*"))
    ours("clean")
    assert not any(map(os.path.exists, ["x_k31", "x_k31_r1", SEARCH]))


def test_the_originals_commands_and_config_files():
    configure()
    Path("more.yaml").write_text("radius: 2\n")
    assert "The config is valid." in run(*SGC_SPARSE, "check", "x.yaml").stdout
    shown = run(*SGC_SPARSE, "showconf", "x", "--configfile=more.yaml").stdout
    assert yaml.safe_load(shown).items() >= {"ksize": 31, "radius": 2, "catlas_base": "x"}.items()
    assert not list(Path().glob("x_k31*"))
    said = with_log(run(*SGC_SPARSE, "build", "x.yaml"))
    assert rules_run(said) == {"sparse_prepare", "sparse_catlas"} and said.count("kmer_index") == 1
    said = with_log(run(*SGC_SPARSE, "search", "x.yaml", "--configfile", "more.yaml", "build"))
    assert rules_run(said) == {"sparse_catlas", "search"}
    assert len(table("x_k31_r2_search_oh0/results.csv")) == 2
    assert rules_run(ours("build", "-F")) == {"sparse_prepare", "sparse_catlas"}
    ours("--delete-all-output")
    assert not list(Path("x_k31_r1").iterdir())


@pytest.mark.parametrize(
    ("keys", "target", "what"),
    [
        ({"domset_algorithm": "sgc"}, "search", "the sgc dominators"),
        ({"kmer_index": True}, "build", "contigs.mphf"),
        ({}, "x_k31_r1_hashval_k31/index.pickle", "index.pickle"),
        ({}, "decompose_catlas", "decomposition"),
        ({}, "shadow_ratio", "shadow ratio"),
    ],
)
def test_what_needs_the_original_says_so_before_any_work(keys, target, what):
    Path("sitecustomize.py").write_text("import sys; sys.modules['spacegraphcats'] = None")
    configure(**keys)
    said = ours(target, status=1, env=os.environ | {"PYTHONPATH": f"{Path.cwd()}:{ROOT}"})
    assert f"[sgc], is needed for {what}" in said and 'File "' not in said
    assert ("pip install" if sys.version_info < (3, 12) else "installs on Python 3.11") in said
    assert not Path("x_k31").exists()


def test_two_radii_started_together_share_one_graph():
    configure(**FROM_READS)
    runs = {r: started(f"{r}.log", "--nolock", "--config", f"radius={r}") for r in (1, 2)}
    assert [process.wait() for process in runs.values()] == [0, 0]
    assert sum(Path(f"{r}.log").read_text().count("rule sparse_prepare:") for r in runs) == 1
    for radius in runs:
        assert "Nothing to be done" in ours("--config", f"radius={radius}")
        ok("verify", "x_k31", f"x_k31_r{radius}", radius)


@pytest.mark.each_snakemake
def test_a_run_on_another_node_is_not_taken_for_dead():
    """There, as here, the first run's locks cannot be seen, and nor can its process."""
    configure()
    first = started("first.log")
    wait_until(lambda: list(Path().glob("x_k31_r1/.sgc-sparse-draft*")), first)
    os.killpg(first.pid, signal.SIGSTOP)
    Path("sitecustomize.py").write_text(
        "import fcntl, socket; fcntl.flock = lambda *_: None; socket.gethostname = lambda: 'other'"
    )
    before = snapshot("x_k31_r1"), snapshot(".snakemake/locks")
    try:
        said = ours(status=1, env=os.environ | {"PYTHONPATH": f"{Path.cwd()}:{ROOT}"})
        assert "cannot be locked" in said
        assert (snapshot("x_k31_r1"), snapshot(".snakemake/locks")) == before
    finally:
        os.killpg(first.pid, signal.SIGCONT)
    assert first.wait() == 0


def test_compressed_reads_and_a_change_of_reads(built):
    Path("reads.xz").write_bytes(
        lzma.compress(gzip.decompress((DEMO / "reads.fa.gz").read_bytes()))
    )
    configure(unitigs=None, input_sequences=["reads.xz"])
    ours("build")
    assert cdbg_content("x_k31")[:2] == cdbg_content(built / "cdbg")[:2]
    configure(unitigs=None, input_sequences=[BINS[0]])
    assert rules_run(ours("build")) > BUILDING
    assert len(table("x_k31/contigs.info.csv")) < 50


def test_a_grid_without_the_originals_dominators():
    configure(
        grid={
            "radius": [2],
            "domset_algorithm": ["ratio+"],
            "partition_algorithm": ["sgc", "weight"],
        }
    )
    command = *SGC_SPARSE, "evaluate", "x.yaml", "-o", "out", "--config", "grow=true"
    run(*command)
    assert [row["catlas"] for row in table("out/queries.csv")].count("grown") == 2
    assert [row["catlas"] for row in table("out/catlases.csv")] == [
        "ratio+_sgc_r2",
        "ratio+_weight_r2",
    ]
    assert "Nothing to be done" in run(*command).stderr


def test_cleaning_and_growing_from_a_config():
    configure(clean_graph=True, grow=True, queries_per_job=1)
    assert rules_run(ours()) == {"sparse_prepare", "sparse_catlas", "search"}
    ok("prepare", DEMO / "unitigs.fa.gz", "cdbg", "--clean")
    ok("search", "cdbg", "x_k31_r1", "alone", "--grow", "--query", *BINS)
    assert search_content(SEARCH) == search_content("alone")
    configure(clean_graph=True)
    assert rules_run(ours()) == {"search"} and not (SEARCH / "growth.csv").exists()
    shutil.rmtree(".snakemake")  # the directory itself tells that it was cleaned
    configure()
    assert "sparse_prepare" in rules_run(ours("build"))


def test_growth_uses_the_samples_of_a_config():
    samples = {f"s{mate}": f"s{mate}.fq.gz" for mate in (1, 2)}
    for mate in 1, 2:
        shutil.copyfile(DEMO / f"sample_R{mate}.fq.gz", f"s{mate}.fq.gz")
    configure(grow=True)
    ours()
    assert "--samples" not in (SEARCH / "command.txt").read_text()
    configure(grow=True, abundance_samples=samples)
    assert rules_run(ours()) == {"search"}
    ok(
        "search",
        "x_k31",
        "x_k31_r1",
        "alone",
        "--grow",
        "--query",
        *BINS,
        "--samples",
        *samples.values(),
    )
    assert search_content(SEARCH) == search_content("alone")
    assert (SEARCH / "command.txt").read_text().count("--samples") == 2
    Path("s2.fq.gz").touch()
    assert rules_run(ours()) == {"search"}


def test_a_changed_flag_rebuilds_and_an_unchanged_one_does_not():
    configure()
    assert rules_run(ours()) == {"sparse_prepare", "sparse_catlas", "search"}
    configure(partition_algorithm="greedy-weight", domset_algorithm="ratio+")
    assert "Nothing to be done" in ours()
    before = search_content(SEARCH)

    configure(domset_algorithm="degree")
    shutil.rmtree(".snakemake")  # the catlas's own record is enough
    assert rules_run(ours("search")) == {"sparse_catlas", "search"}
    assert search_content(SEARCH) != before
    configure(
        domset_algorithm="degree+", partition_algorithm="sgc", domset_refine=True, catlas_seed=5
    )
    assert rules_run(ours("search")) == {"sparse_catlas", "search"}
    record = json.loads(Path("x_k31_r1/sgc-sparse.json").read_text())
    assert (
        record.items()
        >= {"domset": "degree+", "partition": "sgc", "refine": True, "seed": 5}.items()
    )
    assert "Nothing to be done" in ours("search")


def test_the_originals_keys_keep_their_meaning():
    configure(
        cdbg_only=True,
        keep_graph_pendants=True,
        cdbg_shuffle_seed=7,
        experiment="e",
        outdir="out",
        radius=2,
    )
    ours()
    ok("prepare", DEMO / "unitigs.fa.gz", "cdbg", "--keep-pendants", "--seed", 7)
    assert cdbg_content("out/x_k31") == cdbg_content("cdbg")
    ok("search", "cdbg", "out/x_k31_r2_cdbg", "bare", "--cdbg-only", "--query", BINS[0])
    name = "bin-a.fa.cdbg_ids.txt.gz"
    assert id_list(f"out/x_k31_r2_cdbg_search_oh0_e/{name}") == id_list(f"bare/{name}")


@pytest.mark.each_snakemake
def test_odd_paths_work_in_our_rules():
    odd = 'it\'s "é" $(touch oops)'
    Path(odd).mkdir()
    for source in BINS[0], DEMO / "unitigs.fa.gz":
        shutil.copy(source, f"{odd}/{odd}{source.suffix}")
    configure(
        catlas_base=odd,
        unitigs=f"{odd}/{odd}.gz",
        search=[f"{odd}/{odd}.fa"] * 2,
        outdir=odd,
        queries_per_job=1,
    )
    ours("extract_contigs")
    assert Path(odd, f"{odd}_k31_r1_search_oh0", f"{odd}.fa.2.cdbg_ids.contigs.fa.gz").exists()
    assert not list(Path().rglob("oops"))


@pytest.mark.parametrize("name", ["default", "existing-graph"])
def test_the_example_configs_run_on_the_demos_data(name):
    shutil.copytree(DEMO, "sgc-sparse-demo/data")
    run(*SGC_SPARSE, "run", ROOT / "conf" / f"{name}.yaml")
    config = yaml.safe_load((ROOT / "conf" / f"{name}.yaml").read_text())
    rows = table(
        Path(config["outdir"], f"demo_k31_r{config.get('radius', 1)}_search_oh0", "results.csv")
    )
    assert [float(row["best_containment"]) > 0.99 for row in rows] == [True, True]


@pytest.mark.each_snakemake
def test_a_failed_rule_fails_the_run_and_leaves_earlier_results():
    configure()
    ours()
    before = [snapshot(x) for x in ("x_k31", SEARCH)]
    Path("protein.fa").write_text(">p\nMKVLEEFFIQ\n")
    configure(search=[*BINS, "protein.fa"])
    assert "holds protein" in ours(status=1)
    configure(unitigs=DEMO / "reads.fa.gz")
    for _ in range(2):  # what was put back must not pass for up to date
        assert "run `sgc-sparse compact`" in ours("build", status=1)
    assert [snapshot(x) for x in ("x_k31", SEARCH)] == before


@pytest.mark.each_snakemake
def test_a_plan_that_cannot_work_or_deletes_an_input_is_refused():
    Path("x_k31").mkdir()
    configure(unitigs=shutil.copy(DEMO / "unitigs.fa.gz", "x_k31"))
    assert "is an input" in ours("clean", status=1)
    assert "needs the reads" in ours("extract_reads", status=1)
    assert os.listdir("x_k31") == ["unitigs.fa.gz"]


def test_from_reads_in_a_folder_with_an_odd_name(monkeypatch):
    Path("it's my é").mkdir()
    monkeypatch.chdir("it's my é")
    shutil.copy(DEMO / "reads.fa.gz", "my reads.fa.gz")
    configure(unitigs=None, input_sequences=["my reads.fa.gz"], search=BINS[:1])
    ours("extract_reads", "--config", "domset_refine=true", "experiment=2")
    assert (
        gzip.decompress(Path(f"{SEARCH}_2/bin-a.fa.cdbg_ids.reads.gz").read_bytes()).count(b">")
        > 2000
    )


def test_bcalm_is_needed_only_where_it_is_asked_for():
    Path("bin").mkdir()
    for program in "bash", "rm":
        Path("bin", program).symlink_to(shutil.which(program))
    without_bcalm = os.environ | {"PATH": str(Path("bin").absolute())}
    for keys, cause in (
        ({"compactor": "bcalm"}, "apt-get install bcalm"),
        ({"ksize": 64}, "apt-get install bcalm"),
        ({"ksize": 10}, "only at a ksize from 11 to 127"),
        ({"ksize": 128}, "only at a ksize from 11 to 127"),
    ):
        configure(**FROM_READS, **keys)
        said = ours(status=1, env=without_bcalm)
        assert cause in said and "Traceback" not in said and not list(Path().glob("x_k*"))
    configure(**FROM_READS)
    assert "bcalm_cdbg" not in rules_run(ours("build", env=without_bcalm))
    configure(**FROM_READS, compactor="bcalm")
    assert "Nothing to be done" in ours("build", env=without_bcalm)


def test_bcalm_gets_only_reads_that_were_checked(built):
    need("bcalm")
    text = gzip.decompress((DEMO / "reads.fa.gz").read_bytes()).replace(b"T", b"U")
    Path("odd.fa.gz").write_bytes(gzip.compress(text.decode().replace("\n", "\r").encode("utf-16")))
    Path("empty.fq").touch()
    configure(unitigs=None, input_sequences=["odd.fa.gz", "empty.fq"], compactor="bcalm")
    said = ours("build")
    assert "bcalm_cdbg" in rules_run(said) and "empty.fq holds no reads" in said
    assert cdbg_content("x_k31")[:2] == cdbg_content(built / "cdbg")[:2]
    Path("cut.fa.gz").write_bytes((DEMO / "reads.fa.gz").read_bytes()[:20_000])
    for reads, k, cause in (
        ("cut.fa.gz", 31, "cut.fa.gz: the compressed data ends early"),
        ("odd.fa.gz", 127, "so none has a k-mer at k=127"),
    ):
        if k == 127:
            Path(reads).write_text(f">short\n{'ACGT' * 30}\n")
        assert cause in refused("step", "compact", "--bcalm", "elsewhere", k, reads)


@pytest.mark.each_snakemake
def test_running_again_after_a_kill_succeeds(built):
    configure()
    with subprocess.Popen(
        [*SGC_SPARSE, "run", "x.yaml"], start_new_session=True, stderr=subprocess.DEVNULL
    ) as first:
        while not list(Path().glob("x_k31_r1/.sgc-sparse-draft*")) and first.poll() is None:
            time.sleep(0.01)
        os.killpg(first.pid, signal.SIGKILL)
    assert rules_run(ours()) == {"sparse_catlas", "search"}
    assert catlas_content("x_k31_r1") == catlas_content(built / "catlas")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["-t", "32"], [32, 32, 32]),
        (["--threads=6", "-j", "5"], [5, 5, 5]),
        (["-j", "32"], [4, 4, 4]),
        (["-t8", "--set-threads", "sparse_catlas=24"], [8, 24, 8]),
    ],
)
@pytest.mark.each_snakemake
def test_jobs_can_be_given_more_threads(options, expected):
    configure()
    counts = re.findall(r"SGC_SPARSE_THREADS=(\d+)", ours("-p", *options))
    assert list(map(int, counts)) == expected


@pytest.mark.each_snakemake
def test_a_bare_t_is_still_snakemakes_touch():
    configure()
    said = run(*SGC_SPARSE, "run", "x.yaml", "--verbose", "-n", "-t", "check")
    assert " -t check" in said.stderr
