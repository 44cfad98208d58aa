"""The method ``wong-bell``: insertion in order of difficulty, then reinsertion (Wong and Bell, 2006).

Trips are ranked by difficulty. Each in turn is inserted where it costs least on any vehicle, or goes by taxi
if that is cheaper. Then each trip is moved to its best position on another route, until no move saves
anything.

The paper is "Solution of the Dial-a-Ride Problem with multi-dimensional capacity constraints". The code
departs from it in these ways:

- The road evaluator times each route, so a vehicle leaves its depot as late as it can at no extra cost. In
  the paper it leaves every stop as early as it can.
- The objective is the cost that the rules define.
"""
