"""What the user of ADARTW can choose."""

from typing import Annotated, Literal

from ....data.parsing.settings import Number, Settings

_BASE_CASE = {"c7": 1.0, "c8": 0.8}  # of Tables 2 and 3
_LARGEST = 1_000_000
_Weight = Annotated[float, Number(0, _LARGEST)]


class Options(Settings):
    """The weights are the paper's, for minutes. One not given is 0, or as in the paper's base case."""

    cost: Literal["rules", "paper"] = "rules"  # the plan's own cost plus the weights, or the weights alone
    c1: _Weight | None = None  # deviation from the desired time
    c2: _Weight | None = None  # its square
    c3: _Weight | None = None  # excess ride time
    c4: _Weight | None = None  # its square
    c5: _Weight | None = None  # active vehicle time
    c6: _Weight | None = None  # slack
    c7: _Weight | None = None  # active vehicle time, times the workload
    c8: _Weight | None = None  # slack, times the workload
    # The workload is counted from this long before a pickup until this long after it.
    workload_before: Annotated[float, Number(0, _LARGEST, "minutes")] = 60.0  # Ta
    workload_after: Annotated[float, Number(0, _LARGEST, "minutes")] = 60.0  # Tb
    order: Literal["earliest", "latest"] = "earliest"  # by earliest pickup, or backwards by latest delivery
    candidates: Annotated[int, Number(1, _LARGEST, whole=True)] = 1  # riders weighed at once
    # How many vehicles are there from the start. By default all of them are.
    fleet: Annotated[int, Number(1, _LARGEST, whole=True)] | None = None
    add_vehicles: bool = True  # bring in another of the fleet for a rider who fits none

    @property
    def weights(self) -> tuple[float, ...]:
        """C1 to C8."""
        usual = _BASE_CASE if self.cost == "paper" else {}
        given = {name: getattr(self, name) for name in (f"c{number}" for number in range(1, 9))}
        return tuple(usual.get(name, 0.0) if value is None else value for name, value in given.items())
