"""Limits in iterations and seconds, and how much of them is used up."""

import time
from typing import NamedTuple, Protocol

clock = time.perf_counter  # one-thread benchmarks replace it with the processor's time


class Limit(NamedTuple):
    """How long a search may run. It ends at whichever limit comes first, and either may be infinite."""

    iterations: float
    seconds: float

    def times(self, share: float) -> "Limit":
        return Limit(self.iterations * share, self.seconds * share)


class IterationCounter(Protocol):
    @property
    def iterations(self) -> int: ...


class Timer:
    """Measures how much of a limit is used from now on, in seconds and in iterations."""

    def __init__(self, limit: Limit, counter: IterationCounter) -> None:
        self.limit, self._counter = limit, counter
        self._began = Limit(counter.iterations, clock())

    def spent(self) -> Limit:
        return Limit(self._counter.iterations - self._began.iterations, clock() - self._began.seconds)

    def left(self) -> Limit:
        return Limit(*(most - spent for spent, most in zip(self.spent(), self.limit, strict=True)))

    def progress(self) -> float:
        """Return the share of the limit that is used, from 0 to 1."""
        pairs = zip(self.spent(), self.limit, strict=True)
        return max(1.0 if spent >= most else spent / most for spent, most in pairs)
