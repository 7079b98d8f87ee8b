"""Importing a library without some slow modules that it imports but that we never make it use.

sourmash imports ``scipy.stats`` and ``scipy.optimize`` for its estimates of identity, and has no
switch for that. While it is imported, stand-ins take their places in ``sys.modules``. A stand-in
imports the real module as soon as anything in it is used. If the library cannot be imported so,
it is imported in the ordinary way. ``python -m benchmarks startup`` measures what this saves.
"""

import sys
import threading
from collections.abc import Sequence
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

is_allowed = False
"""Only the command line sets this, since a caller's own threads might meet the stand-ins."""
_importing = threading.Lock()


def import_without(name: str, deferred: Sequence[str]) -> Any:
    """The module of this name, imported without the ``deferred`` ones where that is possible."""
    with _importing:
        if is_allowed and name not in sys.modules:
            before = set(sys.modules)
            stand_ins: dict[str, Any] = {x: _StandIn(x) for x in deferred if x not in before}
            sys.modules.update(stand_ins)
            try:
                return import_module(name)
            except Exception:  # forget the half-imported library, and start again below
                for loaded in [x for x in set(sys.modules) - before if x.startswith(name + ".")]:
                    del sys.modules[loaded]
            finally:
                _withdraw(stand_ins)
        return import_module(name)


def _withdraw(modules: Any) -> None:
    for module in list(modules):
        if isinstance(sys.modules.get(module), _StandIn):
            del sys.modules[module]


class _StandIn:
    """Stands for a module, or for a name in one, and imports it only when that is used."""

    def __init__(self, module: str, name: str | None = None) -> None:
        self._module, self._name = module, name

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._real(), name) if self._name else _StandIn(self._module, name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._real()(*arguments, **options)

    def _real(self) -> Any:
        _withdraw(sys.modules)
        return resolve_name(f"{self._module}:{self._name}")
