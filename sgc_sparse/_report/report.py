"""The comparison's directory: tidy CSV files, and one page that needs nothing else."""

import base64
import html
import re
from pathlib import Path

import jinja2

from sgc_sparse._base.progress import step
from sgc_sparse._base.version import __version__
from sgc_sparse._cdbg.directory import CdbgDirectory
from sgc_sparse._files.publishing import publishing
from sgc_sparse._files.spreadsheet import printable, write_csv
from sgc_sparse._report.comparison import Comparison, Request, Row, compare
from sgc_sparse._report.verdict import verdicts

REPORT = "report.html"
_BESIDE = "beside-published.csv"
_PUBLISHED_COLUMNS = [
    "query",
    "catlas",
    "containment",
    "similarity",
    "published_containment",
    "published_similarity",
]


def make_report(cdbg: CdbgDirectory, request: Request, directory: Path) -> Comparison:
    with publishing(directory) as draft:
        comparison = compare(cdbg, request)
        with step(f"writing {directory / REPORT}"):
            write_csv(draft / "catlases.csv", _columns(comparison.catlases), comparison.catlases)
            write_csv(draft / "queries.csv", _columns(comparison.results), comparison.results)
            if comparison.published or (directory / _BESIDE).exists():
                write_csv(draft / _BESIDE, _PUBLISHED_COLUMNS, comparison.published)
            page = _page(comparison, printable(cdbg.directory.absolute().name))
            (draft / REPORT).write_text(page, encoding="utf-8")
    return comparison


def read_verdicts(report: Path) -> list[str]:
    """The sentences at the top of a report that was written earlier."""
    page = report.read_text(encoding="utf-8", errors="replace")
    block = page.partition('<div class="verdict">')[2].partition("</div>")[0]
    return [html.unescape(text) for text in re.findall("<p>(.*)</p>", block)]


def _columns(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def _page(comparison: Comparison, graph_name: str) -> str:
    from sgc_sparse._report.plots import draw_all

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    environment.filters["shown"] = lambda value, form: (
        format(value, form) if isinstance(value, int | float) else ""
    )
    figures = {name: base64.b64encode(svg).decode() for name, svg in draw_all(comparison).items()}
    return environment.get_template("report.html.jinja").render(
        comparison=comparison,
        graph_name=graph_name,
        verdicts=verdicts(comparison),
        figures=figures,
        version=__version__,
    )
