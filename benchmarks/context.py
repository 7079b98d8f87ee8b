"""`context` beside two assemblers and Sarand, and the genes that `--assemble` gives whole."""

import csv
import gzip
import resource
import shutil
import subprocess
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np
import pyrodigal

from benchmarks import resistome, rough
from benchmarks.alignment import contiguity
from benchmarks.cases import genomes
from benchmarks.inputs import UNSEEN_SEEDS, Inputs
from benchmarks.processes import installed, ours, run
from benchmarks.report import Report, shown
from benchmarks.resistome import FLANK, Score, fasta, kmers
from benchmarks.score import records

SEEDS, OF_PEERS = range(51, 61), 2
"""The assemblers get the first so many."""
LEAST_ALIKE, LEAST_IN_HOST = 0.8, 500


def measure(inputs: Inputs, report: Report) -> None:
    samples = [_sample(inputs, x) for x in SEEDS]
    for sample in samples:
        _rough_reads(sample)
    installed("sarand")
    trials = {
        "`context`": [_scored(x, partial(_context, "genes.fna")) for x in samples],
        "with proteins": [_scored(x, partial(_context, "genes.faa")) for x in samples],
        "with `rough`'s reads": [
            _scored(x, partial(_context, "genes.fna", reads="rough")) for x in samples
        ],
        "MEGAHIT": [_scored(x, _megahit) for x in samples[:OF_PEERS]],
        "metaSPAdes": [_scored(x, _spades) for x in samples[:OF_PEERS]],
        "metaSPAdes and Sarand": [_scored(x, _sarand) for x in samples[:OF_PEERS]],
    }
    header = ["of ten loci", "seeds", "found", "exact allele", "right host", "share of the flanks"]
    header += ["wrong hosts, false rows, chimeras", "CPU time"]
    report.table("context", header, (_row(*x) for x in trials.items()))
    own, of_proteins, _, megahit, *_ = (
        np.mean([[*x, y] for x, y in z], axis=0) for z in trials.values()
    )
    for name, value, target in zip(Score._fields, own, (9.8, 9, 9, 85), strict=False):
        report.at_least(f"`context`: {name}", value, target, ".1f")
    report.at_most("`context`: wrong results", len(SEEDS) * own[4:7].sum(), 0, ".0f")
    report.at_most("`context`: share of MEGAHIT's CPU time", own[-1] / megahit[-1], 0.2)
    report.at_least("`context` with proteins: found", of_proteins[0], 9, ".1f")
    header = ["bin of `mini`", "genes in its neighborhood", "whole", "wrong joins"]
    report.table("assembled", header, _assembled(inputs, report))


def measure_in_gut(inputs: Inputs, report: Report) -> None:
    """The genomes of one `resistome`, with the reads of `rough`, within 2 Gbp of `gut`."""
    gut, sample, memory = inputs.gut(2), _sample(inputs, SEEDS[0]), 3
    planted = _rough_reads(sample)
    first, second = (f"{x},{y}" for x, y in zip(gut.samples[0], planted, strict=True))
    given = (
        "--bins",
        gut.folder / "bins",
        sample / "bins",
        "-1",
        first,
        "-2",
        second,
        "--memory",
        memory,
    )
    ours(
        "context",
        "--query",
        sample / "genes.fna",
        "--bins",
        sample / "bins",
        *_mates(sample),
        "-o",
        "warm-loci",
    )
    own = ours(
        "context", "--query", sample / "genes.fna", *given, "-o", "gut-loci", anew="gut-loci"
    )
    peer = ours("complete", *given, "-o", "gut-new", anew="gut-new")
    report.at_most("`context` in `gut`: share of `complete`'s time", own.seconds / peer.seconds, 1)
    report.at_most("`context` in `gut`: GB", own.peak_mb / 1000, memory)
    found = resistome.score(sample, Path("gut-loci"))
    header = [
        "`context`",
        "`complete`",
        "found",
        "exact allele",
        "right host",
        "share of the flanks",
        "wrong results",
    ]
    report.table(
        "context-gut", header, [[shown(own), shown(peer), *map(round, found[:4]), sum(found[4:])]]
    )


