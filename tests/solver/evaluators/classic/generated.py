"""Random instances, and slow and obvious ways to judge their routes."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, pairwise, product

import numpy as np

from roadclock.data.instances.instance import Request, Step, Vehicle, instance_problem
from roadclock.solver.checker.plans import check_plan
from roadclock.solver.planner import plan_problem


@dataclass(frozen=True, eq=False)
class Instance:
    """An instance request by request, as the slow twins read it."""

    name: str
    form: str
    requests: tuple
    vehicles: tuple
    seconds: np.ndarray
    metres: np.ndarray | None
    xy: np.ndarray

    @cached_property
    def problem(self):
        given = self.requests, self.vehicles, self.seconds, self.metres, self.xy
        return instance_problem(self.name, self.form, *given)


def from_text(text):
    """Return a Cordeau file that has no closing depot, read apart from the product's reader."""
    (count, _, duration, capacity, ride), *nodes = (
        list(map(float, line.split())) for line in text.splitlines()
    )
    steps = [
        Step(int(at), int(at), 60 * service, ((60 * a, 60 * b),)) for at, _, _, service, _, a, b in nodes
    ]
    trips, xy, hours = len(nodes) // 2, np.array(nodes)[:, 1:3], steps[0].windows[0]
    requests = [
        Request(steps[at], steps[at + trips], (nodes[at][4],), 60 * ride) for at in range(1, trips + 1)
    ]
    fleet = [Vehicle(str(at + 1), 0, 0, hours, hours, (capacity,), 60 * duration) for at in range(int(count))]
    seconds = 60 * np.hypot(*(xy[:, None] - xy).T)
    return Instance("generated", "cordeau", tuple(requests), tuple(fleet), seconds, None, xy)


def plan_instance(instance, effort, start=None):
    return plan_problem(instance.problem, effort, start)


def check_instance(instance, record):
    return check_plan(instance.problem, record)


def _map(random, places):
    xy = random.integers(0, 30, (places, 2)).astype(float)
    steps = xy[None] - xy[:, None]
    # Eastward is slower, which is asymmetric and keeps the triangle inequality.
    return np.abs(steps).sum(axis=2) + steps[..., 0].clip(0), xy


def dial_a_ride(seed, trips=6, vehicles=2, horizon=300, has_ride_limits=True, fixed_cost=0.0):
    """Each trip has a window at one end. There are ride and duration limits if ``has_ride_limits``."""
    random = np.random.default_rng(seed)
    seconds, xy = _map(random, 2 * trips + 1)
    requests = []
    for trip in range(trips):
        opens = float(random.integers(60, horizon))
        windows = [((opens, opens + float(random.integers(10, 150))),), ((0.0, horizon + 300.0),)]
        ends = [
            Step(place, place, float(random.integers(0, 6)), window)
            for place, window in zip(
                (2 * trip + 1, 2 * trip + 2), windows[:: random.choice([1, -1])], strict=True
            )
        ]
        ride = seconds[2 * trip + 1, 2 * trip + 2] + random.integers(0, 100) if has_ride_limits else math.inf
        requests.append(Request(*ends, (float(random.integers(1, 3)),), ride))
    hours, duration = (0.0, horizon + 400.0), horizon + 50.0 if has_ride_limits else math.inf
    fleet = tuple(
        Vehicle(str(number), 0, 0, hours, hours, (4.0,), duration, fixed_cost, 1.0)
        for number in range(vehicles)
    )
    return Instance("generated", "cordeau", tuple(requests), fleet, seconds, None, xy)


def shipments(seed, trips=6, vehicles=2):
    """Return an instance with all that a VROOM file may hold."""
    random = np.random.default_rng(seed)
    seconds, xy = _map(random, 2 * trips + vehicles)

    def windows(count, low=0, high=600):
        edges = np.sort(random.choice(np.arange(low, high, dtype=float), 2 * count, replace=False)).tolist()
        return tuple(zip(edges[::2], edges[1::2], strict=True))

    requests = tuple(
        Request(
            Step(trip, 2 * trip, 3.0, windows(random.integers(1, 4))),
            Step(trip, 2 * trip + 1, 2.0, windows(2, 200, 900)),
            tuple(random.integers(0, 3, 3) * [1.0, 1.0, 0.5]),
            skills=frozenset([1] * (random.random() < 0.2)),
        )
        for trip in range(trips)
    )
    fleet = tuple(
        Vehicle(
            *(
                str(number),
                2 * trips + number,
                2 * trips,
                (0.0, 1000.0),
                (0.0, 1000.0),
                (4.0, 2.0 + number, 1.5),
            ),
            fixed_cost=50.0 * number,
            second_cost=1.0 + number,
            metre_cost=0.5 * number,
            skills=frozenset([number]),
            breaks=tuple(
                Step(k, -1, 20.0, windows(2, 400 * k, 400 * k + 300)) for k in range(random.integers(3))
            ),
            max_stops=8,
        )
        for number in range(vehicles)
    )
    return Instance("generated", "vroom", requests, fleet, seconds, 3 * seconds.T, xy)


