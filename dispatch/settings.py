"""How a dispatcher replans."""

from dataclasses import dataclass

from ..core.clock import MINUTE
from ..core.errors import InputError
from ..data.parsing.settings import check_within

POLICIES = ("lns", "dissertation")


@dataclass(frozen=True)
class Settings:
    """The policy and its budget, as the user gives them."""

    policy: str = "lns"
    tick: float = 10  # minutes
    move_cost: float = 2.0
    iterations: int | None = None  # of one tick's search; None lets them follow the number of open trips
    seed: int = 0
    await_arrivals: bool = False

    def __post_init__(self) -> None:
        if self.policy not in POLICIES:
            raise InputError(f"policy must be {' or '.join(POLICIES)}, not {self.policy!r}")
        check_within("tick", self.tick, 1, 240, "minutes")
        check_within("move_cost", self.move_cost, 0, 100_000)
        check_within("iterations", self.iterations or 0, 0, 10**9, whole=True)
        check_within("seed", self.seed, 0, 2**63, whole=True)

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
