"""The decorators that turn plain functions over arrays into cached machine code."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.types.misc import unliteral
from numpy.typing import NDArray

from sgc_sparse._base.cache import give_cache
from sgc_sparse._base.progress import log

Array = NDArray[Any]
"""An array of any type, for code that is the same for all. The names below say what one holds."""
Ints = NDArray[np.integer[Any]]
Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Words = NDArray[np.uint64]
"""Packed bases, hashes, or other fields of bits."""
Bytes = NDArray[np.uint8]
"""Text, such as the letters of DNA, or other raw bytes."""
Structs = NDArray[Any]
"""Records with named fields."""
Struct = Any
"""One such record."""
Function = TypeVar("Function", bound=Callable[..., Any])
signed: Any = np.int64
"""For kernels, where an unsigned number and a signed one would add up to a float."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and checks no bounds."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    give_cache(compiled)
    return compiled


def lean_kernel(function: Function) -> Function:
    """As ``kernel``, for a function that allocates nothing and passes many arrays on. It saves
    counting the references to each of them at every call."""
    compiled = numba.njit(_nrt=False, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(
        function
    )
    give_cache(compiled)
    return compiled


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined, and may not allocate."""
    return _for_kernels(function, is_inlined=True)


def subroutine(function: Function) -> Function:
    """As ``helper``, for a long function with several callers, which would compile slowly if it
    were inlined in each."""
    return _for_kernels(function, is_inlined=False)


def viewer(function: Function) -> Function:
    """As ``helper``, for a short function that returns a part of an array, which no helper can."""
    return numba.njit(inline="always")(function)


def _for_kernels(function: Function, is_inlined: bool) -> Function:
    compiled = numba.njit(
        _nrt=False,
        forceinline=is_inlined,
        error_model="numpy",
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )(function)
    # numba would compile it again for each constant that a caller passes, such as True and False.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return compiled


def ints(size: int, value: int = 0) -> Array:
    """An array of the type that numbers nodes. Kernels compile faster if given their arrays."""
    return np.full(size, value, np.int32) if value else np.zeros(size, np.int32)


@helper
def random_below(limit: int, seed: int, draw: int) -> Any:
    """Number ``draw`` of the SplitMix64 stream ``seed``, scaled to below ``limit``."""
    z = mixed((np.uint64(seed) << np.uint64(32)) + np.uint64(draw + 1))
    return np.int64(((z >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@helper
def mixed(word: np.uint64) -> np.uint64:
    """A word whose upper bits each depend on all of this one's, as in SplitMix64."""
    z = word * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)


@kernel
def scrambled(words: Words, seed: int) -> Words:
    """For each word a random one, which depends only on that word and the seed."""
    result = np.empty_like(words)
    for i, word in enumerate(words):
        result[i] = mixed(word ^ mixed(np.uint64(seed)))
    return result


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said:
            self.said = True
            log.info("compiling kernels for this machine; later runs reuse them")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
