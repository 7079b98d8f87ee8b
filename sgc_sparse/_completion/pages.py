"""Filling in the templates of the reports. All text that goes into a page is escaped."""

from pathlib import Path
from typing import Any

import jinja2

from sgc_sparse._base.version import __version__
from sgc_sparse._files.spreadsheet import printable


def write_page(path: Path, template: str, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    environment.filters["bases"] = in_bases
    page = environment.get_template(template).render(version=__version__, **values)
    path.write_text(printable(page), encoding="utf-8")


def in_bases(count: int) -> str:
    """A length such as ``1.25 Mb``, ``48.0 kb`` or ``730 bp``."""
    if count >= 1e6:
        return f"{count / 1e6:.2f} Mb"
    return f"{count / 1e3:.1f} kb" if count >= 1e3 else f"{count} bp"
