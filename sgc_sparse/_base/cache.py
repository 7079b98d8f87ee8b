"""Where compiled kernels are kept, and when they are stale.

It differs from numba's own cache in two ways, for neither of which numba has a public switch:

* It holds for one state of a kernel's module and of all the modules of this package that it
  imports, since helpers are inlined across modules. Imports for annotations alone do not count.
* Loading a kernel does not import numba's compiler. ``python -m benchmarks startup`` measures what
  this saves.

Both rest on numba's private classes. If a later numba has changed those, the kernels get its own
cache instead, and merely start more slowly.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache, cached_property
from glob import escape
from pathlib import Path
from typing import Any

import numba

from sgc_sparse._base.progress import log

try:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys
except ImportError:
    FunctionCache, rtsys = object, None

fits_numba = hasattr(FunctionCache, "_load_overload") and hasattr(rtsys, "initialize")
"""Whether numba still has the private parts that this module builds on."""
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"(?:from|import) (sgc_sparse[\w.]*)(?: import (\([^)]*|.*))?")
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?:(?:    .*)?\n)+", re.MULTILINE)


def give_cache(kernel: Any) -> None:
    """Let a numba function keep its machine code on disk."""
    if fits_numba and hasattr(kernel, "_cache"):
        kernel._cache = _LazyCache(kernel.py_func)
    else:
        _with_a_folder(kernel.enable_caching)


class _LazyCache:
    """A kernel's cache, which is looked for only if the kernel is called. Most never are."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _real(self) -> Any:
        real = _with_a_folder(lambda: _PackageCache(self._function))
        files: Any = getattr(real, "_cache_file", None)
        if hasattr(files, "_data_name_pattern"):
            # numba saves its index before the code. If saving the code then fails, the index must
            # not point at an older version's, so the digest is part of the code's name too.
            digest = _source_digest(self._function.__module__)
            files._version = numba.__version__, digest
            files._data_name_pattern = files._data_name_pattern.replace("{", digest + ".{")
        return real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)


class _PackageCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError):  # numba's private functions take other arguments now
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            self._remove_stale_code()
            super().save_overload(sig, data)
        except OSError as error:
            _warn_once(error.strerror)

    def _remove_stale_code(self) -> None:
        name = getattr(getattr(self, "_cache_file", None), "_index_name", "")
        digest = _source_digest(self._py_func.__module__)
        for path in Path(self.cache_path).glob(escape(name.removesuffix("nbi")) + "*.nbc"):
            if name and digest not in path.name:
                path.unlink(missing_ok=True)


def _with_a_folder(make_cache: Callable[[], Any]) -> Any:
    try:
        return make_cache()
    except RuntimeError:  # numba can write neither beside the source nor under the home folder
        numba.config.CACHE_DIR = _private_temporary_folder()
        return make_cache()


@cache
def _warn_once(reason: str) -> None:
    log.warning(
        "compiled kernels cannot be saved (%s), so the next run compiles them again; "
        "set NUMBA_CACHE_DIR to a folder with room",
        reason,
    )


@cache
def _source_digest(module: str) -> str:
    """A digest of a module, and of all the modules that it imports, directly or not."""
    found, waiting = {module}, [module]
    while waiting:
        new = _read_module(waiting.pop())[1] - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(_read_module(x)[0] for x in sorted(found))).hexdigest()[:16]


@cache
def _read_module(module: str) -> tuple[bytes, set[str]]:
    """A digest of a module's source, and the modules of this package that it may import."""
    path = _ROOT.joinpath(*module.split("."))
    source = next((x for x in (path.with_suffix(".py"), path / "__init__.py") if x.exists()), None)
    text = source.read_text(encoding="utf-8") if source else ""
    imported = set()
    for name, members in _IMPORT.findall(_FOR_TYPES_ONLY.sub("", text)):
        imported.add(name)
        if _ROOT.joinpath(*name.split(".")).is_dir():  # its members may be modules
            imported |= {f"{name}.{x}" for x in re.findall(r"\w+", members)}
    return hashlib.sha256(text.encode()).digest(), imported


def _private_temporary_folder() -> str:
    """A folder that no other user could have written, since a cache is code."""
    folder = Path(tempfile.gettempdir(), f"sgc-sparse-cache-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid == os.getuid() and not status.st_mode & 0o077:
        return str(folder)
    return tempfile.mkdtemp(prefix="sgc-sparse-cache-")
