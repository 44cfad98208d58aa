"""Which method and evaluator takes which rules."""

from dataclasses import replace

import numpy as np
import pytest

from roadclock import InputError
from roadclock.solver.evaluators import classic, road
from roadclock.solver.methods import METHODS, admit, evaluator_for
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.features import Feature
from roadclock.solver.planner import plan_problem
from tests.solver.days import plain_day
from tests.solver.evaluators.classic.generated import dial_a_ride, shipments


def test_a_day_goes_to_the_road_evaluator_and_an_instance_to_the_classic_one():
    assert evaluator_for(plain_day(0, 3)) is road
    assert evaluator_for(dial_a_ride(0).problem) is evaluator_for(shipments(0).problem) is classic


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_a_plain_day(method):
    problem = plain_day(0, 3)
    admit(problem, Effort(method))
    several = replace(problem.trips.pickup, windows=((), ((0, 1), (2, 3)), ()))
    with pytest.raises(
        InputError, match=rf"{method} does not support several time windows \(trip T1\). No method"
    ):
        admit(replace(problem, trips=replace(problem.trips, pickup=several)), Effort(method))


def test_a_refusal_names_the_rule_and_the_methods_that_have_it():
    with pytest.raises(
        InputError, match=r"hpi does not support trips that no taxi may take. Use lns or tabu or exact"
    ):
        admit(dial_a_ride(0).problem, Effort("hpi"))
    with pytest.raises(
        InputError, match=r"tabu does not support several time windows \(trip 0\).* Use lns or exact"
    ):
        admit(shipments(0).problem, Effort("tabu"))


def test_every_feature_has_an_evaluator():
    assert set(Feature) == road.FEATURES | classic.FEATURES


def test_a_limit_that_the_road_evaluator_lacks_is_never_ignored():
    problem = plain_day(0, 3)
    fleet = replace(problem.fleet, max_stops=np.full(len(problem.fleet), 4.0))
    with pytest.raises(InputError, match=r"a limit on stops \(vehicle van0-1\)"):
        plan_problem(replace(problem, fleet=fleet), Effort())
