"""Change what belongs to the whole process, in ways that are safe when several threads call at once."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any, cast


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

_ignored: ContextVar[tuple["_OwnMessages", ...]] = ContextVar("ignored", default=())


class _OwnMessages:
    """Stands for the pattern in a filter of warnings. It matches nothing outside the block that made it."""

    def __init__(self, beginning: str) -> None:
        self.beginning = beginning

    def match(self, message: str) -> bool:
        return self in _ignored.get() and message.startswith(self.beginning)


@contextmanager
def ignoring_warnings(beginning: str = "", category: type[Warning] = Warning) -> Iterator[None]:
    """Ignore the block's warnings that have this beginning and category. Other threads still hear theirs."""
    messages = _OwnMessages(beginning)
    entry = ("ignore", messages, category, None, 0)
    with keeping_warning_filters():
        filters = cast(list[Any], warnings.filters)
        filters.insert(0, entry)
        token = _ignored.set((*_ignored.get(), messages))
        try:
            yield
        finally:
            _ignored.reset(token)
            with suppress(ValueError):  # The filters were reset meanwhile.
                filters.remove(entry)
