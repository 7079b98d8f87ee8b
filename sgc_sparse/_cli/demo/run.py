"""Every stage on two strains, from their graph to their completed bins."""

import filecmp
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sgc_sparse._api.catlas import build_catlas
from sgc_sparse._api.cdbg import prepare
from sgc_sparse._api.completion import complete
from sgc_sparse._api.context import context
from sgc_sparse._base.accelerate import Words
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import step
from sgc_sparse._completion.bin_files import records_in
from sgc_sparse._completion.folder import BINS, GRAPH
from sgc_sparse._completion.reassembly import hashes_of
from sgc_sparse._files.publishing import publishing
from sgc_sparse._growth import CONFIDENCE
from sgc_sparse._query.extract import Summary, extract_reads
from sgc_sparse._query.handing_out import NodeLists
from sgc_sparse._query.layout import IDS, output_names
from sgc_sparse._reads.libraries import ReadSet
from sgc_sparse._report.comparison import Comparison, Request
from sgc_sparse._report.report import make_report

DATA = Path(__file__).parent / "data"
SEARCH_DIR = "demo_k31_r1_search_oh0"
REPORT_DIR, COMPLETED_DIR, LOCI_DIR = "report", "completed", "loci"
_ORIGINAL = "original_r1"
_SCALED = 10
"""The genomes are tiny, so the usual 1000 would leave a few dozen hashes."""


class Results(NamedTuple):
    comparison: Comparison
    """Our catlas and the grown bins, against the catlas of spacegraphcats."""
    extracted: Summary
    """A row for the reads of each grown bin."""
    completed: Summary
    """A row for each completed bin."""
    completeness: dict[str, tuple[float, float]]
    """For each bin, the share of its true genome in its FASTA file, before and after."""
    loci: Summary
    """A row for each host of the gene."""


def run_demo(directory: Path) -> Results:
    """Copy the demo's data into a folder, and write every stage's files beside it."""
    data, found = directory / "data", directory / SEARCH_DIR
    for source in DATA, DATA / _ORIGINAL:
        _copy(source, data / source.relative_to(DATA))
    bins = [str(data / f"bin-{strain}.fa") for strain in "ab"]
    genomes = [str(data / f"strain-{strain}.fa") for strain in "ab"]
    reads = ReadSet(undeclared=[str(data / "reads.fa.gz")])

    with step("1/7 preparing the graph"):
        graph = prepare(data / "unitigs.fa.gz", directory / "demo_k31")
    with step("2/7 building the catlas"):
        catlas = build_catlas(graph, directory / "demo_k31_r1")
    with step("3/7 growing two bins"):
        catlas.search_to(found, bins, scaled=_SCALED, grow=True)
    with step("4/7 comparing with spacegraphcats"):
        catlases = [data / _ORIGINAL, catlas.directory]
        request = Request(catlases, bins, genomes, _SCALED, confidence=CONFIDENCE, reads=reads)
        comparison = make_report(graph._stored, request, directory / REPORT_DIR)
    with step("5/7 extracting the grown bins' reads"):
        lists = NodeLists.read(graph._stored, [found / (x + IDS) for x in output_names(bins)])
        extracted = extract_reads(graph._stored, lists, reads, found)
    with step("6/7 completing the bins from paired reads"):
        r1, r2 = (data / f"sample_R{mate}.fq.gz" for mate in (1, 2))
        completed = complete(directory / COMPLETED_DIR, bins=bins, r1=r1, r2=r2)
    with step("7/7 placing a gene in its hosts"):
        of_pairs = directory / COMPLETED_DIR / GRAPH
        loci = context(
            directory / LOCI_DIR, query=data / "genes.fa", bins=bins, r1=r1, r2=r2, graph=of_pairs
        )
    completeness = {}
    for given, genome in zip(bins, genomes, strict=True):
        made = directory / COMPLETED_DIR / BINS / Path(given).name
        truth, before, after = (_kmers(str(x), graph.k) for x in (genome, given, made))
        completeness[made.stem] = np.isin(truth, before).mean(), np.isin(truth, after).mean()
    return Results(comparison, extracted, completed, completeness, loci)


def _kmers(path: str, k: int) -> Words:
    return hashes_of([record.dna for record in records_in(path)], k)


def _copy(source: Path, target: Path) -> None:
    with publishing(target) as draft:
        for file in filter(Path.is_file, source.iterdir()):
            if (there := target / file.name).exists() and not filecmp.cmp(file, there, False):
                raise bad_file(there, "is not the demo's file; give the demo another folder")
            shutil.copyfile(file, draft / file.name)
