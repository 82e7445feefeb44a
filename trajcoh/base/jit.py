"""Decorators for hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    # Division by zero gives infinity or NaN, and raises nothing.
    "error_model": "numpy",
    # Arithmetic may be fused and reordered. The flags that assume no NaN and no infinity are left out.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def compiled(function: Function) -> Function:
    """Compile a loop on first use and keep it on disk. It releases the GIL, so plain threads run it."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no folder in which the cache may be written.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a small helper into each loop that calls it."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
