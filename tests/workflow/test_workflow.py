"""`run`, with the real Snakemake, BCALM and spacegraphcats."""

import gzip
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
import sourmash
import yaml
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
    reverse_complement,
    run,
    search_content,
    signature,
    snapshot,
    table,
    unzipped,
)

SEARCH = Path("x_k31_r1_search_oh0")
FROM_READS = {"unitigs": None, "input_sequences": [DEMO / "reads.fa.gz"]}


@pytest.fixture(autouse=True)
def _with_the_original():
    need("sgc", "bcalm")


def configure(**keys):
    config = {"catlas_base": "x", "unitigs": DEMO / "unitigs.fa.gz", "search": BINS} | keys
    Path("x.yaml").write_text(
        json.dumps({k: v for k, v in config.items() if v is not None}, default=str)
    )


def ours(*arguments, **options):
    return run(*SGC_SPARSE, "run", "x.yaml", *arguments, **options).stderr


def theirs(*arguments):
    said = run("spacegraphcats", "run", "x.yaml", "--no-use-conda", *arguments).stderr
    assert "Error" not in said, said  # its exit status is 0 either way
    return said


def theirs_with_our_snakefile(*arguments):
    return theirs(*arguments, "--snakefile", ok("snakefile").stdout.strip())


def rules_run(said):
    return {line.split()[1].rstrip(":") for line in said.splitlines() if line.startswith("rule ")}


def write_paired_fastq():
    reads = gzip.decompress((DEMO / "reads.fa.gz").read_bytes()).decode().split()[1::2]
    with gzip.open("pairs.fq.gz", "wt") as file:
        for i, read in enumerate(reads):
            for end, mate in enumerate((read[:90], reverse_complement(read)[:90]), 1):
                file.write(f"@read{i}/{end}\n{mate}\n+\n{'I' * 90}\n")


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("way", [ours, theirs_with_our_snakefile])
def test_from_reads_to_extracted_reads(way, paired):
    if paired:
        write_paired_fastq()
    configure(
        **FROM_READS
        | ({"input_sequences": ["pairs.fq.gz"], "paired_reads": True} if paired else {})
    )
    assert {"bcalm_cdbg", "sparse_prepare", "sparse_catlas", "search"} <= rules_run(
        way("extract_reads")
    )
    ok("verify", "x_k31", "x_k31_r1", 1)
    lines = (
        gzip.decompress((SEARCH / "bin-a.fa.cdbg_ids.reads.gz").read_bytes()).decode().splitlines()
    )
    names = lines[:: 4 if lines[0].startswith("@") else 2]
    assert 0.6 < len(names) / (4128 * (1 + paired)) < 0.95
    if paired:
        assert [name[:-1] for name in names[::2]] == [name[:-1] for name in names[1::2]]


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


@pytest.mark.parametrize("radius", [1, 2])
def test_sgc_with_sgc_is_a_run_of_the_original(radius):
    configure(**FROM_READS, radius=radius, domset_algorithm="sgc", partition_algorithm="sgc")
    theirs("search", "--outdir", "theirs")
    ours("search", "--outdir", "ours")
    catlas = f"x_k31_r{radius}"
    assert catlas_content(f"ours/{catlas}") == catlas_content(f"theirs/{catlas}")
    sketches = (signature(f"{x}/x_k31/bcalm.unitigs.fa.sig") for x in ("ours", "theirs"))
    assert next(sketches) == next(sketches)
    assert cdbg_content("ours/x_k31")[:2] == cdbg_content("theirs/x_k31")[:2]
    assert search_content(f"ours/{catlas}_search_oh0") == search_content(
        f"theirs/{catlas}_search_oh0"
    )


def test_every_target_of_the_original():
    sketch = sourmash.MinHash(0, 31, scaled=1000)
    sketch.add_sequence((DEMO / "strain-a.fa").read_text().split()[1])
    Path("hashes.txt").write_text("".join(f"{value}\n" for value in list(sketch.hashes)[:2]))
    run("sourmash", "sketch", "dna", BINS[0], "-o", "bin.sig")
    configure(
        **FROM_READS,
        search=BINS[:1],
        hashval_queries="hashes.txt",
        multifasta_reference=BINS[:1],
        multifasta_query_sig="bin.sig",
        multifasta_x_reference=BINS[:1],
        multifasta_x_query_is_dna=True,
        decompose_minsize=4000,
        decompose_maxsize=1000,
    )
    ours(
        "build",
        "search",
        "extract_contigs",
        "dump_contigs",
        "shadow_ratio",
        "decompose_catlas",
        "hashval_query",
        "check",
    )
    assert not Path("x_k31/contigs.mphf").exists()
    contigs = gzip.decompress((SEARCH / "bin-a.fa.cdbg_ids.contigs.fa.gz").read_bytes())
    assert contigs.count(b">") == len(id_list(SEARCH / "bin-a.fa.cdbg_ids.txt.gz"))
    assert Path("x_k31_r1.shadow.1000.fa").read_text().startswith(">")
    assert len(table("x_k31_r1_hashval_k31/hashval_results.csv")) == 2

    ours(
        "extract_reads_for_hashvals",
        "extract_reads_for_decomposition",
        "multifasta_query",
        "build_cdbg_list_by_record_x",
    )
    assert len(list(Path("x_k31_r1_hashval_k31/reads").iterdir())) == 2
    regions = Path("x_k31_r1_decompose")
    assert len(list(regions.glob("*.reads.gz"))) == len(list(regions.glob("*.txt.gz"))) > 0
    assert table("x_k31_r1_multifasta/query-results.csv")
    assert table("x_k31_r1_multifasta_x/multifasta_x.cdbg_by_record.csv")
    ours("clean")
    assert not any(map(os.path.exists, ["x_k31", "x_k31_r1", SEARCH]))


