"""Remembering what has been worked out from a problem, for as long as the problem lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from ...data.model.problem import Problem

Value = TypeVar("Value")


def per_problem(derive: Callable[[Problem], Value]) -> Callable[[Problem], Value]:
    """Call ``derive`` once for each problem. Its result must not refer to the problem."""
    results: WeakKeyDictionary[Problem, Value] = WeakKeyDictionary()

    @wraps(derive)
    def remembered(problem: Problem) -> Value:
        if problem not in results:
            results[problem] = derive(problem)
        return results[problem]

    return remembered
