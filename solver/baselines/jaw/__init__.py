"""The method ``jaw``: ADARTW, the sequential insertion of Jaw, Odoni, Psaraftis and Wilson (1986).

Riders are inserted one at a time. Each goes where it adds least to a weighted cost of the riders' discomfort
and the operator's resources.

The paper is "A heuristic algorithm for the multi-vehicle advance request dial-a-ride problem with time
windows". The code departs from it in these ways:

- Vehicles are added from the fleet table, so there is a limit to them. A rejected rider goes by taxi.
- Limits on waiting, shifts and route duration also bound how far a block can move.
- Where travel times vary, a block's best time is found with the drives that it has at its earliest start.
- A vehicle with a break is timed by the road evaluator.
"""
