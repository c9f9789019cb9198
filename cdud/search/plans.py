"""The work that a search's options ask for on a given problem."""

import math

from ..core.annealing.paper_ta import ALPHA, THRESHOLDS, proposal_work
from ..core.annealing.walk import sweep_work
from ..core.descents.descent import Descent
from ..core.regions.problem import Problem
from ..core.search import PaperSchedule, Plan
from ..core.work import budget
from ..errors import InputError
from ..experiment.search_config import SearchConfig
from .starts import with_constructions

WORK_IN_A_SECOND = 0.6e9  # what a slow core can be trusted to finish


def descent_for(config: SearchConfig, s: int) -> Descent:
    if isinstance(config.step, tuple) and len(config.step) != s:
        raise InputError(f"step has {len(config.step)} values: give one, or one for each of {s}.")
    method = "exact" if config.method == "auto" else config.method
    return Descent(method, config.step, config.tolerance, config.max_epochs, config.rounds or 1)


def plan_for(config: SearchConfig, problem: Problem) -> tuple[Plan, int]:
    """The plan for each restart, and their number."""
    s = len(problem.u)
    work = sweep_work(problem)
    restarts, sweeps = budget(config.effort, work, s * problem.domain.movable)
    restarts = 1 if s == 1 else config.restarts or restarts
    if config.time_limit is not None:
        # A short cooling that ends does better than a long one cut off while hot.
        affordable = WORK_IN_A_SECOND * config.time_limit / work / math.ceil(restarts / 2)
        sweeps = max(int(min(sweeps, affordable)), 8)
    schedule = None
    if config.schedule == "paper":
        count = config.thresholds or THRESHOLDS
        iterations = max(int(sweeps * work / proposal_work(problem.u) / (count + 1)), 10)
        schedule = PaperSchedule(config.alpha or ALPHA, count, config.iterations or iterations)
    plan = Plan(sweeps, schedule, descent_for(config, s), reanneal=config.method == "auto")
    return plan if schedule or problem.frozen else with_constructions(plan, problem), restarts
