"""The one set of parameters that serves every problem. docs/explanation/search.md says what each does."""

from typing import NamedTuple


class Settings(NamedTuple):
    """A share is a probability.

    A temperature is a multiple of the mean running cost of a trip, so the unit of cost does not matter.
    """

    # Removal
    fewest_removed: float = 2
    most_removed: float = 9
    longest_string: float = 4
    large_share: float = 0.06  # of removals, which take three times as many trips and stops
    related_share: float = 0.4  # of removals; the others take strings
    worst_share: float = 0.3  # of seeds
    unserved_share: float = 0.3  # of seeds
    time_weight: float = 0.2  # the seconds of driving that a second between two trips counts for
    chain_weight: float = 4  # how much nearer a trip must be to count as a neighbour by following on

    # Exchanges
    exchange_share: float = 0.3  # of iterations, which remove nothing
    crossing_share: float = 0.6  # of removals, after which two of the routes try an exchange

    # Insertion
    near_routes: float = 16
    blink: float = 0.03

    # Route removal; the last four are multiples of the route's fixed cost
    elimination_share: float = 0.3  # of one annealing
    elimination_sweeps: float = 600  # the most iterations of one attempt, per trip
    first_price: float = 0.5
    price_step: float = 0.02
    elimination_temperature: float = 0.04
    elimination_loss: float = 0.7  # how much more the plan may cost straight after an elimination

    # A small problem
    most_whole: float = 500  # trips
    length: float = 40  # iterations of one annealing, per squared trip
    first_temperature: float = 0.5
    last_temperature: float = 0.05
    reheat: float = 0.7  # of the first temperature, when starting from a good plan
    temperature_growth: float = 1.4  # after each annealing that finds nothing better
    max_fruitless: float = 15  # such annealings in a row end the search
    pool_gap: float = 0.015  # of the running cost: plans this near the best give their routes to the pool

    # A large day
    part_trips: float = 1200
    round_sweeps: float = 5  # iterations of one round, per trip
    parts_temperature: float = 0.4
    parts_last_temperature: float = 0.025
    eliminate_until: float = 0.6  # of the search
    eliminations: float = 2  # in each part and round
    idle_rounds: float = 200  # so many in a row with no better plan skip a tenth of the cooling
