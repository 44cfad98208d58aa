"""What the user of ADARTW can choose."""

from dataclasses import dataclass, fields
from typing import Literal

from ....data.parsing.settings import check_within

_BASE_CASE = {"c7": 1.0, "c8": 0.8}  # of Tables 2 and 3
_LARGEST = 1_000_000


@dataclass(frozen=True)
class Options:
    """The weights are the paper's, for minutes. One not given is 0, or as in the paper's base case."""

    cost: Literal["rules", "paper"] = "rules"  # the plan's own cost plus the weights, or the weights alone
    c1: float | None = None  # deviation from the desired time
    c2: float | None = None  # its square
    c3: float | None = None  # excess ride time
    c4: float | None = None  # its square
    c5: float | None = None  # active vehicle time
    c6: float | None = None  # slack
    c7: float | None = None  # active vehicle time, times the workload
    c8: float | None = None  # slack, times the workload
    workload_before: float = 60.0  # Ta: the workload is counted from this many minutes before a pickup
    workload_after: float = 60.0  # Tb
    order: Literal["earliest", "latest"] = "earliest"  # by earliest pickup, or backwards by latest delivery
    candidates: int = 1  # riders weighed at once
    fleet: int | None = None  # how many vehicles are there from the start; by default all
    add_vehicles: bool = True  # bring in another of the fleet for a rider who fits none

    def __post_init__(self) -> None:
        for field in fields(self):
            value, least = getattr(self, field.name), int(field.name in ("candidates", "fleet"))
            if type(value) in (int, float):
                check_within(f"option {field.name} of jaw", value, least, _LARGEST)

    @property
    def weights(self) -> tuple[float, ...]:
        """C1 to C8."""
        usual = _BASE_CASE if self.cost == "paper" else {}
        given = {name: getattr(self, name) for name in (f"c{number}" for number in range(1, 9))}
        return tuple(usual.get(name, 0.0) if value is None else value for name, value in given.items())
