"""Limits in iterations and seconds, and how much of them is used up."""

import time
from typing import NamedTuple, Protocol

clock = time.perf_counter  # one-thread benchmarks put the processor's time in its place


class Stretch(NamedTuple):
    """A length of search. It ends at whichever limit comes first, and either may be infinite."""

    iterations: float
    seconds: float

    def times(self, share: float) -> "Stretch":
        return Stretch(self.iterations * share, self.seconds * share)


class Counting(Protocol):
    @property
    def iterations(self) -> int: ...


class Timer:
    """Measures a stretch from now on, by the clock and by a count of iterations."""

    def __init__(self, stretch: Stretch, counter: Counting) -> None:
        self.stretch, self._counter = stretch, counter
        self._began = Stretch(counter.iterations, clock())

    def spent(self) -> Stretch:
        return Stretch(self._counter.iterations - self._began.iterations, clock() - self._began.seconds)

    def left(self) -> Stretch:
        return Stretch(*(limit - spent for spent, limit in zip(self.spent(), self.stretch, strict=True)))

    def progress(self) -> float:
        """Return the share that is behind, from 0 to 1."""
        pairs = zip(self.spent(), self.stretch, strict=True)
        return max(1.0 if spent >= limit else spent / limit for spent, limit in pairs)
