"""Work schedules, their blocks, and how far each part of a block can move (section 4 of the paper).

A block is a run of stops with no slack between them, so it can only move as one. The drive from the depot
belongs to the first block, and the drive back to the last.

The road evaluator cannot replace this timing. It times a whole route by the rules' costs, while the paper
moves only the block that takes the new rider, to the time that its own objective prefers.
"""

import numpy as np

from ....core.compiled import lean
from ...evaluators.road.model import BREAK, FAR
from ...model.routes import Records

NO_SLACK = 1e-3  # seconds; blocks that are closer than this have merged

# One stop of a work schedule, with the depot at 0 and at size + 1. The last four say by how much the stops of
# its block up to this one, or from this one on, can be brought forward or put off: equations 15 to 18.
CALL = np.dtype(
    [
        ("stop", np.int64),
        ("start", np.float64),
        ("slack", np.float64),  # before it, if a block begins here and is not the first; else 0
        ("before_up", np.float64),  # BUP
        ("before_down", np.float64),  # BDOWN
        ("after_up", np.float64),  # AUP
        ("after_down", np.float64),  # ADOWN
    ]
)


@lean
def find_blocks(stops: Records, steps: Records, calls: Records) -> int:
    """Fill ``calls`` from a timetable, and return the number of its trips' stops. A break counts as slack."""
    count, free = 0, steps[0].start
    for index in range(len(steps)):
        step = steps[index]
        if step.stop != BREAK:
            call = calls[count]
            call.stop, call.start, call.slack = step.stop, step.start, step.start - free
            if count < 2 or index == len(steps) - 1 or steps[index - 1].aboard > 0 or call.slack < NO_SLACK:
                call.slack = 0.0
            count, free = count + 1, step.start + step.service
        free += step.leg

    up = down = FAR
    for position in range(count):
        call = calls[position]
        if call.slack > 0:
            up, down = call.slack, FAR
        call.before_up = up = min(up, call.start - stops[call.stop].open)
        call.before_down = down = min(down, stops[call.stop].latest - call.start)
    up = down = FAR
    for position in range(count - 1, -1, -1):
        call = calls[position]
        call.after_up = up = min(up, call.start - stops[call.stop].open)
        call.after_down = down = min(down, stops[call.stop].latest - call.start)
        if call.slack > 0:
            up, down = FAR, call.slack
    return count - 2
