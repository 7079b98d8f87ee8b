"""Every stage on two strains, from their graph to the reads of their bins."""

import filecmp
import shutil
from collections.abc import Sequence
from pathlib import Path

from sgc_sparse._base.errors import bad_file
from sgc_sparse._catlas.directory import make_catlas
from sgc_sparse._catlas.recipe import Recipe
from sgc_sparse._cdbg.directory import Cdbg
from sgc_sparse._cdbg.prepare import prepare
from sgc_sparse._files.publishing import publishing
from sgc_sparse._query.extract import Extraction, Summary
from sgc_sparse._query.layout import CONFIDENCE, IDS, output_names
from sgc_sparse._query.search import search
from sgc_sparse._report.comparison import Comparison, Request
from sgc_sparse._report.report import make_report

DATA = Path(__file__).parent / "data"
SEARCH_DIR = "demo_k31_r1_search_oh0"
_SCALED = 10  # the genomes are tiny, so the usual 1000 would leave a few dozen hashes


def run_demo(directory: Path, command: Sequence[str]) -> tuple[Comparison, Summary]:
    data, original = directory / "data", directory / "data" / "original_r1"
    for source, target in (DATA, data), (DATA / original.name, original):
        with publishing(target) as draft:
            for file in filter(Path.is_file, source.iterdir()):
                if (there := target / file.name).exists() and not filecmp.cmp(file, there, False):
                    raise bad_file(there, "is not the demo's file; give the demo another folder")
                shutil.copyfile(file, draft / file.name)
    bins = [str(data / f"bin-{strain}.fa") for strain in "ab"]
    genomes = [str(data / f"strain-{strain}.fa") for strain in "ab"]
    cdbg_dir, ours = directory / "demo_k31", directory / "demo_k31_r1"
    found = directory / SEARCH_DIR

    prepare(data / "unitigs.fa.gz", cdbg_dir)
    cdbg = Cdbg(cdbg_dir)
    make_catlas(lambda: (cdbg.graph, None), ours, 1, Recipe(), command)
    search(cdbg, str(ours), found, bins, command, _SCALED)
    request = Request([original, ours], bins, genomes, _SCALED, confidence=CONFIDENCE)
    comparison = make_report(cdbg, request, directory / "report")
    lists = [found / (name + IDS) for name in output_names(bins)]
    extracted = Extraction(cdbg, lists, found).reads([str(data / "reads.fa.gz")], paired=False)
    return comparison, extracted
