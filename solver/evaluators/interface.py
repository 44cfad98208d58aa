"""What the search needs from an evaluator: five kernels, and a few facts about the problem.

An evaluator's model is a NamedTuple of arrays. The evaluator supplies each kernel with `implements`, and the
search is compiled once for each type of model. These kernels may not allocate, so their working arrays belong
in the model.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload

from ...core.arrays import Floats, Ints, Ints32
from ...core.kernel_key import OVERLOADS
from ..model.routes import Records, Routes

Model = Any
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Task:
    """A problem as the search sees it."""

    new_model: Callable[[], Model]  # each call shares the data but has its own working arrays
    visit: np.dtype[Any]  # VISIT_FIELDS, then whatever the evaluator stores at each visit
    most_stops: int  # no route grows past this, the depot aside
    unserved_cost: Floats  # [trip]: the price of leaving it off every route
    time: Floats  # [trip]: about when its ride starts
    kind: Ints  # [vehicle]: equal for vehicles that can stand in for each other in every way
    fixed_cost: Floats  # [vehicle]


def refresh(model: Model, routes: Routes, vehicle: int) -> float:
    """Bring a route's visits and totals up to date after its stops changed, and return its cost.

    The cost is infinite where the route cannot be driven, and the search then undoes the change. A rule
    that a mere removal can break, such as a limit on waiting, is better charged as a penalty.
    """
    raise NotImplementedError


def screen(
    model: Model, routes: Routes, vehicle: int, trip: int, bound: float, offers: Records, count: int
) -> int:
    """Append the insertions that pass the constant-time tests to ``offers[:count]``; return the new count.

    An estimate is a lower bound on the rise in cost, or near enough. Those of ``bound`` or more are left
    out, and so is whatever does not fit in ``offers``. The route may be empty.
    """
    raise NotImplementedError


def insertion_cost(
    model: Model, routes: Routes, vehicle: int, trip: int, pickup: int, dropoff: int, bound: float
) -> float:
    """Return the rise in cost that an offer would bring. It may be infinite from ``bound`` up."""
    raise NotImplementedError


def route_cost(model: Model, vehicle: int, stops: Ints32, size: int, bound: float) -> float:
    """Return what `refresh` would for ``stops[:size]``, no depots. It may be infinite from ``bound`` up."""
    raise NotImplementedError


def drive(model: Model, origin: int, destination: int) -> float:
    """Return about how long it takes from one stop to another, depots included, whatever their times."""
    raise NotImplementedError


def implements(kernel: Callable[..., Any], model_type: type) -> Callable[[Function], Function]:
    """Make the decorated plain function the implementation of ``kernel`` for models of ``model_type``.

    Its arguments must have the same names as the kernel's. Compiled code reaches it by calling ``kernel``.
    """

    def register(implementation: Function) -> Function:
        def choose(model: Any, *others: Any) -> Function | None:
            return implementation if getattr(model, "instance_class", None) is model_type else None

        options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
        options["forceinline"] = kernel is screen  # it has one caller, and is called most
        overload(kernel, jit_options=options, strict=False)(choose)
        setattr(
            model_type, OVERLOADS, (*getattr(model_type, OVERLOADS, ()), (kernel, options, implementation))
        )
        return implementation

    return register