def _sample(inputs: Inputs, seed: int) -> Path:
    if not ((sample := Path("resistome", str(seed))) / "truth.tsv").exists():
        resistome.make(sample, seed, genomes.real(inputs.sources), resistome.resfinder())
    return sample


def _rough_reads(sample: Path) -> list[Path]:
    """The same genomes at the same depths, as a real library gives them."""
    paths, members = [sample / f"rough_R{mate}.fq.gz" for mate in (1, 2)], []
    if not paths[1].exists():
        for path in sorted((sample / "members").iterdir()):
            for strain, dna in enumerate(records(path)):
                (own := sample / f"{path.stem}-{strain}.fa").write_bytes(b">x\n%b\n" % dna)
                depth = resistome.DEPTHS.get(path.stem, resistome.OF_PLASMID)
                members.append((own, resistome.OF_MINOR if strain else depth))
        rough.write_reads(paths, members, int(sample.name))
    return paths


def _row(title: str, trials: list[tuple[Score, float]]) -> list[object]:
    scores, seconds = zip(*trials, strict=True)
    columns = list(zip(*scores, strict=True))
    good = [f"{mean(x):.1f} ({min(x):.0f})" for x in columns[:4]]
    return [
        title,
        len(trials),
        *good,
        ", ".join(str(sum(x)) for x in columns[4:]),
        f"{mean(seconds):.1f} s",
    ]


def _scored(sample: Path, find: Callable[[Path, Path], None]) -> tuple[Score, float]:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    shutil.rmtree(out := sample / "out", ignore_errors=True)
    before = used()
    find(sample, out)
    return resistome.score(sample, out), used() - before


def _mates(sample: Path, reads: str = "s") -> list[object]:
    return ["-1", sample / f"{reads}_R1.fq.gz", "-2", sample / f"{reads}_R2.fq.gz"]


def _context(genes: str, sample: Path, out: Path, reads: str = "s") -> None:
    given = "--query", sample / genes, "--bins", sample / "bins", *_mates(sample, reads)
    ours("context", *given, "-o", out)


def _megahit(sample: Path, out: Path) -> None:
    run("megahit", *_mates(sample), "-t", 2, "-o", out)
    _call_genes(sample, out, out / "final.contigs.fa")


def _spades(sample: Path, out: Path) -> None:
    run(
        "spades.py",
        "--meta",
        "--only-assembler",
        "--phred-offset",
        33,
        *_mates(sample),
        "-t",
        2,
        "-o",
        out,
    )
    _call_genes(sample, out, out / "contigs.fasta")


def _sarand(sample: Path, out: Path) -> None:
    """It gives every path around every allele that matches, and each is scored as a row.

    It changes odd names, so the genes are numbered for it.
    """
    _spades(sample, out)
    names, dna = zip(*fasta(sample / "genes.fna").items(), strict=True)
    (out / "genes.fa").write_bytes(b"".join(b">%d\n%b\n" % x for x in enumerate(dna)))
    graph = "-i", out / "assembly_graph_with_scaffolds.gfa", "-a", "metaspades", "-k", 55
    wanted = "-t", out / "genes.fa", "-l", FLANK, "-x", round(100 * LEAST_ALIKE)
    run("env", "QT_QPA_PLATFORM=offscreen", "sarand/bin/sarand", *graph, *wanted, "-o", out / "s")
    found = fasta(out / "s/final_neighborhoods/final_neighborhoods.fasta")
    _write_loci(sample, out, ((names[int(x.partition("_")[0])], y) for x, y in found.items()))


def _alignments(target: Path, query: Path, *options: str) -> list[list[str]]:
    command = "minimap2", "-c", *options, target, query
    found = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [x.split("\t") for x in found.splitlines()]


