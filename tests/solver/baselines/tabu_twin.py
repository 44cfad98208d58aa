"""Cordeau and Laporte's search word for word: every move is tried, and nothing is bounded or remembered."""

import math
from collections import Counter, defaultdict

import numpy as np

from tests.solver.evaluators.classic.generated import calls_of


def eight_steps(instance, order, procedure=3):
    """Return a route's cost and its violations of load, duration, windows and rides."""
    if not order:
        return np.zeros(5)
    vehicle = instance.vehicles[0]
    calls = calls_of(instance, vehicle, order)
    opens, closes = zip(*(call.windows[0] for call in calls), strict=True)
    legs = [instance.seconds[calls[at].location, calls[at + 1].location] for at in range(len(calls) - 1)]
    boards = {order.index(s) + 1: order.index(s - 1) + 1 for s in order if s % 2 and s - 1 in order}
    starts, waits, limit = [opens[0]] * len(calls), [0.0] * len(calls), instance.requests[0].max_ride

    def update(position, start):
        starts[position] = start
        for at in range(position + 1, len(calls)):
            arrival = starts[at - 1] + calls[at - 1].service + legs[at - 1]
            starts[at] = max(arrival, opens[at])
            waits[at] = starts[at] - arrival

    def ride(at):
        return starts[at] - starts[boards[at]] - calls[boards[at]].service

    def put_off(position):
        def room(at):
            is_aboard = boards.get(at, math.inf) < position
            return max(min(closes[at] - starts[at], limit - ride(at) if is_aboard else math.inf), 0)

        slack = min(sum(waits[position + 1 : at + 1]) + room(at) for at in range(position, len(calls)))
        update(position, starts[position] + min(slack, sum(waits[position + 1 :])))

    update(0, opens[0])
    if procedure == 1:
        update(0, max(opens[0], opens[1] - legs[0]))
    else:
        put_off(0)
    for position in sorted(boards.values()) if procedure == 3 else []:
        put_off(position)
    changes = [instance.requests[s // 2].amount[0] * (-1) ** s for s in order if s ^ 1 in order]
    excesses = (
        [np.cumsum([0, *changes]).max() - vehicle.capacity[0]],
        [starts[-1] - starts[0] - vehicle.max_duration],
        [start - close for start, close in zip(starts, closes, strict=True)],
        [ride(at) - limit for at in boards],
    )
    return np.array([sum(legs) * vehicle.second_cost, *(sum(x for x in xs if x > 1e-8) for xs in excesses)])


class SlowSearch:
    """For an instance whose vehicles are all alike, and whose requests share one ride limit."""

    def __init__(self, instance, orders, procedure):
        self.instance, self.orders, self.procedure = instance, [list(order) for order in orders], procedure
        self.weights = np.array([1, 1, 1 / 60, 1 / 60, 1 / 60])
        self.lightest, self.heaviest = 1e-4 * self.weights, 1e6 * self.weights
        self.tabu_until, self.added = Counter(), Counter()
        self.aspiration, self.best_cost = defaultdict(lambda: math.inf), math.inf
        self.iteration = self.aspired = 0
        self.remember()

    def measure(self, *orders):
        return sum(eight_steps(self.instance, order, self.procedure) for order in orders)

    def value(self, order):
        return self.measure(order) @ self.weights

    def with_stop(self, order, stop):
        mate = order.index(stop ^ 1) if stop ^ 1 in order else None
        places = [at for at in range(len(order) + 1) if mate is None or (at > mate) == stop % 2]
        return min(([*order[:at], stop, *order[at:]] for at in places), key=self.value)

    def moves(self, diversification):
        trips, now = len(self.instance.requests), self.measure(*self.orders)
        for trip, request in enumerate(self.instance.requests):
            former = next(k for k, order in enumerate(self.orders) if 2 * trip in order)
            critical = 2 * trip + (request.pickup.windows[0][0] == 0)
            for vehicle in (k for k in range(len(self.orders)) if k != former):
                orders = [[stop for stop in order if stop // 2 != trip] for order in self.orders]
                orders[vehicle] = self.with_stop(self.with_stop(orders[vehicle], critical), critical ^ 1)
                then, is_tabu = self.measure(*orders), self.iteration <= self.tabu_until[trip, vehicle]
                if is_tabu and (then[1:].any() or then[0] >= self.aspiration[trip, vehicle] - 1e-7):
                    continue
                change = (then - now) @ self.weights
                if change > -1e-7:
                    frequency = self.added[trip, vehicle] / self.iteration
                    change += diversification * then[0] * math.sqrt(trips * len(orders)) * frequency
                yield change, trip, former, vehicle, orders, is_tabu

    def remember(self):
        cost, *violations = self.measure(*self.orders)
        if any(violations):
            return False
        for vehicle, order in enumerate(self.orders):
            for stop in order:
                self.aspiration[stop // 2, vehicle] = min(self.aspiration[stop // 2, vehicle], cost)
        is_best, self.best_cost = cost < self.best_cost - 1e-7, min(cost, self.best_cost)
        return is_best

    def iterate(self, step, diversification, tenure):
        self.iteration += 1
        if moves := list(self.moves(diversification)):
            least = min(move[0] for move in moves)
            _, trip, former, vehicle, self.orders, is_tabu = next(m for m in moves if m[0] < least + 1e-7)
            self.tabu_until[trip, former] = self.iteration + tenure
            self.added[trip, vehicle] += 1
            self.aspired += is_tabu
        if self.remember() or self.iteration % 10 == 0:
            for stop in sorted(range(2 * len(self.instance.requests)), key=lambda stop: stop % 2):
                order = next(order for order in self.orders if stop in order)
                other = self.with_stop([each for each in order if each != stop], stop)
                if self.value(other) < self.value(order) - 1e-7:
                    order[:] = other
            self.remember()
        self.weights[1:] *= np.where(self.measure(*self.orders)[1:] > 0, 1 + step, 1 / (1 + step))
        self.weights = self.weights.clip(self.lightest, self.heaviest)
