"""The array type of all signatures, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything that lets loops vectorise, except the promise of no infinities: log(0) is in use.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
# `_load_without_compiler` relies on internals, so other releases take the ordinary way.
_CHECKED_NUMBA = {(0, 68)}


def kernel(function: _Function) -> _Function:
    """Compile with numba on first use, cache the result on disk, and run without the GIL."""
    import numba

    compiler = numba.njit(nogil=True, cache=True, fastmath=_FAST_MATH, error_model="numpy")
    dispatcher = compiler(function)
    if numba.version_info.short in _CHECKED_NUMBA:
        _load_without_compiler(dispatcher)
    return cast(_Function, dispatcher)


def _load_without_compiler(dispatcher: Any) -> None:
    """Spare a cached kernel the import of numba's whole compiler, which is half of start-up.

    Loading needs only the runtime. A kernel that is not cached imports the rest when it compiles.
    """
    from numba.core.runtime import rtsys

    cache = dispatcher._cache

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload


def offsets_of(sizes: Array | list[int]) -> Array:
    """Where each of some consecutive runs begins, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def ranges(starts: Array, sizes: Array) -> Array:
    """The concatenation of ``arange(start, start + size)`` for each pair."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)