def calls_of(instance, vehicle, order):
    stops = [(r.pickup, r.dropoff)[stop % 2] for stop in order for r in [instance.requests[stop // 2]]]
    return [
        Step(-1, vehicle.start, 0, (vehicle.leaves,)),
        *stops,
        Step(-1, vehicle.end, 0, (vehicle.returns,)),
    ]


def start_ranges(instance, vehicle, order):
    """Return each visit's earliest and latest start by Floyd–Warshall, or None. Each has one window."""
    steps = calls_of(instance, vehicle, order)
    zero = len(steps)
    most = np.where(np.eye(zero + 1), 0, np.inf)  # most[a, b] bounds start b less start a
    for position, step in enumerate(steps):
        most[position, zero], most[zero, position] = -step.windows[0][0], step.windows[0][1]
    for position, (step, following) in enumerate(pairwise(steps)):
        most[position + 1, position] = -step.service - instance.seconds[step.location, following.location]
    for stop in (stop for stop in order if stop % 2 == 0):
        request = instance.requests[stop // 2]
        most[order.index(stop) + 1, order.index(stop + 1) + 1] = request.max_ride + request.pickup.service
    most[0, zero - 1] = vehicle.max_duration
    for via in range(zero + 1):
        most = np.minimum(most, most[:, [via]] + most[[via]])
    return None if most.diagonal().min() < 0 else (-most[:zero, zero], most[zero, :zero])


def _keeps_windows(instance, vehicle, order):
    """Try every way of giving the breaks to the legs."""

    def first_start(step, time):
        return min((max(time, opens) for opens, closes in step.windows if time <= closes), default=math.inf)

    steps = calls_of(instance, vehicle, order)
    for legs in combinations_with_replacement(range(len(steps) - 1), len(vehicle.breaks)):
        time = vehicle.leaves[0]
        for leg, (step, following) in enumerate(pairwise(steps)):
            to_drive = instance.seconds[step.location, following.location]
            driven_by = time + to_drive  # the vehicle drives whenever it is not resting
            for rest in (rest for rest, on in zip(vehicle.breaks, legs, strict=True) if on == leg):
                start = first_start(rest, time)
                time, driven_by = start + rest.service, max(driven_by, start) + rest.service
            time = first_start(following, driven_by) + following.service
        if time < math.inf:
            return True
    return False


def route_cost(instance, vehicle, order):
    """Return the cost of a route, or infinity where it breaks a rule."""
    if not order:
        return 0.0
    requests = [instance.requests[stop // 2] for stop in order]
    changes = [np.array(r.amount) * (-1) ** stop for r, stop in zip(requests, order, strict=True)]
    if (np.cumsum(changes, axis=0) > vehicle.capacity).any() or len(order) > vehicle.max_stops:
        return math.inf
    if not all(request.skills <= vehicle.skills for request in requests):
        return math.inf
    if not (_keeps_windows if instance.form == "vroom" else start_ranges)(instance, vehicle, order):
        return math.inf
    places = [step.location for step in calls_of(instance, vehicle, order)]
    metres = 0 if instance.metres is None else instance.metres[places[:-1], places[1:]].sum()
    seconds = instance.seconds[places[:-1], places[1:]].sum()
    return vehicle.fixed_cost + vehicle.second_cost * seconds + vehicle.metre_cost * metres


def insertions(order, trip):
    """Yield the two positions and the new order of every way to insert a trip."""
    for i, j in combinations_with_replacement(range(len(order) + 1), 2):
        yield i, j, [*order[:i], 2 * trip, *order[i:j], 2 * trip + 1, *order[j:]]


def optimum(instance):
    """Return the fewest unserved trips and, with that many, the least cost, by trying every plan."""
    trips, cheapest = len(instance.requests), []
    for vehicle in instance.vehicles:
        routes = [([], 0.0)]
        for trip in range(trips):
            longer = [new for order, _ in routes for _, _, new in insertions(order, trip)]
            routes += [
                (new, cost) for new in longer if (cost := route_cost(instance, vehicle, new)) < math.inf
            ]
        cheapest.append(
            {frozenset(order): cost for order, cost in sorted(routes, key=lambda route: -route[1])}
        )
    return min(
        (trips - len(served) // 2, sum(costs[stops] for costs, stops in zip(cheapest, choice, strict=True)))
        for choice in product(*cheapest)
        if len(served := frozenset().union(*choice)) == sum(map(len, choice))
    )
