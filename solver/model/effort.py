"""Which method plans, for how long, and with which of its own options."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from ...data.parsing.settings import Number, check_fields


@dataclass(frozen=True)
class Effort:
    """The limits bound a method's search. A method that builds its plan in one pass ignores them."""

    method: str = "lns"
    seconds: Annotated[float, Number(0)] | None = None
    iterations: Annotated[int, Number(0, whole=True)] | None = None
    seed: Annotated[int, Number(0, whole=True)] = 0
    threads: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # as the user gave them

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def limits(self) -> dict[str, Any]:
        """The arguments that a search takes."""
        return {name: getattr(self, name) for name in ("seconds", "iterations", "seed", "threads")}

    def deadline(self) -> float:
        """Return when a search that begins now must end, by `time.monotonic`."""
        return time.monotonic() + (math.inf if self.seconds is None else self.seconds)

    def share(self, trips: int, of: int) -> "Effort":
        """Return the effort for so many of the day's trips."""
        seconds = None if self.seconds is None else self.seconds * trips / of
        return replace(self, seconds=seconds, iterations=self.iterations and self.iterations * trips // of)
