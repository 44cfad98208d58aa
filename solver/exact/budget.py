"""What a proof may spend, and what it has shown so far."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NoReturn

import highspy

from ...core.progress import Advance
from ...core.threads import results_of
from .relaxation import Route

_Status = highspy.HighsModelStatus
_FINAL = (_Status.kOptimal, _Status.kInfeasible)
_CUT_SHORT = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_SLOW_STEPS = 10
_QUICK = 20_000  # a linear programme with fewer coefficients ends before anyone could miss Ctrl-C


class Stopped(Exception):
    """The proof cannot go on. The message is the word for the summary."""


class Budget:
    """Seconds, and steps for a limit that repeats. A step is about one small linear programme."""

    def __init__(self, seconds: float = math.inf, steps: float = math.inf) -> None:
        self.seconds, self.steps = seconds, steps
        self.interrupted = False
        self._began = time.monotonic()

    def left(self) -> float:
        return max(self.seconds - (time.monotonic() - self._began), 0.0)

    def spend(self, steps: int) -> None:
        """Count some steps, or raise `Stopped` if they are not left."""
        if self.interrupted:
            raise Stopped("interrupted")
        if self.steps < steps or not self.left():
            raise Stopped("limit")
        self.steps -= steps

    def run(self, highs: highspy.Highs, share: float = 1.0) -> bool:
        """Solve within a share of the time left, heeding Ctrl-C. Say whether the answer is final."""
        slow = highs.getNumNz() > _QUICK or len(highs.getLp().integrality_)
        self.spend(_SLOW_STEPS if slow else 1)
        highs.setOptionValue("time_limit", highs.getRunTime() + share * self.left())
        highs.setOptionValue("mip_max_nodes", int(min(self.steps + 1, 2**31 - 1)))
        for _ in range(2):
            (self._run_in_thread if slow else highspy.Highs.run)(highs)
            if highs.getModelStatus() in _FINAL + _CUT_SHORT:
                return highs.getModelStatus() in _FINAL
            # Rounding has left HiGHS unsure, so it starts afresh with its safer settings.
            highs.clearSolver()
            highs.setOptionValue("presolve", "on")
            highs.setOptionValue("solver", "choose")
        raise Stopped("stalled")

    def finish(self, highs: highspy.Highs) -> None:
        """Solve to the end, or raise `Stopped`."""
        if not self.run(highs):
            self.give_up()

    def give_up(self) -> NoReturn:
        raise Stopped("interrupted" if self.interrupted else "limit")

    def _run_in_thread(self, highs: highspy.Highs) -> None:
        stop = threading.Event()
        highs.clearCallbacks()
        for hook in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
            hook.subscribe(lambda event: event.interrupt(stop.is_set()))
        with ThreadPoolExecutor(1) as pool:
            results_of([pool.submit(highs.run)], stop)
        self.interrupted |= stop.is_set()


class Findings:
    """The best bound so far, and the plans met on the way. It is valid at whatever moment a proof stops."""

    def __init__(self, bound: float, advance: Advance) -> None:
        self.bound, self._advance = bound, advance
        self.plans: list[list[Route]] = []

    def raise_to(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._advance(0, f"no plan costs less than {bound:,.2f}")
