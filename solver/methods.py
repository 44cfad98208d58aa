"""The planning methods by name, and the one place that refuses a problem which a method cannot plan.

A method is a module, imported when it is first asked for. It holds:

- ``FEATURES``, the rules that it supports (see `model.features`);
- ``on_roads(solution, effort, options)``, which plans the solution's trips with the road evaluator. It
  returns facts for the summary, and among them any ``timetables`` of its own for `verify`;
- ``on_fixed_times(problem, task, orders, effort, options)``, if it can use the classic evaluator. It returns
  the orders and the facts;
- ``Options``, if it has any: a subclass of `data.parsing.settings.Settings`;
- ``admit(problem, options)``, if it refuses some problems for their size;
- ``conclude(summary)``, if it has more to say once the plan has its final cost.
"""

import logging
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from ..core.errors import InputError
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from ..data.parsing.settings import read_options
from .evaluators import classic, road
from .model.effort import Effort
from .model.features import Feature, features_of
from .model.optional_columns import in_words, optional_features, without

log = logging.getLogger(__name__)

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

    def conclude(self, record: PlanRecord) -> PlanRecord:
        if hasattr(self.module, "conclude"):
            self.module.conclude(record.summary)
        return record


def method_of(effort: Effort) -> Method:
    """Return the effort's method with its options read, or say what is wrong with them."""
    name = effort.method
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {name!r}")
    module = _module(name)
    return Method(module, read_options(name, getattr(module, "Options", None), effort.options))


def evaluator_for(problem: Problem) -> ModuleType:
    """Return the evaluator that lacks the fewest of the problem's rules."""
    return min((road, classic), key=lambda evaluator: len(features_of(problem).keys() - evaluator.FEATURES))


def admit(problem: Problem, effort: Effort) -> Problem:
    """Refuse a problem that has a rule which the method or its evaluator lacks, or that is too large.

    Return the problem, less any optional columns that the method must ignore.
    """
    method = method_of(effort)
    if ignored := [each for each in optional_features(problem) if each in _lacking(problem, effort.method)]:
        log.warning("%s ignores %s. Use lns to plan with them.", effort.method, in_words(ignored))
        problem = without(problem, ignored)
    if lacking := _lacking(problem, effort.method):
        rules = "; ".join(feature.value + (f" ({user})" if user else "") for feature, user in lacking.items())
        able = [name for name in METHODS if not _lacking(problem, name)]
        advice = f"Use {' or '.join(able)}" if able else "No method supports that beside its other rules"
        raise InputError(f"{problem.trips.name}: {effort.method} does not support {rules}. {advice}")
    if hasattr(method.module, "admit"):
        method.module.admit(problem, method.options)
    return problem


def _lacking(problem: Problem, method: str) -> dict[Feature, str]:
    supported = _module(method).FEATURES & evaluator_for(problem).FEATURES
    return {feature: user for feature, user in features_of(problem).items() if feature not in supported}


def _module(method: str) -> ModuleType:
    return import_module(METHODS[method], __package__)
