"""What a user may set in the tabu search."""

from dataclasses import dataclass
from typing import Literal

from ....data.parsing.settings import check_within


@dataclass(frozen=True)
class Options:
    """The defaults are the paper's. Every ten iterations δ, λ and θ are drawn between 0 and these."""

    procedure: Literal["P1", "P2", "P3"] = "P3"
    first_plan: Literal["auto", "random", "insertion"] = "auto"
    penalty_step: float = 0.5  # δ
    diversification: float = 0.015  # λ
    tenure: float = 7.5  # θ, as a multiple of log10 of the number of trips
    intra_route_every: int = 10  # κ

    def __post_init__(self) -> None:
        for name in ("penalty_step", "diversification", "tenure", "intra_route_every"):
            least = int(name == "intra_route_every")
            check_within(f"option {name} of tabu", getattr(self, name), least, 10**9)
