"""Calls the planners' inner loops. They are written in C, and every install builds them into one library."""

from __future__ import annotations

import ctypes
import functools
from pathlib import Path

import numpy as np

from wrsn_charger.errors import RunError

_LIBRARY = Path(__file__).parents[1] / "libwrsn_planning.so"
_NO_MEMORY = -1


def call(name: str, *arguments: int | np.ndarray | ctypes.Structure) -> int:
    """Arrays and structures go by address, so the function may write to them. Every function returns an `int64_t`."""
    function = getattr(_library(), name)
    function.restype = ctypes.c_int64
    result: int = function(*map(_as_in_c, arguments))
    if result == _NO_MEMORY:
        raise MemoryError
    return result


def _as_in_c(argument: int | np.ndarray | ctypes.Structure) -> object:
    if isinstance(argument, np.ndarray):
        assert argument.flags.c_contiguous
        return ctypes.c_void_p(argument.ctypes.data)
    return ctypes.byref(argument) if isinstance(argument, ctypes.Structure) else ctypes.c_int64(argument)


@functools.cache
def _library() -> ctypes.CDLL:
    if not _LIBRARY.exists():
        raise RunError(f"{_LIBRARY} has not been built: install the package (docs/guides/install.md)")
    return ctypes.CDLL(str(_LIBRARY))
