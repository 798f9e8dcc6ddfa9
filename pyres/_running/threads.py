"""Sharing work between threads, in pieces short enough for Ctrl-C."""

import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from pyres._core.interrupts import INTERRUPTED, job
from pyres._running.counts import whole_number
from pyres._running.limits import usable_cores

_WORTH_A_THREAD = 5e5  # ns of work; waking a thread takes about a tenth of this
_LONGEST_PIECE = 3e7  # ns
_MOST_THREADS = 256


def thread_count(workers: int | None, cost: float) -> int:
    """Choose the number of threads for work of `cost` nanoseconds."""
    if workers is not None:
        count = whole_number("workers", workers)
        if count < 1 and count != -1:
            raise ValueError(f"workers must be at least 1, or -1 for every core; got {count}.")
        return min(usable_cores() if count == -1 else count, _MOST_THREADS)
    if cost < 2 * _WORTH_A_THREAD or job.errors is not None:
        return 1
    return int(min(usable_cores(), cost // _WORTH_A_THREAD))


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="pyres")


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _start_helper(work: Callable[[], None]) -> None:
    try:
        _pool().submit(work)
    except RuntimeError:  # Python closes every pool when the main thread ends
        with contextlib.suppress(RuntimeError):  # with no thread to be had, the caller does it all
            threading.Thread(target=work, name="pyres").start()


def split(
    task: Callable[[slice], object],
    count: int,
    cost: float,
    workers: int | None,
    *,
    align: int = 8,
) -> None:
    """Call `task` on slices that cover `count` items, each of about `cost` nanoseconds.

    Slices start at multiples of `align`. If tasks fail, the error of the earliest slice is raised,
    so messages do not depend on timing.
    """
    threads = thread_count(workers, count * cost)
    if threads == 1 and count * cost <= _LONGEST_PIECE:
        task(slice(0, count))
        return
    size = min(count / threads, _LONGEST_PIECE / cost, max(count / threads / 8, 1e6 / cost))
    size = align * math.ceil(size / align)
    pieces = (slice(start, min(start + size, count)) for start in range(0, count, size))
    errors: dict[int, BaseException] = {}
    lock = threading.Lock()
    at_work: list[threading.Event] = []  # of the helpers that have begun; each is set at its end

    def work(caught: type[BaseException]) -> None:
        outer, job.errors = job.errors, errors
        start = 0
        try:
            while not errors:
                with lock:
                    piece = next(pieces, None)
                if piece is None:
                    break
                start = piece.start
                task(piece)
        except caught as error:
            errors[start] = error
        finally:
            job.errors = outer

    def help_out() -> None:
        at_work.append(done := threading.Event())
        work(BaseException)
        done.set()

    # The caller works too, and waits only for helpers that have begun, as a later one finds nothing
    # left to do. So a busy pool can delay the job but never deadlock it.
    try:
        for _ in range(min(threads, math.ceil(count / size)) - 1):
            _start_helper(help_out)
        work(Exception)
        for done in at_work:
            while not done.wait(_LONGEST_PIECE / 1e9):  # on Windows, a wait is deaf to Ctrl-C
                pass
    except BaseException as interrupt:
        errors[INTERRUPTED] = interrupt  # tells the helpers to stop
        raise
    if errors:
        raise errors[min(errors)]
