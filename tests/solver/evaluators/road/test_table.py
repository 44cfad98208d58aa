import numpy as np
import pytest

from roadclock.solver.evaluators.road import table, table_layout
from tests.solver.days import RUSH_HOURS, VIOLENT, plain_day, solution_of


def read(model, stop, place, departure):
    times = table.rows_between(model, stop, 0, 1e6)[place]
    return np.interp(
        departure, model.stops[stop]["first_row"] + model.terms["interval"] * np.arange(len(times)), times
    )


def test_stops_at_one_place_share_rows_where_they_overlap():
    earliest, latest = np.array([[0, 1300], [1000, 2000], [6000, 6100], [700, 700.0]]).T
    spans = table.find_spans(np.array([5, 5, 5, 7]), earliest, latest, 600)
    assert list(zip(spans.location, spans.first, spans.count, strict=True)) == [
        (5, 0, 5),
        (7, 1, 2),
        (5, 10, 2),
    ]
    assert spans.of_stop.tolist() == [0, 0, 2, 1]


def test_every_departure_that_a_stop_can_have_is_covered_and_few_others(monkeypatch):
    monkeypatch.setattr(table, "_MOST_CELLS_A_CALL", 5000)
    problem = plain_day(0, 40, RUSH_HOURS, hours=(6, 20))
    data = solution_of(problem).data
    assert problem.times.rows_asked < 0.2 * 144 * len(data.locations)
    for number, stop in enumerate(data.trip_stops.ravel()):
        departures = stop["service"] + np.linspace(stop["open"], stop["latest"], 9)
        exact = problem.times.legs(data.locations[stop["location"]], departures, data.locations[number % 7])[
            0
        ]
        np.testing.assert_allclose(read(data.model, number, number % 7, departures), exact, atol=45)


def test_a_table_too_large_gets_wider_intervals(monkeypatch):
    problem = plain_day(0, 20, RUSH_HOURS)
    problem.times.spacing = 60.0
    monkeypatch.setattr(table_layout, "MOST_CELLS", 30_000)
    assert 60 < solution_of(problem).model.terms["interval"] < 600


@pytest.mark.parametrize("seconds", [0.0, 500.0, 9000.0])
def test_a_corrected_leg_is_exact_and_stays_fifo(seconds):
    model = solution_of(plain_day(0, 10, VIOLENT)).model
    for stop in range(20):
        departure = model.stops[stop]["open"] + 1234.5
        table.correct(model, stop, 3, departure, seconds + 600)
        assert read(model, stop, 3, departure) == pytest.approx(seconds + 600, abs=0.01)
        assert np.diff(table.rows_between(model, stop, 0, 1e6)[3]).min() >= -600.01
