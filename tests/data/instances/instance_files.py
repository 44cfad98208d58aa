"""Tiny instances of each format, with whole-number distances."""

CORDEAU = """2 4 100 1 12
0 0 0 0 0 0 200
1 3 0 1 1 10 20
2 3 8 1 1 0 200
3 3 4 1 -1 0 200
4 0 4 1 -1 0 60
"""
LI_LIM = """25\t200\t0
0\t0\t0\t0\t0\t200\t0\t0\t0
1\t3\t4\t-10\t0\t90\t5\t2\t0
2\t3\t0\t10\t10\t20\t5\t0\t1
"""


def vroom_problem():
    pickup = {"id": 7, "location_index": 1, "service": 60, "time_windows": [[500, 600], [0, 50]]}
    delivery = {"id": 8, "location_index": 2, "location": [2.35, 48.86], "description": "clinic"}
    lunch = {"id": 1, "service": 300, "time_windows": [[600, 700]]}
    vehicle = {
        "id": 3,
        "start_index": 0,
        "capacity": [4, 1],
        "skills": [5],
        "breaks": [lunch],
        "max_tasks": 2,
    }
    durations = [[0, 100, 300], [100, 0, 200], [300, 200, 0]]
    return {
        "shipments": [
            {"pickup": pickup, "delivery": delivery, "amount": [1, 1], "skills": [5], "priority": 9}
        ],
        "vehicles": [vehicle | {"time_window": [0, 5000], "costs": {"fixed": 1000, "per_km": 10}}],
        "matrices": {
            "car": {"durations": durations, "distances": [[10 * s for s in row] for row in durations]}
        },
    }
