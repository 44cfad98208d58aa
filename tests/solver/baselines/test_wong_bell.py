"""Wong and Bell's heuristic: the ranking against worked values, and reinsertion against brute force."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadclock as rc
from roadclock.core.clock import parse_clock
from roadclock.solver.baselines.wong_bell.difficulty import difficulty
from roadclock.solver.baselines.wong_bell.method import Options, on_roads, ranked, reinsert
from roadclock.solver.methods import method_of
from roadclock.solver.model.effort import Effort
from roadclock.synthetic.kinds import paper_case
from tests.solver.days import (
    RUSH_HOURS,
    Plane,
    checked_plan,
    plain_day,
    problem_of,
    solution_of,
    trip,
    vehicle,
)

LINE = Plane(range(61))  # place p is p minutes from the depot
WHEELCHAIR = {"ambulatory": 0, "wheelchair": 1}


def planned(problem, **options):
    return checked_plan(problem, Effort("wong-bell", options=options))


def total_cost(solution):
    return solution.routes.totals["cost"].sum() + solution.data.taxi_cost[solution.unserved()].sum()


@pytest.fixture(scope="module")
def three_trips():
    trips = [
        trip("early", 0, 1, pickup_time="06:00"),
        trip("remote", 9, 10, pickup_time="09:00"),
        trip("wheelchair", 1, 2, pickup_time="12:00", **WHEELCHAIR),
    ]
    return solution_of(problem_of(LINE, trips, [vehicle("lift", wheelchair=1), vehicle(count=3)])).data


def test_each_term_of_the_difficulty_is_scaled_by_its_largest(three_trips):
    # The trips' stops are 40, 68 and 36 minutes from those of the others, and take 4, 4 and 12 to serve.
    terms = [[0, 0, 1], [-0.5, -0.75, -1], [1 / 3, 1 / 3, 1], [40 / 68, 1, 36 / 68]]
    assert np.array([difficulty(three_trips, weights) for weights in np.eye(4)]) == pytest.approx(
        np.array(terms)
    )
    assert difficulty(three_trips, Options().weights) == pytest.approx(
        [-0.02451, -0.05833, 0.35294], abs=1e-5
    )


@pytest.mark.parametrize(
    ("options", "order"),
    [({}, [2, 0, 1]), ({"ranking": "time"}, [0, 1, 2]), ({"remoteness_weight": 2}, [1, 2, 0])],
)
def test_trips_are_ranked_by_falling_difficulty_or_by_time(three_trips, options, order):
    assert ranked(three_trips, Options(**options)).tolist() == order


def test_ranking_keeps_the_lift_for_the_wheelchair():
    trips = [trip("A", 50, 60, pickup_time="09:00"), trip("B", 1, 2, pickup_time="09:01", **WHEELCHAIR)]
    fleet = [vehicle("lift", wheelchair=1, fixed_cost=0), vehicle()]
    problem = problem_of(LINE, trips, fleet, "ada")
    assert planned(problem, ranking="time", reinsertion=False).unserved["trip_id"].tolist() == ["B"]
    assert planned(problem, reinsertion=False).unserved.empty


def test_places_of_one_kind_are_no_use_to_riders_of_another():
    trips = [trip(name, 1, 50, pickup_time="09:00", **WHEELCHAIR) for name in "AB"]
    trips += [trip(name, 1, 50, pickup_time="09:00") for name in "CD"]
    record = planned(problem_of(LINE, trips, [vehicle(ambulatory=7, wheelchair=1)], "ada"))
    assert record.unserved["trip_id"].tolist() in (["A"], ["B"])


def test_a_distant_trip_takes_a_taxi_that_is_cheaper_and_so_does_one_already_on_a_route():
    trips = [trip("near", 1, 2, pickup_time="09:00"), trip("far", 59, 60, pickup_time="10:00")]
    problem = problem_of(LINE, trips, [vehicle(fixed_cost=0, count=2)], {"costs": {"taxi": 50}})
    assert planned(problem).unserved[["trip_id", "cause"]].values.tolist() == [["far", "taxi_cheaper"]]
    solution = solution_of(problem)
    solution.set_order(0, [2, 3])
    assert reinsert(solution, 1, solution.data.taxi_cost[1])
    assert not len(solution.used())


def costs_after_one_move(solution, number):
    """Yield the plan's cost with a trip in a taxi, and in each place on every other route."""
    own = solution.routes.vehicle_of[number]
    if own >= 0:
        kept = solution.order(own)
        solution.remove(number)
    if own < 0 or solution.is_feasible(own):
        yield total_cost(solution)
        for route in set(range(len(solution.data.vehicles))) - {own}:
            order = solution.order(route).tolist()
            for first, last in combinations_with_replacement(range(len(order) + 1), 2):
                solution.set_order(
                    route, [*order[:first], 2 * number, *order[first:last], 2 * number + 1, *order[last:]]
                )
                if solution.is_feasible(route):
                    yield total_cost(solution)
            solution.set_order(route, order)
    if own >= 0:
        solution.set_order(own, kept)


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), vehicles=st.integers(1, 3))
def test_reinsertion_ends_where_no_move_of_one_trip_saves_anything(seed, vehicles):
    solution = solution_of(plain_day(seed, 14, RUSH_HOURS, hours=(7, 9), vehicles=vehicles))
    on_roads(solution, Effort(), Options())
    cost = total_cost(solution)
    assert (
        min(min(costs_after_one_move(solution, number), default=cost) for number in range(14)) > cost - 1e-4
    )


def test_the_effort_limits_reinsertion_alone():
    problem, costs = plain_day(0, 60), []
    for effort, reinsertion in (({}, False), ({"seconds": 0}, True), ({"iterations": 1}, True), ({}, True)):
        solution = solution_of(problem)
        on_roads(solution, Effort(**effort), Options(reinsertion=reinsertion))
        costs.append(total_cost(solution))
    assert costs[0] == costs[1] > costs[2] > costs[3]


@pytest.mark.parametrize("option", ["ranking=size", "time_weight=-1", "reinsertion=often"])
def test_a_bad_option_is_refused_by_name(option):
    name, value = option.split("=")
    with pytest.raises(rc.InputError, match=name):
        method_of(Effort("wong-bell", options={name: value}))


def test_the_generated_day_is_as_the_paper_describes_it_and_its_plan_passes():
    case = paper_case("wong-bell", options={"window": 10})
    trips = case.trips.to_xarray()
    direct = case.matrix[0].sel(from_id=trips["pickup_place"], to_id=trips["dropoff_place"]).values
    pickup, dropoff = (
        case.trips[[f"{end}_earliest", f"{end}_latest"]].map(parse_clock).to_numpy()
        for end in ("pickup", "dropoff")
    )
    assert dropoff[:, 1] - pickup[:, 0] == pytest.approx(2 * direct + 1200, abs=1)
    assert np.ptp(dropoff[::2], axis=1) == pytest.approx(600)  # outward trips name their delivery
    assert np.ptp(pickup[1::2], axis=1) == pytest.approx(600)
    assert case.fleet[["count", "ambulatory", "wheelchair"]].values.tolist() == [[7, 7, 3], [8, 4, 0]]
    day = case.matrix, case.trips, case.fleet
    assert rc.check(*day, rc.solve(*day, case.rules, case.method), rules=case.rules).empty
