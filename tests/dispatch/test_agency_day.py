"""What holds of an agency's day for any stream of events, and of a plan that is driven as printed."""

import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from tests.dispatch.agency_days import agency_town, random_edits
from tests.dispatch.live_days import run_live
from tests.dispatch.town import QUICK, request, table, violations

WINDOW = ["promised_from_s", "promised_until_s"]


def promises(plan):
    return plan.stops.query("kind == 'pickup'").set_index("trip_id")[WINDOW].dropna()


@pytest.mark.parametrize(
    ("seed", "policy", "rules"),
    [(0, "lns", "agency"), (1, "insertion", "agency"), (2, "lns", "mta"), (119, "printed", "agency")],
)
def test_a_simulated_day_passes_the_check_and_only_a_change_moves_a_promise(seed, policy, rules):
    own = agency_town(rules)
    events = table(random_edits(own, seed))
    driven = rc.simulate(*own, events, policy=policy, seed=seed, **QUICK)
    assert violations(own, driven, rules=rules) == violations(own, driven, events, rules=rules) == []
    changed = driven.events.query("event == 'change' and outcome == 'applied'")["trip_id"]
    kept = promises(own.plan).index.intersection(promises(driven).index).difference(changed)
    assert len(kept) > 10
    pd.testing.assert_frame_equal(promises(driven).loc[kept], promises(own.plan).loc[kept])


@pytest.mark.parametrize(("seed", "policy"), [(3, "lns"), (18, "insertion"), (126, "lns")])
def test_a_journal_keeps_edits_and_spares(seed, policy, tmp_path):
    own = agency_town()
    driven = run_live(
        own, random_edits(own, seed), tmp_path / "day.db", (9, 25, 35), policy=policy, seed=seed
    )
    assert {"add_vehicle", "change", "ready"} <= set(driven.events.query("outcome == 'applied'")["event"])
    driven.save(tmp_path / "day")
    assert violations(own, tmp_path / "day", rules="agency") == []


def test_with_no_scatter_a_printed_plan_keeps_its_order_its_pull_outs_and_its_promises():
    own = agency_town()
    events = table([{"time": "08:00", "event": "request", **request("new", 5, 99, pickup_time="10:00")}])
    driven = rc.simulate(*own, events, policy="printed", scatter=False, threads=1)
    columns = ["vehicle_id", "kind", "trip_id"]
    pd.testing.assert_frame_equal(driven.stops[columns], own.plan.stops[columns])
    leaving = (
        plan.stops.query("kind == 'depot_start'")["departure_s"].tolist() for plan in (driven, own.plan)
    )
    assert next(leaving) == next(leaving)
    assert driven.summary["on_time_promised"] == 1 and driven.ticks.empty
    assert driven.unserved.set_index("trip_id").loc["new", "outcome"] == "taxi"


def test_printed_days_are_on_time_about_as_often_as_the_plan_expects():
    own = agency_town("ada")
    days = [
        rc.simulate(*own, table([]), policy="printed", scatter=True, seed=seed, threads=1)
        for seed in range(30)
    ]
    assert own.plan.summary["expected_on_time"] < 0.9
    share = np.mean([day.summary["on_time_promised"] for day in days])
    assert share == pytest.approx(own.plan.summary["expected_on_time"], abs=0.05)
    assert "as promised" in repr(days[0])


def test_the_check_knows_each_service_and_drive_of_a_scattered_day():
    own = agency_town()
    driven = rc.simulate(*own, generate={"closures": 0}, seed=4, **QUICK)
    assert (driven.events["event"] == "ready").sum() == (own.trips["pickup_time"] == "will call").sum()
    assert violations(own, driven, rules="agency") == []
    driven.summary["seed"] += 1
    assert {"service", "travel_time"} <= {rule for *_, rule, _ in violations(own, driven, rules="agency")}


def test_the_check_finds_a_rider_fetched_too_soon_and_a_promise_that_was_moved():
    own = agency_town()
    driven = rc.simulate(*own, table([]), scatter=False, **QUICK)
    longer = own._replace(trips=own.trips.assign(min_stay_min=600))
    assert "rider_order" in {rule for *_, rule, _ in violations(longer, driven, rules="agency")}
    driven.stops.loc[driven.stops["trip_id"] == "T002", WINDOW] += 300
    assert "promise" in {rule for *_, rule, _ in violations(own, driven, rules="agency")}


def test_a_dispatcher_cannot_be_printed():
    with pytest.raises(rc.InputError, match="printed is for simulate"):
        rc.Dispatcher(*agency_town(), policy="printed")
