"""Progress and warnings on standard error."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from trajcoh.base.progress import listening, log

if TYPE_CHECKING:
    from rich.progress import Progress

# Away from a terminal, say what is going on this often.
SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def reporting(quiet: bool) -> Iterator[None]:
    """Within the block, show warnings, and also remarks and progress unless `quiet`."""
    handler = _MessagePrinter()
    level_before = log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    # Dask logs tracebacks when it loses its scheduler, which trajcoh reports in one message.
    dask_log = logging.getLogger("distributed.client")
    dask_log.addFilter(_drop_record)
    try:
        with _showing_progress(quiet):
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level_before)
        dask_log.removeFilter(_drop_record)


def _drop_record(record: logging.LogRecord) -> bool:
    return False


class _MessagePrinter(logging.Handler):
    """Looks up `sys.stderr` for each message, since the progress bar replaces it while it is shown."""

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno >= logging.WARNING:
            message = f"Warning: {message}"
        print(message, file=sys.stderr)


def _showing_progress(quiet: bool) -> AbstractContextManager[None]:
    if quiet:
        return listening(None)
    if sys.stderr.isatty():
        return _progress_bar()
    return listening(_ProgressLines().show)


@contextmanager
def _progress_bar() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
    )
    with bar:
        bar.add_task("Starting", total=None)
        with listening(partial(_update_bar, bar)):
            yield


def _update_bar(bar: "Progress", stage: str, done: int, total: int | None) -> None:
    """The bar shows one task at a time: the present stage."""
    shown = bar.tasks[0]
    task_id = shown.id
    if shown.description != stage:
        bar.remove_task(task_id)
        task_id = bar.add_task(stage, total=total)
    bar.update(task_id, completed=done)


class _ProgressLines:
    """Progress as an occasional line, for a log file."""

    def __init__(self) -> None:
        self.last_shown = time.monotonic()

    def show(self, stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if now - self.last_shown <= SECONDS_BETWEEN_LINES:
            return
        self.last_shown = now
        line = f"{stage}: {done} of {total}" if total else f"{stage}…"
        print(line, file=sys.stderr)
