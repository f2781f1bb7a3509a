"""The array type of all signatures, and the one way in which kernels are compiled."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from recognizer.errors import log

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything that lets loops vectorise, except the promise of no infinities: log(0) is in use.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
# `_load_without_compiler` relies on internals, so other releases take the ordinary way.
_CHECKED_NUMBA = {(0, 68)}


def kernel(function: _Function) -> _Function:
    """Compile with numba on first use, cache the result on disk, and run without the GIL."""
    import numba

    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written to
        _warn_of_no_cache()
        return cast(_Function, numba.njit(**options)(function))
    if numba.version_info.short in _CHECKED_NUMBA:
        _load_without_compiler(dispatcher)
    return cast(_Function, dispatcher)


@cache
def _warn_of_no_cache() -> None:
    log.warning("every run must compile; set NUMBA_CACHE_DIR to a folder that can be written to")


def _load_without_compiler(dispatcher: Any) -> None:
    """Spare a cached kernel the import of numba's whole compiler, which is half of start-up.

    Loading needs only the runtime. A kernel that is not cached imports the rest when it compiles.
    """
    from numba.core.runtime import rtsys

    stored = dispatcher._cache

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with stored._guard_against_spurious_io_errors():
            return stored._load_overload(signature, context)

    stored.load_overload = load_overload


def offsets_of(sizes: Array | list[int]) -> Array:
    """Where each of some consecutive runs begins, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def ranges(starts: Array, sizes: Array) -> Array:
    """The concatenation of ``arange(start, start + size)`` for each pair."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)
