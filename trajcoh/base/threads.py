"""Run independent pieces of work on threads, with results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

from trajcoh.base.errors import TrajcohError
from trajcoh.base.global_state import SharedChange, keeping_warning_filters

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Each thread holds one time's matrices, so many cores would otherwise mean much memory.
MOST_THREADS = 8

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Within the block, `threaded` uses this many threads."""
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


def thread_count() -> int:
    """The count given to `using_threads`, or else TRAJCOH_THREADS, or else the cores, up to `MOST_THREADS`."""
    threads = _threads.get()
    if threads:
        return threads
    setting = os.environ.get("TRAJCOH_THREADS")
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise TrajcohError(f"TRAJCOH_THREADS is {setting!r}. Set it to 1 or more, or unset it.")
        return int(setting)
    return min(_usable_cores(), MOST_THREADS)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def threaded(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Like `map`. It runs only a little ahead of its consumer, so that large results do not pile up."""
    threads = thread_count()
    if threads == 1:
        yield from map(function, items)
        return
    pending: deque[Future[Outcome]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            # A new thread would not otherwise see the caller's listener, cluster or wording.
            context = copy_context()
            pending.append(pool.submit(context.run, function, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 (loads the BLAS that is to be controlled)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _limit_blas() -> AbstractContextManager[Any]:
    limiter: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limiter


@contextmanager
def _limit_blas_from_own_thread() -> Iterator[None]:
    """threadpoolctl lets only the thread that set a limit lift it, and the first caller need not be the last."""
    with ThreadPoolExecutor(1) as keeper:
        limit = ExitStack()
        keeper.submit(lambda: limit.enter_context(_limit_blas())).result()
        try:
            yield
        finally:
            keeper.submit(limit.close).result()


_blas_limit = SharedChange(_limit_blas_from_own_thread)


@contextmanager
def plain_blas() -> Iterator[None]:
    """Keep BLAS on one thread. Its idle threads spin, and would take the cores from ours.

    Every long computation runs in this block, so it also guards the filters of warnings.
    """
    # OpenBLAS has one limit for the process, which the callers share. MKL has one for each thread.
    with keeping_warning_filters(), _blas_limit.held(), _limit_blas():
        yield
