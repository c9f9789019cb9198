"""The work that a search's options ask for on a given problem."""

import math

from ..core.annealing.paper_ta import ALPHA, THRESHOLDS, proposal_work
from ..core.annealing.walk import sweep_work
from ..core.descents.descent import Descent
from ..core.regions.problem import Problem
from ..core.search import PaperSchedule, Plan
from ..core.work import budget
from ..errors import InputError
from ..experiment.search_config import Settings
from .starts import with_constructions

WORK_IN_A_SECOND = 0.6e9  # what a slow core can be trusted to finish


def descent_for(settings: Settings, s: int) -> Descent:
    if isinstance(settings.step, tuple) and len(settings.step) != s:
        raise InputError(f"step has {len(settings.step)} values: give one, or one for each of {s}.")
    method = "exact" if settings.method == "auto" else settings.method
    return Descent(
        method, settings.step, settings.tolerance, settings.max_epochs, settings.rounds or 1
    )


def plan_for(settings: Settings, problem: Problem) -> tuple[Plan, int]:
    """The plan for each restart, and their number."""
    s, work = len(problem.u), sweep_work(problem)
    restarts, sweeps = budget(settings.effort, work, s * problem.domain.movable)
    restarts = 1 if s == 1 else settings.restarts or restarts
    if settings.time_limit is not None:
        # A short cooling that ends does better than a long one cut off while hot.
        affordable = WORK_IN_A_SECOND * settings.time_limit / work / math.ceil(restarts / 2)
        sweeps = max(int(min(sweeps, affordable)), 8)
    schedule = None
    if settings.schedule == "paper":
        count = settings.thresholds or THRESHOLDS
        iterations = max(int(sweeps * work / proposal_work(problem.u) / (count + 1)), 10)
        schedule = PaperSchedule(settings.alpha or ALPHA, count, settings.iterations or iterations)
    plan = Plan(sweeps, schedule, descent_for(settings, s), reanneal=settings.method == "auto")
    return plan if schedule else with_constructions(plan, problem), restarts
