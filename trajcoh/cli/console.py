"""Progress and warnings on standard error."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from trajcoh.base.progress import listening, log

# Away from a terminal, say what is going on this often, in seconds.
QUIET_SPELL = 5.0


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print("Warning: " * (record.levelno >= logging.WARNING) + record.getMessage(), file=sys.stderr)


@contextmanager
def reporting(quiet: bool) -> Iterator[None]:
    handler, level = _Handler(), log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        with listening(None) if quiet else _bar() if sys.stderr.isatty() else _lines():
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def _bar() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        bar.add_task("Starting", total=None)

        def show(stage: str, done: int, total: int | None) -> None:
            if bar.tasks[0].description != stage:
                bar.remove_task(bar.tasks[0].id)
                bar.add_task(stage, total=total)
            bar.update(bar.tasks[0].id, completed=done)

        with listening(show):
            yield


@contextmanager
def _lines() -> Iterator[None]:
    last = time.monotonic()

    def show(stage: str, done: int, total: int | None) -> None:
        nonlocal last
        if time.monotonic() - last > QUIET_SPELL:
            last = time.monotonic()
            print(f"{stage}: {done} of {total}" if total else f"{stage}…", file=sys.stderr)

    with listening(show):
        yield
