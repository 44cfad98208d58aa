"""The method ``regret``: the parallel regret insertion of Diana and Dessouky (2004).

Each of m routes starts with one seed trip. A trip's regret is how much more it would cost on the other routes
than on its best one. The trip with the greatest regret is inserted where it costs least, and this repeats
until no trip fits. Then m is lowered until some trip is left over.

The paper is "A new regret insertion heuristic for solving large-scale dial-a-ride problems with time
windows". The code departs from it in these ways:

- The paper's vehicles are alike and may stay out all day. With other fleets, the routes of the earliest trips
  cannot serve the later ones. So the heuristic runs in rounds, each with new seeds from the trips left over.
- The road evaluator times each route, so a vehicle leaves its depot as late as it can at no extra cost.
"""
