"""Running workflows, ours and the original's, on a config `x.yaml` in the working folder."""

import gzip
import json
import re
import signal
import subprocess
import time
from functools import partial
from pathlib import Path

import sourmash
from community import translated
from support import BINS, DEMO, SGC_SPARSE, ok, reverse_complement, run

from sgc_sparse._kmers.sketches import write_signature

SEARCH = Path("x_k31_r1_search_oh0")
FROM_READS = {"unitigs": None, "input_sequences": [DEMO / "reads.fa.gz"]}
BUILDING = {"sparse_prepare", "sparse_catlas"}


GATHERING = {"all", "build", "extract_reads", "extract_contigs", "multifasta_query", "shadow_ratio"}
"""Targets that do no work of their own."""


def configure(**keys):
    config = {"catlas_base": "x", "unitigs": DEMO / "unitigs.fa.gz", "search": BINS} | keys
    Path("x.yaml").write_text(
        json.dumps({k: v for k, v in config.items() if v is not None}, default=str)
    )


def ours(*arguments, printed=False, **options):
    finished = run(*SGC_SPARSE, "run", "x.yaml", *arguments, **options)
    return finished.stdout if printed else with_log(finished)


def with_log(finished, folder="."):
    """What a run said, and then those lines of its log that it did not show."""
    said, named = finished.stderr, re.search(r"log is (.*)", finished.stderr)
    lines = Path(folder, named[1]).read_text().splitlines(keepends=True) if named else []
    return said + "".join(line for line in lines if line not in said)


def theirs(*arguments):
    said = run("spacegraphcats", "run", "x.yaml", "--no-use-conda", *arguments).stderr
    assert "Error" not in said, said  # its exit status is 0 either way
    return said


def theirs_with_our_snakefile(*arguments):
    return theirs(*arguments, "--snakefile", ok("snakefile").stdout.strip())


def rules_run(said):
    return set(re.findall(r"(?m)^(?:local)?rule (\w+):", said)) - GATHERING


def write_paired_fastq():
    reads = gzip.decompress((DEMO / "reads.fa.gz").read_bytes()).decode().split()[1::2]
    with gzip.open("pairs.fq.gz", "wt") as file:
        for i, read in enumerate(reads):
            for end, mate in enumerate((read[:90], reverse_complement(read)[:90]), 1):
                file.write(f"@read{i}/{end}\n{mate}\n+\n{'I' * 90}\n")


def started(log, *arguments, config="x.yaml"):
    with open(log, "w") as file:
        command = [*SGC_SPARSE, "run", config, "--verbose", *arguments]
        # A shell's background job, as these tests may be, hands on that it ignores Ctrl-C.
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        return subprocess.Popen(
            command, stdout=file, stderr=file, start_new_session=True, preexec_fn=heed
        )


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.02)


def stamps(*folders):
    """What changes when a file is made again, even with the same content."""
    files = (file for folder in folders for file in Path(folder).iterdir())
    return {file: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}


def write_genes():
    """Genes, their proteins, a signature and hash values, and the keys that name them."""
    genome = (DEMO / "strain-a.fa").read_text().split()[1]
    genes = [genome[at : at + 300] for at in range(0, 6000, 1000)]
    Path("genes.fa").write_text("".join(f">gene{i}\n{x}\n" for i, x in enumerate(genes)))
    Path("proteins.faa").write_text(
        "".join(f">p{i}\n{translated(x)}\n" for i, x in enumerate(genes))
    )
    sketch = sourmash.MinHash(0, 31, scaled=10)
    sketch.add_sequence(genome)
    Path("hashes.txt").write_text("".join(f"{value}\n" for value in sorted(sketch.hashes)[:2]))
    write_signature(Path("genome.sig"), sketch, "genome")
    return {
        "hashval_queries": "hashes.txt",
        "multifasta_reference": ["genes.fa"],
        "multifasta_query_sig": "genome.sig",
        "multifasta_scaled": 100,
        "multifasta_x_reference": ["proteins.faa"],
    }
