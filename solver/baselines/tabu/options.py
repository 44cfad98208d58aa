"""What a user may set in the tabu search."""

from typing import Annotated, Literal

from ....data.parsing.settings import Number, Settings


class Options(Settings):
    """The defaults are the paper's. Every ten iterations δ, λ and θ are drawn between 0 and these."""

    procedure: Literal["P1", "P2", "P3"] = "P3"
    first_plan: Literal["auto", "random", "insertion"] = "auto"
    penalty_step: Annotated[float, Number(0, 10**9)] = 0.5  # δ
    diversification: Annotated[float, Number(0, 10**9)] = 0.015  # λ
    tenure: Annotated[float, Number(0, 10**9)] = 7.5  # θ, as a multiple of log10 of the number of trips
    intra_route_every: Annotated[int, Number(1, 10**9, whole=True)] = 10  # κ