def test_a_changed_flag_rebuilds_and_an_unchanged_one_does_not():
    configure()
    assert rules_run(ours()) == {"sparse_prepare", "sparse_catlas", "search"}
    configure(partition_algorithm="greedy-weight", domset_algorithm="ratio+")
    assert "Nothing to be done" in ours()
    before = search_content(SEARCH)

    configure(domset_algorithm="sgc")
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


def test_a_foreign_catlas_survives():
    configure(**FROM_READS)
    theirs("x_k31_r1/catlas.csv")
    precious = snapshot("x_k31_r1")
    for arguments in ["search"], ["clean"], ["-F", "build"], ["--delete-all-output"]:
        assert "To keep both" in ours(*arguments, status=1)
    with pytest.raises(AssertionError, match="To keep both"):
        theirs_with_our_snakefile("build")

    configure(**FROM_READS, domset_algorithm="sgc", partition_algorithm="sgc")
    assert rules_run(ours("search")) == {"search"}
    assert "did not write" in ours("clean", status=1)
    configure(**FROM_READS, radius=2, cdbg_shuffle_seed=7)
    for target in "build", "clean":
        assert "x_k31_r1, which sgc-sparse did not write, is built on it" in ours(target, status=1)
    ok("verify", "x_k31", "x_k31_r1", 1)
    assert snapshot("x_k31_r1") == precious

    configure(**FROM_READS)
    assert rules_run(ours("search", "--force")) == {"sparse_catlas", "search"}
    assert catlas_content("x_k31_r1") != [precious["catlas.csv"], precious["first_doms.txt"]]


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


def test_a_cluster_run_in_several_search_jobs_gives_the_local_result():
    """With the shipped Slurm profile, and stand-ins for Slurm's commands that run jobs here."""
    stand_ins = {
        "sbatch": f'echo "$@" >> {Path.cwd()}/submitted; '
        'for job; do :; done; sh "$job" >&2 && echo 1',
        "sacct": "echo COMPLETED",
    }
    Path("bin").mkdir()
    for name, script in stand_ins.items():
        Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
        Path("bin", name).chmod(0o755)
    shutil.copy(BINS[1], "bin-a.fa")
    queries = [*BINS, "bin-a.fa"]
    configure(search=queries, outdir="local")
    ours()
    configure(search=queries, outdir="cluster", queries_per_job=2)
    profile = ok("snakefile", "--slurm-profile").stdout.strip()
    ours(
        "--profile",
        profile,
        env=os.environ | {"PATH": f"{Path.cwd()}/bin:{os.environ['PATH']}"},
    )
    assert search_content("cluster" / SEARCH) == search_content("local" / SEARCH)
    assert catlas_content("cluster/x_k31_r1") == catlas_content("local/x_k31_r1")
    submitted = Path("submitted").read_text()
    assert submitted.count("sgc-sparse_search_part --cpus-per-task=4 --mem=180") == 2
    assert "sgc-sparse_catlas --cpus-per-task=4 --mem=60" in submitted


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


@pytest.mark.parametrize("name", ["default", "original", "existing-graph"])
def test_the_example_configs_run_on_the_demos_data(name):
    shutil.copytree(DEMO, "sgc-sparse-demo/data")
    run(*SGC_SPARSE, "run", ROOT / "conf" / f"{name}.yaml")
    config = yaml.safe_load((ROOT / "conf" / f"{name}.yaml").read_text())
    rows = table(
        Path(config["outdir"], f"demo_k31_r{config.get('radius', 1)}_search_oh0", "results.csv")
    )
    assert [float(row["best_containment"]) > 0.99 for row in rows] == [True, True]


def test_a_failed_rule_fails_the_run_and_leaves_earlier_results():
    configure()
    ours()
    before = [snapshot(x) for x in ("x_k31", SEARCH)]
    Path("protein.fa").write_text(">p\nMKVLEEFFIQ\n")
    configure(search=[*BINS, "protein.fa"])
    assert "holds protein" in ours(status=1)
    configure(unitigs=DEMO / "reads.fa.gz")
    for _ in range(2):  # what was put back must not pass for up to date
        assert "compact them with BCALM" in ours("build", status=1)
    assert [snapshot(x) for x in ("x_k31", SEARCH)] == before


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


def test_a_wrong_flag_is_refused_on_the_originals_command_too():
    configure(domset_algorithm="best")
    with pytest.raises(AssertionError, match="choose from degree"):
        theirs_with_our_snakefile("build", "--outdir", "out")
    assert not Path("out").exists()


def test_a_missing_bcalm_is_named_with_its_remedy():
    configure(**FROM_READS)
    Path("bin").mkdir()
    Path("bin/bash").symlink_to(shutil.which("bash"))
    said = ours(status=1, env=os.environ | {"PATH": str(Path("bin").absolute())})
    assert "apt-get install bcalm" in said and "Traceback" not in said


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
