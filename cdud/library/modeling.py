"""Models of results, and the next runs that they suggest, for programs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from ..advice.findings import LOG_ADVICE
from ..advice.next_runs import suggested_batch
from ..core.progress import Watcher
from ..errors import InputError, flag, whole_number
from ..experiment import actions
from ..experiment.goals import Goal, checked_goals
from ..modeling import effects
from ..modeling.checks import Verdict
from ..modeling.model import ResponseModel
from ..modeling.suggestion import Outlook, best_setting
from ..search.restarts import Cancel, Controls
from ..space.cube import numeric_values, table_of
from ..space.factor import Factor, checked_factors
from .design import Design
from .frames import experiment_of, settings_in


class Model:
    """What `fit_model` gives: a Kriging model, averaged over its length scales and kernels.

    Read `verdict` and `warnings` first; then use `predict`, `best` and `sensitivity`.

    >>> import cdud
    >>> runs = cdud.generate(12, 2, effort="quick").table.eval("y = 3 * x1 + x2")
    >>> model = cdud.fit_model(runs, 2)
    >>> model.sensitivity["main"].round(1).tolist()
    [0.9, 0.1]
    """

    def __init__(self, fitted: ResponseModel) -> None:
        self._fitted = fitted
        self.response, self.factors = fitted.name, fitted.experiment.factors

    def __repr__(self) -> str:
        return (
            f"<Model of {self.response!r} from {len(self._fitted.observed)} runs: "
            f"{self.verdict.grade}>"
        )

    @property
    def verdict(self) -> Verdict:
        """`grade` is "good", "rough" or "poor"; `q2` is the share of variation that it predicts."""
        return self._fitted.verdict

    @property
    def noise_sd(self) -> float:
        """Of one measurement; with log=True, as a share of its value."""
        return self._fitted.noise_sd

    @property
    def block_shifts(self) -> pd.Series:
        """How far each block lies from their mean, which predictions are for; empty if none."""
        return self._fitted.block_shifts

    def predict(self, settings: Any, *, measured: bool = False) -> pd.DataFrame:
        """The columns predicted, sd, low and high: the 95% band of the true response.

        `settings` are in real units: a DataFrame or dict by the factors' names, a Design, or
        rows in the factors' order. With measured=True the band is that of a new measurement.
        """
        table = settings_in(settings, self.factors)
        found = self._fitted.predict(
            numeric_values(table, self.factors), measured=flag("measured", measured)
        )
        return found.set_axis(settings.index) if isinstance(settings, pd.DataFrame) else found

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """For each factor, its share of the variance: `main` alone, `total` with interactions."""
        return effects.sensitivity(self._fitted)

    def best(self, goal: Any = "max") -> pd.DataFrame:
        """One row: the feasible setting predicted to be best, and the columns of `predict`."""
        outlook = Outlook(
            {self.response: self._fitted}, {self.response: Goal.of(self.response, goal)}
        )
        values = best_setting(outlook)[None]
        return pd.concat([table_of(values, self.factors), self._fitted.predict(values)], axis=1)

    @cached_property
    def _doubts(self) -> tuple[list[Any], bool]:
        return self._fitted.doubts()

    @property
    def suspects(self) -> list[str]:
        """The numbers of runs that the others contradict."""
        return [suspect.run for suspect in self._doubts[0]]

    @property
    def log_is_better(self) -> bool:
        return self._doubts[1]

    @property
    def warnings(self) -> list[str]:
        """Sentences for the user: on a poor model, suspect runs, a logarithm, and runs not used."""
        warnings = [] if self.verdict.grade == "good" else [self.verdict.sentence]
        warnings += [suspect.sentence for suspect in self._doubts[0]]
        if self.log_is_better:
            warnings.append(f"{LOG_ADVICE.format(self.response)} Use log=True, or --log.")
        return warnings + self._fitted.notes


def _watcher(progress: Callable[[float], object] | None, cancel: Cancel | None) -> Watcher:
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of one argument.")
    return Watcher(progress or (lambda fraction: None), Controls(cancel=cancel).stop_signal())


def fit_model(
    runs: Any,
    factors: int | Iterable[Factor],
    response: str | None = None,
    *,
    noisy: bool = True,
    log: bool = False,
    seed: int = 0,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    progress: Callable[[float], object] | None = None,
    cancel: Cancel | None = None,
) -> Model:
    """A model of one response, whose 95% bands allow for how little a few runs can tell.

    `runs` and `factors` are as for `extend`; `response` may be left out if there is only one.
    noisy=False is for simulators, and log=True models the logarithm. `progress` is given the
    fraction done; once `cancel` is set, `cdud.Stopped` is raised.

    >>> import cdud
    >>> runs = cdud.generate(12, 2).table.eval("y = 10 * x1 - x2**2")
    >>> model = cdud.fit_model(runs, 2, "y", noisy=False)
    >>> model.verdict.grade, model.predict([[0.5, 0.5]])["predicted"].round(2).tolist()
    ('good', [4.75])
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    if response is None and len(names := experiment.rows.results.columns) == 1:
        response = names[0]
    fitted = ResponseModel(
        experiment,
        response,  # type: ignore[arg-type]
        noisy=flag("noisy", noisy),
        log=flag("log", log),
        seed=whole_number("seed", seed, 0),
        watcher=_watcher(progress, cancel),
    )
    return Model(fitted)


def suggest(
    runs: Any,
    factors: int | Iterable[Factor],
    n_new: int,
    *,
    goals: Mapping[str, Any],
    noisy: bool = True,
    log: Sequence[str] = (),
    seed: int = 0,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    progress: Callable[[float], object] | None = None,
    cancel: Cancel | None = None,
) -> Design:
    """`runs`, unchanged, then n_new more that are expected to improve most on the best so far.

    A goal is "max", "min", a target such as 7.0, or limits such as (6.5, 7.5) or (None, 5). `log`
    names responses to model by their logarithms. Runs without results count as planned. If no
    model can be trusted, the new runs fill space, and the design's `warnings` say so.

    >>> import cdud
    >>> runs = cdud.generate(12, 2).table.eval("y = (x1 - 0.3)**2 + (x2 - 0.6)**2")
    >>> design = cdud.suggest(runs, 2, 3, goals={"y": "min"}, noisy=False)
    >>> design.table[design.fixed_runs :].round(1).to_numpy()[0].tolist()
    [0.3, 0.6]
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    wanted = checked_goals(goals)
    logs = (
        [log]
        if isinstance(log, str)
        else list(wanted) * log
        if isinstance(log, bool)
        else list(log)
    )
    found = suggested_batch(
        experiment,
        n_new,
        wanted,
        flag("noisy", noisy),
        logs,
        whole_number("seed", seed, 0),
        _watcher(progress, cancel),
    )
    return Design.of(actions.add_batch(experiment, *found))
