"""How a dispatcher replans."""

from dataclasses import dataclass
from typing import Annotated

from ..core.clock import MINUTE
from ..core.errors import InputError
from ..data.parsing.settings import Number, check_fields

POLICIES = ("lns", "insertion", "printed")
FORMER_POLICY_NAMES = {"dissertation": "insertion"}


@dataclass(frozen=True)
class Settings:
    """The policy and its budget, as the user gives them."""

    policy: str = "lns"
    tick: Annotated[float, Number(1, 240, "minutes")] = 10
    move_cost: Annotated[float, Number(0, 100_000)] = 2.0
    # Iterations of one tick's search. None lets them follow the number of open trips.
    iterations: Annotated[int, Number(0, 10**9, whole=True)] | None = None
    seed: Annotated[int, Number(0, 2**63, whole=True)] = 0
    await_arrivals: bool = False

    def __post_init__(self) -> None:
        if self.policy not in (*POLICIES, *FORMER_POLICY_NAMES):
            raise InputError(
                f"policy must be lns or insertion, or printed for a simulation, not {self.policy!r}"
            )
        check_fields(self)

    @property
    def searches(self) -> bool:
        return self.policy == "lns"

    @property
    def tick_seconds(self) -> float:
        return float(round(self.tick * MINUTE))

    @property
    def horizon(self) -> float:
        """How far ahead drives are held to exact search."""
        return self.tick_seconds + 40 * MINUTE
