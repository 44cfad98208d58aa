"""The planning methods by name, and their options.

A method is a module, imported when it is first asked for. It holds:

- ``on_roads(solution, effort, options)``, which plans the solution's trips and returns facts for the summary,
  and among them any ``timetables`` of its own for `verify`;
- ``on_instance(instance, task, orders, effort, options)``, if it plans instances: the orders and the facts;
- ``Options``, if it has any: a dataclass that `data.options` can fill;
- ``admit(job_or_instance, options)``, if it refuses some problems before any table is made;
- ``conclude(summary)``, if it has more to say once the plan has its final cost.
"""

from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..data.model.plan import PlanRecord
from ..data.parsing.settings import read_options
from .model.effort import Effort

METHODS = {
    "lns": ".lns.method",
    "hcr": ".baselines.framework.method",
    "hsi": ".baselines.framework.method",
    "hpi": ".baselines.framework.method",
    "jaw": ".baselines.jaw.method",
    "regret": ".baselines.regret.method",
    "wong-bell": ".baselines.wong_bell.method",
    "tabu": ".baselines.tabu.method",
    "exact": ".exact.method",
}


class Method(NamedTuple):
    module: ModuleType
    options: Any

    def admit(self, problem: Any) -> None:
        if hasattr(self.module, "admit"):
            self.module.admit(problem, self.options)

    def conclude(self, record: PlanRecord) -> PlanRecord:
        if hasattr(self.module, "conclude"):
            self.module.conclude(record.summary)
        return record


def method_of(effort: Effort, for_instance: bool = False) -> Method:
    """Return the effort's method with its options read, or say what is wrong with them."""
    name = effort.method
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {name!r}")
    module = import_module(METHODS[name], __package__)
    if for_instance and not hasattr(module, "on_instance"):
        raise InputError(f"{name} plans trips and a fleet. Plan an instance with lns, tabu or exact")
    return Method(module, read_options(name, getattr(module, "Options", None), effort.options))
