"""Find what a genome bin is missing in a metagenome's assembly graph.

The names in ``__all__`` are the whole public API. Every module of the package is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.version import __version__ as __version__

if TYPE_CHECKING:
    from sgc_sparse._api.catlas import Catlas, build_catlas
    from sgc_sparse._api.cdbg import Cdbg, prepare
    from sgc_sparse._api.compaction import compact
    from sgc_sparse._api.completion import complete
    from sgc_sparse._api.context import context
    from sgc_sparse._api.drop_ins import domination_graph, rdomset
    from sgc_sparse._api.graphs import average_congestion, dominating_set, neighborhood_partition
    from sgc_sparse._api.neighborhood import Neighborhood

__all__ = [
    "Catlas",
    "Cdbg",
    "InputError",
    "Neighborhood",
    "average_congestion",
    "build_catlas",
    "compact",
    "complete",
    "context",
    "dominating_set",
    "domination_graph",
    "neighborhood_partition",
    "prepare",
    "rdomset",
]


def __getattr__(name: str) -> object:
    """A name of the API, imported on first use so that the command line starts without numba."""
    if name in __all__:
        for module in "compaction", "graphs", "cdbg", "catlas", "drop_ins", "completion", "context":
            if found := getattr(_import_module(f"sgc_sparse._api.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
