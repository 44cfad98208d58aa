"""The method ``lns``: large neighbourhood search, for any model that implements `evaluators.interface`.

Each iteration removes a few trips and inserts them again, and simulated annealing decides whether the change
stays. The removal of strings and the insertion with blinks follow Christiaens and Vanden Berghe (2020),
"Slack induction by string removals for vehicle routing problems". This search adds pickups and drop-offs,
exchanges of route segments, route elimination and set partitioning.
"""
