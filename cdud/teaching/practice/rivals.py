"""What other ways of experimenting achieve with as many runs, in the same laboratory."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...advice.next_runs import suggested_batch
from ...core.progress import UNWATCHED, Watcher
from ...decisions.fits import Fits
from ...decisions.next_runs import BatchRequest
from ...experiment import actions
from ...experiment.record import Experiment
from ...experiment.rows import Column, Role, Rows
from ...library.designing import generate
from ...space.cube import table_of, unit_points
from ..study import is_clearly_lower
from .experiments import cells_of
from .laboratories import Laboratory

REPEATS = 9  # of each way, from other seeds
MOST_RUNS = 100  # beyond these, the comparison would take minutes
FEWEST_FIRST_RUNS = 8
SWEEP_LEVELS = 5
NARROWING = 0.5  # of the sweeps' width, after each round through the factors

UNIFORM_START = "Uniform start, then suggested runs"
RANDOM_START = "Random start, then suggested runs"
ONE_AT_A_TIME = "One factor at a time"


class Budget(NamedTuple):
    first: int  # runs of the first design
    total: int


class _Attempt:
    """One engineer's experiment. Each has noise of its own."""

    def __init__(self, laboratory: Laboratory, repeat: int) -> None:
        self.laboratory = laboratory
        self.repeat = repeat
        self.rng = np.random.default_rng([laboratory.seed, 3, repeat])
        self.settings = pd.DataFrame()
        self.results = np.empty(0)

    def make(self, settings: pd.DataFrame) -> None:
        runs = [f"{self.repeat}.{len(self.results) + k}" for k in range(len(settings))]
        self.results = np.r_[self.results, self.laboratory.measured(settings, runs)]
        self.settings = pd.concat([self.settings, settings], ignore_index=True)

    @property
    def best_measured(self) -> pd.DataFrame:
        return self.settings.iloc[[int(self.laboratory.merit(self.results).argmax())]]

    def experiment(self) -> Experiment:
        kind = self.laboratory.kind
        column = Column(kind.response.name, Role.RESULT, cells_of(self.results))
        runs = actions.given(kind.factors, Rows.of(self.settings, [column]), kind.rules)
        return actions.with_response(runs, kind.response)


def _one_at_a_time(attempt: _Attempt, budget: Budget, watcher: Watcher) -> pd.DataFrame:
    """From a random setting, each factor in turn is swept and left at its best result."""
    laboratory = attempt.laboratory
    factors = laboratory.free_factors
    attempt.make(laboratory.random_settings(1, attempt.rng))
    order = attempt.rng.permutation(len(factors))
    width = 1.0
    while len(attempt.results) < budget.total:
        for k in order:
            x = np.tile(unit_points(attempt.best_measured, factors), (SWEEP_LEVELS, 1))
            start = np.clip(x[0, k] - width / 2, 0, 1 - width)
            x[:, k] = start + width * (np.arange(SWEEP_LEVELS) + 0.5) / SWEEP_LEVELS
            attempt.make(laboratory.settings_at(x)[: budget.total - len(attempt.results)])
        width *= NARROWING
    return attempt.best_measured


def _by_the_model(attempt: _Attempt, budget: Budget, watcher: Watcher) -> pd.DataFrame:
    """After the start, all other runs are suggested at once. The model's best is chosen."""
    if rest := budget.total - budget.first:
        fits = Fits(attempt.experiment())
        attempt.make(suggested_batch(fits, BatchRequest(rest), watcher).settings)
    fits = Fits(attempt.experiment())
    if not fits.goals:  # too few runs have worked for a model
        return attempt.best_measured
    objective = fits.objective(fits.models(list(fits.goals), watcher), fits.goals)
    return table_of(objective.optimum[None], attempt.laboratory.kind.factors)


def _from_a_uniform_start(attempt: _Attempt, budget: Budget, watcher: Watcher) -> pd.DataFrame:
    kind = attempt.laboratory.kind
    design = generate(
        budget.first,
        kind.factors,
        constraints=kind.rules,
        effort="quick",
        keep_strata="auto",
        restarts=1,
        seed=int(attempt.rng.integers(2**32)),
        cancel=watcher.stopped,
    )
    attempt.make(design.table)
    return _by_the_model(attempt, budget, watcher)


def _from_a_random_start(attempt: _Attempt, budget: Budget, watcher: Watcher) -> pd.DataFrame:
    attempt.make(attempt.laboratory.random_settings(budget.first, attempt.rng))
    return _by_the_model(attempt, budget, watcher)


WAYS: dict[str, Callable[[_Attempt, Budget, Watcher], pd.DataFrame]] = {
    UNIFORM_START: _from_a_uniform_start,
    RANDOM_START: _from_a_random_start,
    ONE_AT_A_TIME: _one_at_a_time,
}


def shortfalls(
    laboratory: Laboratory, budget: Budget, watcher: Watcher = UNWATCHED, repeats: int = REPEATS
) -> pd.DataFrame:
    """A column for each way, and a row for each repeat: how far its choice is from the best."""
    found: dict[str, list[float]] = {way: [] for way in WAYS}
    for (repeat, way), part in watcher.parts([(k, way) for k in range(repeats) for way in WAYS]):
        chosen = WAYS[way](_Attempt(laboratory, repeat), budget, part)
        found[way].append(laboratory.shortfall(chosen))
    return pd.DataFrame(found)


def _against(found: pd.DataFrame, rival: str, name: str) -> str:
    if is_clearly_lower(found[UNIFORM_START], found[rival]):
        return f"Here a uniform start beats {name}."
    if is_clearly_lower(found[rival], found[UNIFORM_START]):
        return f"Here a uniform start loses to {name}."
    return f"These repeats show no clear difference between a uniform start and {name}."


def verdict(found: pd.DataFrame) -> str:
    """On what `shortfalls` gives."""
    sentences = [
        _against(found, ONE_AT_A_TIME, "changing one factor at a time"),
        _against(found, RANDOM_START, "a random start"),
    ]
    return " ".join(sentences)
