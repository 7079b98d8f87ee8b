"""Every command, target and Python function, on a small sample and on a large one.

A row that stands far from its neighbors, or that grows faster than the sample, wants a profile.
"""

import json
import os
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from benchmarks.inputs import Community, Inputs
from benchmarks.processes import figures, ours, run, script
from benchmarks.report import Report
from sgc_sparse._base.usage import Usage

SEED = 14
"""No other section uses it, and nothing was tuned on it."""
GENES, OF_THE_LONGEST = 40, 5000
"""Both samples are asked for the same genes of `mini`."""
PAIRS = "-1 R1.fq.gz -2 R2.fq.gz"
COMMANDS = {
    "compact": "R1.fq.gz R2.fq.gz -o unitigs.fa",
    "prepare": "unitigs.fa graph",
    "prepare --clean": "unitigs.fa cleaned",
    "catlas": "graph catlas 1",
    "catlas --refine": "graph refined 1",
    "catlas --piece-kmers 10000": "graph sized",
    "verify": "graph catlas",
    "search": "graph catlas found --query bins",
    "search --grow": "graph catlas grown --query bins",
    "extract-reads": f"graph LISTS {PAIRS} -o extracted",
    "extract-reads --best-match --split": f"graph LISTS {PAIRS} -o best",
    "extract-contigs": "graph LISTS -o extracted",
    "extract-contigs --assemble": f"graph LISTS {PAIRS} -o assembled",
    "abundance": f"graph catlas {PAIRS} -o counted",
    "annotate": "graph catlas --query genes/genes.fa -o annotated",
    "annotate --protein": "graph catlas --query genes/proteins.faa -o translated",
    "export --format gfa": "graph catlas -o graph.gfa",
    "export --format graphml": "graph catlas -o graph.graphml",
    "export --format graphml --level 0": "graph catlas -o graph.graphml",
    "export --format csv": "graph catlas -o graph.csv",
    "compare": f"graph catlas refined --query bins {PAIRS} -o compared",
    "domset": "graph/cdbg.gxt -r 1 -o landmarks.txt",
    "partition": "graph/cdbg.gxt landmarks.txt -o pieces.txt",
    "complete": f"--bins bins {PAIRS} -o completed",
    "context": f"--query genes/genes.fa --bins bins {PAIRS} -o loci",
    "check": "config.json",
    "showconf": "config.json",
    "snakefile": "",
    "build": "config.json",
    "evaluate": "config.json -o evaluated",
}
"""The arguments of each, in an order in which they can run. ``LISTS`` are those of ``search``."""
TARGETS = (
    *("search", "extract_reads", "extract_contigs", "abundance", "dump_contigs"),
    *("build_cdbg_list_by_record", "multifasta_query", "extract_reads_for_multifasta"),
    *("build_cdbg_list_by_record_x", "extract_reads_for_multifasta_x"),
    *("hashval_query", "extract_reads_for_hashvals", "complete", "context", "clean"),
)
"""All but those that run the original's code. Each finds what the earlier ones have made."""
CONFIG = {
    "catlas_base": "x",
    "samples": {"s": {"r1": "R1.fq.gz", "r2": "R2.fq.gz", "bins": "bins"}},
    "search": ["bins"],
    "context_genes": ["genes/genes.fa"],
    "multifasta_reference": ["genes/genes.fa"],
    "multifasta_query_sig": "graph/contigs.sig",
    "multifasta_x_reference": ["genes/proteins.faa"],
    "hashval_queries": "genes/hashes.txt",
    "grid": {"radius": [1, 2], "domset_algorithm": ["ratio+"], "partition_algorithm": ["weight"]},
}
EXPORTS = {"gfa": (2.5, None), "graphml --level 0": (4, 0.6), "graphml": (4, 0.6)}
"""The seconds and the GB that each may take for ``EXPORTED`` nodes."""
EXPORTED = 1.3e6


def measure(inputs: Inputs, report: Report) -> None:
    samples = [inputs.community(x, SEED) for x in ("mini", "mock")]
    run(*script("generate"), "genes", "some-genes", OF_THE_LONGEST, *samples[0].members.values())
    for path in Path("some-genes").glob("*.fa*"):
        records = path.read_text().split(">")[1 :: OF_THE_LONGEST // GENES]
        path.write_text("".join(f">{x}" for x in records))
    _times(samples[0])  # this compiles whatever the other sections have not
    small, large = map(_times, samples)
    few, many = (sum(x.stat().st_size for x in y.samples[0]) for y in samples)
    rows = []
    for name, one in small.items():
        other = large[name]
        ratio = report.at_most(f"{name}: growth", other.seconds / one.seconds, many / few, ".1f")
        times = (f"{x.seconds:.1f} s" for x in (one, other))
        rows.append([name, *times, ratio, f"{other.peak_mb / 1000:.2f}" * bool(other.peak_mb)])
    header = ["", "`mini`", f"`mock`, {many / few:.1f} times the reads", "times the time", "GB"]
    report.table("interfaces", header, rows)
    with Path("interfaces/graph/cdbg.gxt").open() as file:
        share = EXPORTED / int(file.readline())
    for form, (seconds, gigabytes) in EXPORTS.items():
        usage, what = large[f"`export --format {form}`"], f"{form} of {EXPORTED:,.0f} nodes"
        report.at_most(f"{what}: seconds", usage.seconds * share, seconds, ".1f")
        if gigabytes:
            report.at_most(f"{what}, and more: GB", usage.peak_mb / 1000, gigabytes)
    shutil.rmtree("interfaces")


def _times(sample: Community) -> dict[str, Usage]:
    shutil.rmtree(folder := Path("interfaces"), ignore_errors=True)
    shutil.copytree(sample.folder / "bins", folder / "bins")
    for mate, path in enumerate(sample.samples[0], 1):
        os.link(path, folder / f"R{mate}.fq.gz")
    shutil.copytree("some-genes", folder / "genes")
    (folder / "config.json").write_text(json.dumps(CONFIG))
    times = {}
    with chdir(folder):
        for name, arguments in COMMANDS.items():
            lists = shlex.join(map(str, sorted(Path("found").glob("*.cdbg_ids.txt.gz"))))
            times[f"`{name}`"] = ours(*shlex.split(f"{name} {arguments}".replace("LISTS", lists)))
        for target in TARGETS:
            times[f"the target `{target}`"] = ours("run", "config.json", target, "-j", 2)
        calls = figures(*script("python_calls"))
    return times | {f"`{name}()`": Usage(seconds, 0) for name, seconds in calls.items()}
