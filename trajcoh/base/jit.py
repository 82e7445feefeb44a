"""Decorators for hot loops."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    # Division by zero gives infinity or NaN, and raises nothing.
    "error_model": "numpy",
    # Arithmetic may be fused and reordered. The flags that assume no NaN and no infinity are left out.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache on disk, except that a full disk costs only the time to compile again."""

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            # The index is written first, and may now name a file that holds an earlier release's code.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()


def compiled(function: Function) -> Function:
    """Compile a loop on first use and keep it on disk. It releases the GIL, so plain threads run it."""
    loop = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # There is no folder in which the cache may be written.
        loop._cache = _OptionalCache(function)
    return cast(Function, loop)


def inlined(function: Function) -> Function:
    """Compile a small helper into each loop that calls it."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
