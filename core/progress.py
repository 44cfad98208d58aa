"""Progress reports from long work. They are shown only if a watcher has been set."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Protocol


class Advance(Protocol):
    """Adds ``amount`` to the work done, and shows ``note`` beside the bar."""

    def __call__(self, amount: float = 1, note: str = "") -> None: ...


Watcher = Callable[[str, float | None], AbstractContextManager[Advance]]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def stage(title: str, total: float | None = None) -> Iterator[Advance]:
    """Mark a stretch of long work, ``total`` units in all. Open it in the calling thread."""
    watcher = _watcher.get()
    if watcher is None:
        yield lambda amount=1, note="": None
    else:
        with watcher(title, total) as advance:
            yield advance


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """Send the stages opened inside this block to ``watcher``."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
