"""Sparse, balanced catlases for spacegraphcats.

The names in ``__all__`` are the whole public API. Every module of the package is private.
"""

from typing import TYPE_CHECKING, Any

from sgc_sparse._base.errors import InputError
from sgc_sparse._base.version import __version__ as __version__

if TYPE_CHECKING:
    from sgc_sparse._api import (
        average_congestion,
        dominating_set,
        domination_graph,
        neighborhood_partition,
        rdomset,
    )

__all__ = [
    "InputError",
    "average_congestion",
    "dominating_set",
    "domination_graph",
    "neighborhood_partition",
    "rdomset",
]


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that the command line starts without numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from sgc_sparse import _api

    return getattr(_api, name)
