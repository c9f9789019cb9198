"""Models of results, and the next runs that they suggest, for programs."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..experiment.responses import Response
from ..search.restarts import Cancel
from ..space.factor import Factor, checked_factors
from .design import Design
from .equation import Equation, fitted_equation
from .frames import experiment_of
from .growing import suggested, watcher_of
from .model import Model, fitted_model


def fit_model(
    runs: Any,
    factors: int | Iterable[Factor],
    response: str | Response | None = None,
    *,
    noisy: bool | None = None,
    log: bool | None = None,
    seed: int = 0,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    progress: Callable[[float], object] | None = None,
    cancel: Cancel | None = None,
) -> Model:
    """A model of one response, whose 95% bands allow for how little a few runs can tell.

    `runs` and `factors` are as for `extend`; `response` may be left out if there is only one.
    noisy=False is for simulators, and log=True models the logarithm; they override what a
    `Response` says. `progress` is given the fraction done;
    once `cancel` is set, `cdud.Stopped` is raised.

    >>> import cdud
    >>> runs = cdud.generate(12, 2).table.eval("y = 10 * x1 - x2**2")
    >>> model = cdud.fit_model(runs, 2, "y", noisy=False)
    >>> model.verdict.grade, model.predict([[0.5, 0.5]])["predicted"].round(2).tolist()
    ('good', [4.75])
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    return fitted_model(experiment, response, noisy, log, seed, watcher_of(progress, cancel))


def suggest(
    runs: Any,
    factors: int | Iterable[Factor],
    n_new: int,
    *,
    goals: Any = None,
    noisy: bool | None = None,
    log: Iterable[str | Response] | None = None,
    hold: Mapping[str, Any] | None = None,
    trade_off: bool = False,
    seed: int = 0,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    progress: Callable[[float], object] | None = None,
    cancel: Cancel | None = None,
) -> Design:
    """`runs`, unchanged, then n_new more that are expected to improve most on the best so far.

    `goals` maps responses to "max", "min", a target such as 7.0, or limits such as (None, 5); or
    lists `Response`s that have their own. `log` names those to model by their logarithms. These
    and `noisy` override what the runs' responses say.

    `hold` keeps factors at given values for this batch. With trade_off=True the runs map the
    front of two to four goals. Runs without results count as planned, and those marked "failed"
    teach it where not to go. Read the design's `warnings`, `reasons` and `expected_gain`.

    >>> import cdud
    >>> runs = cdud.generate(12, 2).table.eval("y = (x1 - 0.3)**2 + (x2 - 0.6)**2")
    >>> design = cdud.suggest(runs, 2, 3, goals={"y": "min"}, noisy=False)
    >>> design.table[design.fixed_runs :].round(1).to_numpy()[0].tolist()
    [0.3, 0.6]
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    watcher = watcher_of(progress, cancel)
    return Design.of(
        suggested(
            experiment,
            goals,
            noisy,
            log,
            watcher,
            count=n_new,
            seed=seed,
            hold=hold,
            trade_off=trade_off,
        )
    )


def fit_equation(
    runs: Any,
    factors: int | Iterable[Factor],
    response: str | Response | None = None,
    *,
    terms: Any = "auto",
    log: bool | None = None,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
) -> Equation:
    """A regression equation of one response, by least squares. The rest is as for `fit_model`.

    `terms` is "auto", which selects among those of a quadratic; "linear"; "quadratic"; or a list
    such as ["A", "B", "A^2", "A*B"].

    >>> import cdud
    >>> runs = cdud.generate(9, 2, effort="quick").table.eval("y = 1 + 4 * x2")
    >>> cdud.fit_equation(runs, 2, terms="linear").terms["coefficient"].round(6).abs().tolist()
    [3.0, 0.0, 2.0]
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    return fitted_equation(experiment, response, terms, log)
