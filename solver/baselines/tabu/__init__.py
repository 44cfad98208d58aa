"""The method ``tabu``: the tabu search of Cordeau and Laporte (2003).

Each iteration moves one trip to another vehicle. The plans on the way may break limits, and pay a penalty
whose weight adjusts itself.

The paper is "A tabu search heuristic for the static multi-vehicle dial-a-ride problem", Transportation
Research Part B 37, 579–594. The code departs from it, or fills a gap in it, in these ways:

- The count in the diversification penalty is divided by the iteration, which makes it a frequency.
- The penalty weights are bounded, and only a feasible plan can override a tabu.
- Where vehicles have a fixed cost, or the problem is large, the search starts from cheapest insertion.
- A problem larger than the paper's is searched one group of routes at a time.
- On roads, the road evaluator times a route, waiting has a weight of its own, and the taxi is a vehicle.
"""
