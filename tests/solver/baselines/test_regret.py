"""Diana and Dessouky's heuristic: worked examples, and the incremental matrix against slow twins."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadclock as rc
from roadclock.core.clock import parse_clock
from roadclock.solver.baselines.regret import seeds
from roadclock.solver.baselines.regret.construction import ALGORITHMS, Construction
from roadclock.solver.baselines.regret.matrix import CostMatrix
from roadclock.solver.baselines.regret.method import one_round_can_serve
from roadclock.solver.methods import method_of
from roadclock.solver.model.effort import Effort
from roadclock.solver.planner import plan_problem
from roadclock.synthetic.kinds import paper_case
from tests.solver.days import (
    RUSH_HOURS,
    STEADY,
    Plane,
    checked_plan,
    day_with_everything,
    plain_day,
    problem_of,
    solution_of,
    trip,
    vehicle,
)

LINE = Plane(range(61))  # place p is p minutes from the depot
ALL_DAY = {
    "limits": {"wait": np.inf, "duration": np.inf, "pickup_delay": 0, "dropoff_delay": 0},
    "windows": {"pickup_after": 10},
    "service": {"ambulatory": 0},
}


def on_a_line(*trips, rules=ALL_DAY, fleet=None):
    """Return a job of trips given as origin, destination and pickup time."""
    rows = [trip(f"T{number}", *row[:2], pickup_time=row[2]) for number, row in enumerate(trips)]
    return problem_of(LINE, rows, fleet or [vehicle(count=len(trips))], rules)


def planned(problem, iterations=None, start=None, **options):
    return checked_plan(problem, Effort("regret", iterations=iterations, options=options), start)


def no_ceiling(solution):
    return np.full(len(solution.data.trips), np.inf)


def matrix_of(solution, across_blocks=True):
    matrix = CostMatrix(solution, no_ceiling(solution), across_blocks)
    matrix.add_new_routes()
    return matrix


def test_the_seeds_of_the_papers_figure_2_are_requests_1_4_and_5():
    problem = on_a_line(*((1, 2, time) for time in ("08:00", "09:00", "10:00", "10:05", "10:10")))
    assert (seeds.followers_last(solution_of(problem).data, np.arange(5)) + 1).tolist() == [1, 4, 5, 2, 3]


@pytest.mark.parametrize(("time", "order"), [("08:49", [0, 1, 2]), ("08:50", [0, 2, 1])])
def test_a_follower_is_one_that_even_the_latest_delivery_leaves_time_for(time, order):
    # The latest delivery is at 08:00 + 10 of window + 15 + 1.5 × 10 of ride, and the drive takes 10 more.
    data = solution_of(on_a_line((0, 10, "08:00"), (20, 30, time), (0, 10, "08:55"))).data
    assert seeds.followers_last(data, np.arange(3)).tolist() == order


def test_the_decentralisation_index_of_three_requests():
    data = solution_of(on_a_line((0, 1, "08:00"), (1, 2, "08:01"), (9, 10, "08:02"))).data
    # From 0, 1, 2, 9 and 10, the distances to all six stops add up to 23, 19, 19, 33 and 37.
    assert seeds.decentralisation(data) == pytest.approx(np.array([42, 38, 70]) / 150)


@pytest.mark.parametrize(
    ("gap", "order"), [(1, [0, 1, 2, 3]), (0.25, [0, 3, 1, 2]), (0.125, [3, 0, 1, 2]), (0, [3, 0, 2, 1])]
)
def test_an_outlier_moves_forwards_until_it_meets_one_nearly_as_remote(gap, order):
    index = np.array([0.3125, 0.0625, 0.125, 0.5])
    assert seeds.outliers_forward(np.arange(4), index, gap).tolist() == order


@pytest.mark.parametrize(("algorithm", "alpha", "seed"), [(4, None, 0), (5, 0.0, 0), (5, None, 2)])
def test_a_remote_trip_seeds_the_only_route_if_alpha_lets_it(algorithm, alpha, seed):
    solution = solution_of(on_a_line((1, 2, "09:00"), (2, 1, "09:01"), (50, 60, "09:02")))
    Construction(solution, ALGORITHMS[algorithm], alpha, no_ceiling(solution)).run(1)
    assert seed in solution.trips_of(0)
    assert 2 - seed in solution.unserved()


def test_the_three_rules_choose_as_worked_by_hand():
    rules = ALL_DAY | {"costs": {"wait": 0}}
    trips = (10, 20, "08:00"), (40, 50, "08:00"), (20, 21, "10:00"), (20, 10, "11:00"), (50, 55, "12:00")
    solution = solution_of(on_a_line(*trips, rules=rules))
    for number in (0, 1):
        solution.set_order(number, [2 * number, 2 * number + 1])
    matrix = matrix_of(solution)
    # The regrets are 0, 0 and 60. The second of these trips is on the way home for both vehicles.
    assert matrix.cells["cost"][2:, :2] == pytest.approx(np.array([[2, 2], [0, 0], [70, 10]]))
    assert (matrix.earliest(), matrix.cheapest(), matrix.most_regretted()) == (2, 3, 4)


def slow_costs(solution):
    found = [[solution.cheapest(trip, [route]) for route in solution.used()] for trip in solution.unserved()]
    return np.array([[place.cost if place else np.inf for place in row] for row in found])


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), factors=st.sampled_from([STEADY, RUSH_HOURS]), is_plain=st.booleans())
def test_each_choice_has_the_largest_regret_of_a_matrix_made_afresh(seed, factors, is_plain):
    times = Plane(np.random.default_rng(seed).uniform(0, 15, (12, 2)), factors)
    problem = (
        plain_day(seed, 18, factors, vehicles=2)
        if is_plain
        else problem_of(times, *day_with_everything(seed, 18))
    )
    solution = solution_of(problem)
    for route in range(len(problem.fleet)):
        any(solution.insert_cheapest(number, [route]) for number in solution.unserved()[2 * route :])
    matrix = matrix_of(solution)
    while (chosen := matrix.most_regretted()) is not None:
        costs, row = slow_costs(solution), np.searchsorted(solution.unserved(), chosen)
        assert matrix.cells["cost"][solution.unserved(), : len(solution.used())] == pytest.approx(costs)
        large = np.minimum(costs, 1e7)
        regrets = (large - large.min(axis=1, keepdims=True)).sum(axis=1)
        assert regrets[row] == pytest.approx(regrets[np.isfinite(costs).any(axis=1)].max(), abs=1e-5, rel=0)
        before = solution.routes.totals["cost"].sum()
        matrix.insert(chosen)
        assert solution.routes.totals["cost"].sum() - before == pytest.approx(costs[row].min(), abs=1e-6)
    assert np.isinf(slow_costs(solution)).all()


def earliest_schedule(solution, order):
    """Return each stop's earliest start on vehicle 0, and the positions after which it pauses."""
    data, stops = solution.data, solution.model.stops[[2 * len(solution.data.trips), *order]]
    places = data.locations[stops["location"]]
    took = stops["service"][:-1] + data.problem.times.free[places[:-1], places[1:]]
    aboard, start = np.cumsum([0, *(1 - 2 * (np.array(order) % 2))]), stops["open"].copy()
    for index in range(len(order)):
        start[index + 1] = max(start[index + 1], start[index] + took[index])
    for index in np.flatnonzero(aboard)[::-1]:
        start[index] = start[index + 1] - took[index]
    return dict(zip(order, start[1:], strict=True)), np.flatnonzero(np.diff(start) > took + 0.01)


