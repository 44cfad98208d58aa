"""Running kernels in parallel threads, in pieces so short that Ctrl-C takes effect promptly."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from .errors import InputError

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    """Return ``threads``, or for None the number of cores that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    return threads


def parallel_map(work: Callable[[Piece], Result], pieces: Iterable[Piece], threads: int) -> Iterator[Result]:
    """Yield ``work(piece)`` for each piece in order, keeping only a few pieces ahead of the reader."""
    if threads == 1:
        yield from map(work, pieces)
        return
    pool = ThreadPoolExecutor(threads)
    started: deque[Future[Result]] = deque()
    try:
        for piece in pieces:
            started.append(pool.submit(work, piece))
            if len(started) > 4 * threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def results_of(
    futures: Sequence[Future[Result]], stop: threading.Event, meanwhile: Callable[[], None] = lambda: None
) -> list[Result]:
    """Wait for work that checks ``stop``. Ctrl-C sets it, so the work ends early and keeps what it has."""
    running = True
    while running:
        try:
            running = bool(wait(futures, timeout=0.1).not_done)
            meanwhile()
        except KeyboardInterrupt:
            stop.set()
    return [future.result() for future in futures]
