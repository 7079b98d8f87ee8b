"""Every stage on two strains, from their graph to the reads of their bins."""

import filecmp
import shutil
from pathlib import Path

from sgc_sparse._api.catlas import build_catlas
from sgc_sparse._api.cdbg import prepare
from sgc_sparse._base.errors import bad_file
from sgc_sparse._base.progress import step
from sgc_sparse._dna.libraries import ReadSet
from sgc_sparse._files.publishing import publishing
from sgc_sparse._query.extract import NodeLists, Summary, extract_reads
from sgc_sparse._query.layout import CONFIDENCE, IDS, output_names
from sgc_sparse._report.comparison import Comparison, Request
from sgc_sparse._report.report import make_report

DATA = Path(__file__).parent / "data"
SEARCH_DIR = "demo_k31_r1_search_oh0"
_ORIGINAL = "original_r1"
_SCALED = 10  # the genomes are tiny, so the usual 1000 would leave a few dozen hashes


def run_demo(directory: Path) -> tuple[Comparison, Summary]:
    """The comparison with the original's catlas, and the summary of the bins' reads."""
    data, found = directory / "data", directory / SEARCH_DIR
    for source in DATA, DATA / _ORIGINAL:
        _copy(source, data / source.relative_to(DATA))
    bins = [str(data / f"bin-{strain}.fa") for strain in "ab"]
    genomes = [str(data / f"strain-{strain}.fa") for strain in "ab"]

    with step("1/5 preparing the graph"):
        graph = prepare(data / "unitigs.fa.gz", directory / "demo_k31")
    with step("2/5 building the catlas"):
        catlas = build_catlas(graph, directory / "demo_k31_r1")
    with step("3/5 searching with two bins"):
        catlas.search_to(found, bins, scaled=_SCALED)
    with step("4/5 growing the bins, and comparing with spacegraphcats"):
        catlases = [data / _ORIGINAL, catlas.directory]
        request = Request(catlases, bins, genomes, _SCALED, confidence=CONFIDENCE)
        comparison = make_report(graph._stored, request, directory / "report")
    with step("5/5 extracting the bins' reads"):
        lists = NodeLists.read(graph._stored, [found / (x + IDS) for x in output_names(bins)])
        reads = ReadSet(undeclared=[str(data / "reads.fa.gz")])
        return comparison, extract_reads(graph._stored, lists, reads, found)


def _copy(source: Path, target: Path) -> None:
    with publishing(target) as draft:
        for file in filter(Path.is_file, source.iterdir()):
            if (there := target / file.name).exists() and not filecmp.cmp(file, there, False):
                raise bad_file(there, "is not the demo's file; give the demo another folder")
            shutil.copyfile(file, draft / file.name)