def cheapest_within_a_block(solution, number):
    order, cost, least = solution.order(0).tolist(), solution.cost(0), np.inf
    former, pauses = earliest_schedule(solution, order)
    for pickup, dropoff in combinations_with_replacement(range(len(order) + 1), 2):
        new = [*order[:pickup], 2 * number, *order[pickup:dropoff], 2 * number + 1, *order[dropoff:]]
        ahead, starts = pauses[pauses > pickup], earliest_schedule(solution, new)[0]
        if not len(ahead) or (
            ahead[0] >= dropoff and starts[order[ahead[0]]] <= former[order[ahead[0]]] + 0.01
        ):
            least = min(least, solution.set_order(0, new) - cost)
    solution.set_order(0, order)
    return least


def test_algorithm_1_keeps_to_one_block_as_a_slow_twin_does():
    barred = 0
    for seed in range(6):
        solution = solution_of(plain_day(seed, 20, rules=ALL_DAY, hours=(7, 12), vehicles=1))
        for number in range(0, 20, 3):
            solution.insert_cheapest(number, [0])
        trips = solution.unserved()
        costs = matrix_of(solution, across_blocks=False).cells["cost"][trips, 0]
        assert costs == pytest.approx([cheapest_within_a_block(solution, number) for number in trips])
        barred += (costs > matrix_of(solution).cells["cost"][trips, 0]).sum()
    assert barred > 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_fleet_is_lowered_until_one_route_fewer_leaves_a_trip_over(algorithm):
    problem = plain_day(algorithm, 40, rules=ALL_DAY)
    record = planned(problem, algorithm=algorithm)
    assert record.summary["served"] == 40
    solution = solution_of(problem)
    construction = Construction(solution, ALGORITHMS[algorithm], None, solution.data.taxi_cost)
    assert construction.run(record.summary["vehicles"] - 1) < 40


def test_the_effort_and_the_seeds_option_set_the_number_of_routes():
    problem = plain_day(1, 30, rules=ALL_DAY, vehicles=10)
    assert planned(problem, iterations=0).summary["vehicles"] == 20
    assert planned(problem, seeds=15).summary["vehicles"] == 15


def test_a_trip_that_no_vehicle_can_reach_does_not_keep_the_fleet_large():
    record = planned(on_a_line((60, 50, "00:10"), *((1, 2, f"{hour}:00") for hour in range(8, 12))))
    assert (record.summary["vehicles"], record.unserved["trip_id"].tolist()) == (1, ["T0"])


