"""A problem's vehicles and rules as the road evaluator's records."""

import math

import numpy as np

from ....core.arrays import Ints
from ....data.model.problem import Problem
from ...model.loads import loads_of
from ...model.pay import PAY, pay_rates
from ...model.routes import Record, Records
from .model import FAR, TERMS, VEHICLE

_SEARCH_LEEWAY = 60.0


def vehicle_records(problem: Problem, numbers: Ints) -> Records:
    vehicles, layout_count = np.zeros(len(numbers), VEHICLE), problem.fleet.seats.shape[1]
    vehicles["room"] = loads_of(problem).room[numbers]
    vehicles["first_layout"] = layout_count * np.arange(len(numbers))
    vehicles["end_layout"] = vehicles["first_layout"] + layout_count
    for name in ("second_cost", "metre_cost"):
        vehicles[name] = getattr(problem.fleet, name)[numbers]
    for name in PAY.names or ():
        vehicles[name] = pay_rates(problem)[name][numbers]
    vehicles["paid_anyway"] = problem.fleet.committed[numbers] * vehicles["wage"] * vehicles["guarantee"]
    vehicles["break_after"] = np.fmin(problem.fleet.break_after[numbers], FAR)
    for vehicle, number in zip(vehicles, numbers.tolist(), strict=True):
        for seconds, (window,), *_ in problem.fleet.breaks[number][1:]:
            vehicle["second_break_seconds"] = seconds
            vehicle["second_break_earliest"], vehicle["second_break_latest"] = window
    for name in ("max_duration", "break_seconds", "break_earliest", "break_latest"):
        vehicles[name] = np.nan_to_num(getattr(problem.fleet, name)[numbers]).clip(0, FAR)
    vehicles["rough_cost"] = vehicles["second_cost"]
    return vehicles


def terms_record(problem: Problem, interval: float) -> Record:
    terms, rules = np.zeros(1, TERMS)[0], problem.rules
    terms["guard"], terms["interval"], terms["rate"] = loads_of(problem).guard, interval, 1 / interval
    for name in ("max_wait", "max_wait_aboard", "wait_cost", "delay_cost", "excess_ride_cost"):
        terms[name] = min(getattr(rules, name), FAR)
    terms["overwait_cost"] = max(problem.fleet.second_cost.max(), rules.wait_cost, 1e-4)
    terms["leeway"], terms["empty_wait_cost"] = _SEARCH_LEEWAY, rules.cost_of_empty_wait
    terms["has_end_rules"] = rules.door_time > 0 or rules.end_by_appointment or any(problem.trips.rider_ids)
    terms["under_way"], terms["move_cost"] = (problem.trips.usual_vehicle >= 0).any(), rules.run_change_cost
    spread = rules.day_spread**2 + rules.drive_spread**2
    terms["drive_mean"], terms["drive_variance"] = math.exp(spread / 2), math.exp(spread) * math.expm1(spread)
    terms["service_variance"], terms["promise_width"] = (
        math.expm1(rules.service_spread**2),
        rules.promise_width,
    )
    return terms
