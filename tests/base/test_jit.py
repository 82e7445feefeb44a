"""base/jit.py extends numba's cache, which is not public. If these fail, do not raise the cap on numba."""

import inspect
import logging
from pathlib import Path

from numba.core.caching import FunctionCache

from trajcoh.base import jit


def double(number):
    return 2 * number


def test_the_methods_that_are_overridden_still_exist():
    assert list(inspect.signature(FunctionCache.load_overload).parameters) == ["self", "sig", "target_context"]
    assert list(inspect.signature(FunctionCache.save_overload).parameters) == ["self", "sig", "data"]


def test_a_loop_is_compiled_once_and_says_so(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    jit._say_compiling.cache_clear()
    first = jit.compiled(double)
    with caplog.at_level(logging.INFO, "trajcoh"):
        assert first(4) == 8
    assert "Compiling" in caplog.text
    assert Path(first._cache._cache_file._index_path).is_file()
    second = jit.compiled(double)
    assert second(4) == 8
    assert sum(second.stats.cache_hits.values()) == 1
