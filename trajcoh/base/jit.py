"""Decorators for hot loops."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from trajcoh.base.progress import log

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    # No loop is called from C, and compiling that entry takes time.
    "no_cfunc_wrapper": True,
    # Division by zero gives infinity or NaN, and raises nothing.
    "error_model": "numpy",
    # Arithmetic may be fused and reordered. The flags that assume no NaN and no infinity are left out.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache on disk, which says when it must compile. A full disk costs only the time to do so again.

    Numba has no public way to do the second. So pyproject.toml caps its version, and tests/base/test_jit.py checks
    each private name that is used here.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        loop = super().load_overload(sig, target_context)
        if loop is None:
            _say_compiling()
        return loop

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            # The index is written first, and may now name a file that holds an earlier release's code.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()


@cache
def _say_compiling() -> None:
    log.info("Compiling. Only the first run after installing has to.")


def compiled(function: Function) -> Function:
    """Compile a loop on first use and keep it on disk. It releases the GIL, so plain threads run it."""
    loop = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # There is no folder in which the cache may be written.
        loop._cache = _OptionalCache(function)
    return cast(Function, loop)


def inlined(function: Function) -> Function:
    """Compile a small helper into each loop that calls it."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))
