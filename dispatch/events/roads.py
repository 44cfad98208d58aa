"""Answering what happens to the roads: a closure, other speeds for some, or new speeds for all."""

from ...core.clock import format_clock
from ...data.readers.events import Event
from ...network.speeds.timing import Timing
from ..movement import Movement
from ..state.day import Answer, refused
from ..state.incidents import Locator


def incident(movement: Movement, locator: Locator, event: Event) -> Answer:
    day, traffic = movement.day, movement.traffic
    if (found := locator.incident(event, day.clock)) is None:
        return refused(f"there is no road within {day.rules.max_walk:g} m of {event.lon}, {event.lat}")
    if found.end <= found.start:
        return refused("it is over already")
    if found in day.incidents:
        return refused("the same is known already")
    day.incidents.append(found)
    traffic.add(found)
    if found.road < 0:
        movement.planner.rescale()
    movement.update_arrivals(found)
    movement.planner.respond()
    name = traffic.expected.roads.name[found.road] if found.road >= 0 else ""
    roads = f"{found.road_class} roads are" if found.road < 0 else f"{name or 'the nearest road'} is"
    state = f"at {found.factor:.0%} of the usual speed" if found.factor else "closed"
    return Answer("applied", f"{roads} {state} until {format_clock(found.end)}")


def feed(movement: Movement, timing: Timing) -> Answer:
    movement.day.speeds = timing
    movement.traffic.set_speeds(timing)
    movement.planner.rescale()
    movement.update_arrivals(None)
    movement.planner.respond()
    return Answer("applied", "travel times follow the new speeds")