@pytest.mark.parametrize(
    ("fleet", "limits", "can"),
    [
        ({}, {}, True),
        ({}, {"wait": 30}, False),
        ({}, {"duration": 540}, False),
        ({"shift_end": "15:00"}, {}, False),
        ({"shift_start": "15:00"}, {}, False),
        ({"ambulatory": 0, "wheelchair": 1}, {}, False),
    ],
)
def test_a_day_that_one_round_cannot_serve_gets_more(fleet, limits, can):
    rules = ALL_DAY | {"limits": ALL_DAY["limits"] | limits}
    trips = (1, 2, "06:00"), (1, 2, "06:30"), (1, 2, "20:00"), (1, 2, "20:30")
    problem = on_a_line(*trips, rules=rules, fleet=[vehicle("odd", **fleet), vehicle(count=2)])
    assert one_round_can_serve(solution_of(problem).data) == can
    assert planned(problem).summary["served"] == 4


def test_the_papers_objective_steers_and_the_rules_still_price():
    # Going back for B drives 36 minutes and adds 12 to A's ride. Taking them in turn drives 44.
    # The rules prefer 36 + 0.5 × 12 to 44, and the paper prefers 0.45 × 44 to 0.45 × 36 + 0.55 × 12.
    rows = [
        trip("A", 8, 12, pickup_earliest="08:00", pickup_latest="08:00"),
        trip("B", 2, 12, pickup_earliest="08:06", pickup_latest="09:00"),
    ]
    problem = problem_of(LINE, rows, [vehicle()], ALL_DAY)
    costs = [
        planned(problem, objective=objective).summary["cost"]["total"] for objective in ("rules", "paper")
    ]
    assert costs == [200 + 42, 200 + 44]


@given(seed=st.integers(0, 10**6), algorithm=st.integers(1, 5), objective=st.sampled_from(["rules", "paper"]))
@settings(max_examples=15)
def test_every_variant_passes_the_checker_on_any_day(seed, algorithm, objective):
    times = Plane(np.random.default_rng(seed).uniform(0, 15, (12, 2)), RUSH_HOURS)
    options = {"algorithm": algorithm, "objective": objective, "in_time_order": algorithm <= seed % 4}
    record = planned(problem_of(times, *day_with_everything(seed, 20)), **options)
    assert record.summary["served"] + len(record.unserved) == 20


@pytest.mark.parametrize("rules", ["mta", ALL_DAY], ids=["in rounds", "at once"])
def test_the_routes_of_a_starting_plan_are_kept(rules):
    problem = plain_day(3, 20, RUSH_HOURS, rules)
    start = plan_problem(problem, Effort("hpi"))
    columns = ["vehicle_id", "kind", "trip_id"]
    assert planned(problem, start=start).stops[columns].equals(start.stops[columns])


@pytest.mark.parametrize(
    "option", ["algorithm=6", "seeds=0", "alpha=1.5", "objective=fast", "in_time_order=yes"]
)
def test_a_bad_option_is_refused_by_name(option):
    name, value = option.split("=")
    with pytest.raises(rc.InputError, match=name):
        method_of(Effort("regret", options={name: value}))


def test_the_generated_day_is_as_the_paper_describes_it():
    case = paper_case("diana-dessouky", 600, options={"quality": "medium"})
    trips = case.trips.to_xarray()
    direct = case.matrix[0].sel(from_id=trips["pickup_place"], to_id=trips["dropoff_place"]).values
    clock = case.trips.filter(regex="earliest|latest").map(parse_clock)
    after, service = clock.sub(clock["pickup_earliest"], axis=0), 60 * case.trips["service_min"]
    assert (after["pickup_latest"] + service).to_numpy() == pytest.approx(900)
    assert after["dropoff_earliest"].to_numpy() == pytest.approx(direct, abs=1)
    longest = np.maximum(1.5 * direct + 600, direct + 900)
    assert (after["dropoff_latest"] + service).to_numpy() == pytest.approx(longest, abs=1)
    seated = case.trips["wheelchair"] == 1
    assert (service[~seated] == 30).all() and service[seated].between(60, 180).all()
    assert seated.mean() == pytest.approx(0.2, abs=0.05)
    assert case.trips["ambulatory"][~seated].mean() == pytest.approx(1.175, abs=0.05)


def test_regret_needs_fewer_vehicles_than_cheapest_insertion_on_the_papers_problem():
    case = paper_case("diana-dessouky", 150)
    day = case.matrix, case.trips, case.fleet
    plain, regret = (rc.solve(*day, case.rules, "regret", options={"algorithm": each}) for each in (1, 5))
    assert plain.unserved.empty and regret.unserved.empty
    assert regret.summary["vehicles"] < plain.summary["vehicles"]
    assert rc.check(*day, regret, rules=case.rules).empty
