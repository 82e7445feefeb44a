"""Change what belongs to the whole process, in ways that are safe when several threads call at once."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any


class SharedChange:
    """A change that the first thread to need it makes, and the last one undoes.

    If each thread undid its own, one that began second and ended last would put the changed state back for good.
    """

    def __init__(self, change: Callable[[], AbstractContextManager[Any]]) -> None:
        self._change = change
        self._lock = threading.Lock()
        self._users = 0
        self._undo = ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._undo.enter_context(self._change())
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._undo.close()


# pandas and xarray change the filters of warnings for a moment, and leave them changed if two threads do so at once.
keeping_warning_filters = SharedChange(warnings.catch_warnings).held


@contextmanager
def ignoring_warnings(beginning: str = "", category: type[Warning] = Warning, module: str = "") -> Iterator[None]:
    """Ignore the warnings that have this beginning and category, and come from this library.

    Python has one list of filters for all threads, so name the warning closely.
    """
    with keeping_warning_filters():
        warnings.filterwarnings("ignore", re.escape(beginning), category, module)
        yield