def _call_genes(sample: Path, out: Path, contigs: Path) -> None:
    """The best gene at each place of the contigs."""
    texts, taken, loci = fasta(contigs), list[tuple[str, int]](), []
    found = _alignments(contigs, sample / "genes.fna", "-k", "13", "-w", "5", "-P")
    for x in sorted(found, key=lambda x: -int(x[9])):
        first, stop = int(x[7]), int(x[8])
        is_taken = any(name == x[5] and first < middle < stop for name, middle in taken)
        if not is_taken and int(x[9]) >= LEAST_ALIKE * int(x[1]):
            taken.append((x[5], (first + stop) // 2))
            loci.append((x[0], texts[x[5]][max(first - FLANK, 0) : stop + FLANK]))
    _write_loci(sample, out, loci)


def _write_loci(sample: Path, out: Path, loci: Iterable[tuple[str, bytes]]) -> None:
    """Each is a gene and its context. Its host is the bin that holds its flanks."""
    bins = {x.stem: kmers(*records(x)) for x in (sample / "bins").iterdir()}
    with (out / "loci.tsv").open("w") as table, (out / "contexts.fa").open("wb") as contexts:
        writer = csv.writer(table, delimiter="\t", lineterminator="\n")
        writer.writerow(["gene", "host", "context"])
        for number, (gene, context) in enumerate(loci):
            own = kmers(context)
            hosts = [x for x in bins if resistome.among(own, bins[x]).sum() > LEAST_IN_HOST]
            writer.writerow([gene, hosts[0] if len(hosts) == 1 else "", number])
            contexts.write(b">%d\n%b\n" % (number, context))


def _assembled(inputs: Inputs, report: Report) -> Iterator[list[object]]:
    """The genes that count are those of the true genome whose k-mers the neighborhood all has.

    A neighborhood also has sequence of relatives, so a join is wrong if no member has it.
    """
    community, out = inputs.community("mini", UNSEEN_SEEDS[0]), Path("assembled")
    graph, finder = community.name, pyrodigal.GeneFinder(meta=True)
    ours("search", graph, inputs.catlas(graph), out, "--query", *community.bins.values())
    lists = [out / f"{x.name}.cdbg_ids.txt.gz" for x in community.bins.values()]
    reads = [word for first, second in community.samples for word in ("-1", first, "-2", second)]
    ours("extract-contigs", graph, *lists, "-o", out)
    ours("extract-contigs", graph, *lists, "--assemble", *reads, "-o", out)
    for name, given in community.bins.items():
        held = kmers(*records(out / f"{given.name}.cdbg_ids.contigs.fa.gz"))
        found = finder.find_genes(records(community.members[name])[0])
        genes = [
            x
            for x in (y.sequence().encode() for y in found)
            if resistome.among(kmers(x), held).all()
        ]
        (out / "genes.fa").write_bytes(b"".join(b">%d\n%b\n" % x for x in enumerate(genes)))
        packed, contigs = out / f"{given.name}.cdbg_ids.assembled.fa.gz", out / "contigs.fa"
        contigs.write_bytes(gzip.decompress(packed.read_bytes()))
        aligned = _alignments(contigs, out / "genes.fa", "-x", "sr")
        whole = {x[0] for x in aligned if int(x[3]) - int(x[2]) >= 0.99 * int(x[1])}
        members = sorted(community.members, key=lambda x: x != name)
        every = (y for x in members for y in records(community.members[x]))
        (out / "members.fa").write_bytes(b"".join(b">%d\n%b\n" % x for x in enumerate(every)))
        joins = contiguity(contigs, out / "members.fa", has_strains=True).misjoins
        share = report.at_least(
            f"`--assemble`, {name}: % of genes", 100 * len(whole) / len(genes), 90
        )
        yield [
            name,
            len(genes),
            f"{share}%",
            report.at_most(f"`--assemble`, {name}: wrong joins", joins, 0, ".0f"),
        ]
