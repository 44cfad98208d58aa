"""Packed loads against seating each rider by bipartite matching."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from roadclock import InputError
from roadclock.data.model.rules import RIDER_TYPES
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.loads import loads_of
from roadclock.solver.planner import plan_problem
from tests.solver.days import Plane, problem_of, trip, vehicle

counts = st.tuples(*[st.integers(0, 4)] * 3).filter(any)


def named(numbers):
    return dict(zip(RIDER_TYPES, numbers, strict=True))


def can_seat(riders, places, may_use):
    seats = np.repeat(RIDER_TYPES, places)
    suits = [
        [seat in (rider, *may_use.get(rider, ())) for seat in seats]
        for rider in np.repeat(RIDER_TYPES, riders)
    ]
    return (maximum_bipartite_matching(csr_array(np.array(suits)), "column") >= 0).all()


@given(
    parties=st.lists(counts, min_size=2, max_size=5),
    layouts=st.tuples(counts, counts),
    may_use=st.dictionaries(
        st.sampled_from(RIDER_TYPES), st.lists(st.sampled_from(RIDER_TYPES), unique=True)
    ),
)
def test_a_load_fits_exactly_when_every_rider_can_be_seated(parties, layouts, may_use):
    trips = [trip(f"T{row}", 0, 1, pickup_time="08:00", **named(party)) for row, party in enumerate(parties)]
    other = " ".join(f"{name}={count}" for name, count in named(layouts[1]).items())
    loads = loads_of(
        problem_of(Plane([0, 1]), trips, [vehicle(**named(layouts[0]), layouts=other)], {"may_use": may_use})
    )
    aboard = np.zeros(3, int)
    for party, load in zip(parties, np.cumsum(loads.load), strict=True):
        aboard += party
        fits = any(can_seat(aboard, layout, may_use) for layout in layouts)
        assert ((loads.layouts[0] - load) & loads.guard == loads.guard).any() == fits
        if not fits:
            break


def test_more_places_than_can_be_counted_are_refused():
    places = {f"type{number}": 900 for number in range(5)}
    rules = {"service": dict.fromkeys(places, 2)}
    places["wheelchair"] = 900
    problem = problem_of(
        Plane([0, 1]), [trip("A", 0, 1, pickup_time="08:00", **places)], [vehicle(**places)], rules
    )
    with pytest.raises(InputError, match=r"lns does not support .* over 63 bits"):
        plan_problem(problem, Effort())
