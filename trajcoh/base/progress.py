"""Long stages announce themselves here. The command line and the benchmarks listen."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, int, int | None], None]

log = logging.getLogger("trajcoh")
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send (stage, steps done, steps in all) to `listener` within the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(stage: str, done: int = 0, total: int | None = None) -> None:
    """Tell the listener, if there is one, how far a stage has come."""
    listener = _listener.get()
    if listener is not None:
        listener(stage, done, total)


def steps(stage: str, items: Iterable[Item], total: int) -> Iterator[Item]:
    """Yield the items, and announce each as a step of the stage once it has been used."""
    announce(stage, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        announce(stage, done, total)


def quietly(items: Iterable[Item]) -> Iterator[Item]:
    """Make each item without announcing its inner stages."""
    iterator = iter(items)
    while True:
        with listening(None):
            try:
                item = next(iterator)
            except StopIteration:
                return
        yield item
