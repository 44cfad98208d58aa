"""The checker's entry: a problem and a plan in, the violations out."""

from ...data.model.plan import PlanRecord
from ...data.model.problem import Problem
from .day import check_day
from .findings import Violation
from .instances import check_instance
from .requirements import Requirements


def check_plan(problem: Problem, record: PlanRecord) -> list[Violation]:
    """Return every rule of the problem that the plan breaks."""
    return (check_day if problem.form == "day" else check_instance)(Requirements(problem), record)
