"""Models of results, and the next runs that they suggest, for programs."""

from collections.abc import Callable, Iterable, Mapping

from ..decisions.fits import Fits
from ..experiment.responses import Response
from ..search.restarts import Cancel, watcher_of
from ..space.axes import Level
from ..space.factor import Factor, checked_factors
from .arguments import Goals, RunsLike, TermChoice
from .design import Design
from .equation import Equation, fitted_equation
from .frames import experiment_of
from .growing import suggested
from .model import Model, fitted_model


def fit_model(
    runs: RunsLike,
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

    Parameters
    ----------
    runs : Design, result of `read_runs`, DataFrame or array
        The runs in real units. A DataFrame's other numeric columns are responses.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    response : str or Response
        It may be left out if only one response has results.
    noisy : bool
        False for a simulator, which repeats itself exactly. By default, as the `Response` says.
    log : bool
        Whether to model the response's logarithm. By default, as the `Response` says.
    seed : int
        The same seed gives the same result.
    constraints : list of str
        Rules in real units, such as "A + B <= 10". By default, those that the runs carry.
    ranges_changed : bool
        Whether to keep runs that lie outside the present ranges, and not refuse them.
    progress : callable
        Is given the fraction that is done.
    cancel : threading.Event or callable
        Once it is set, or returns True, `cdud.Stopped` is raised.

    Returns
    -------
    Model
        Read its `verdict` and `warnings` first.

    Examples
    --------
    >>> import cdud
    >>> runs = cdud.generate(12, 2).table.eval("y = 10 * x1 - x2**2")
    >>> model = cdud.fit_model(runs, 2, "y", noisy=False)
    >>> model.verdict.grade, model.predict([[0.5, 0.5]])["predicted"].round(2).tolist()
    ('good', [4.75])
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    return fitted_model(Fits(experiment, seed), response, noisy, log, watcher_of(progress, cancel))


def suggest(
    runs: RunsLike,
    factors: int | Iterable[Factor],
    n_new: int,
    *,
    goals: Goals | None = None,
    noisy: bool | None = None,
    log: Iterable[str | Response] | None = None,
    hold: Mapping[str, Level] | None = None,
    trade_off: bool = False,
    seed: int = 0,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
    progress: Callable[[float], object] | None = None,
    cancel: Cancel | None = None,
) -> Design:
    """Add the runs that are expected to improve most on the best so far.

    Runs without results count as planned, and those marked "failed" teach it where not to go.

    Parameters
    ----------
    runs : Design, result of `read_runs`, DataFrame or array
        The runs in real units. A DataFrame's other numeric columns are responses.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    n_new : int
        The number of new runs, at most 100.
    goals : dict or list of Response
        Each response's goal: "max", "min", a target such as 7.0, or limits such as (None, 5).
        Others then have none. By default, the responses' own goals.
    noisy : bool
        False for a simulator, which repeats itself exactly. By default, as the `Response` says.
    log : list of str
        The responses to model by their logarithms. By default, as each `Response` says.
    hold : dict
        Values for factors that are not to vary in this batch.
    trade_off : bool
        Whether to spread the batch along the front of two to four goals.
    seed : int
        The same seed gives the same result.
    constraints : list of str
        Rules in real units, such as "A + B <= 10". By default, those that the runs carry.
    ranges_changed : bool
        Whether to keep runs that lie outside the present ranges, and not refuse them.
    progress : callable
        Is given the fraction that is done.
    cancel : threading.Event or callable
        Once it is set, or returns True, `cdud.Stopped` is raised.

    Returns
    -------
    Design
        The runs unchanged, then the new ones. Read its `warnings`, `reasons` and `expected_gain`.

    Examples
    --------
    >>> import cdud
    >>> runs = cdud.generate(12, 2).table.eval("y = (x1 - 0.3)**2 + (x2 - 0.6)**2")
    >>> design = cdud.suggest(runs, 2, 3, goals={"y": "min"}, noisy=False)
    >>> design.table[design.fixed_runs :].round(1).to_numpy()[0].tolist()
    [0.3, 0.6]
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    watcher = watcher_of(progress, cancel)
    fits = Fits(experiment, seed)
    return Design.of(suggested(fits, n_new, goals, noisy, log, hold, trade_off, watcher))


def fit_equation(
    runs: RunsLike,
    factors: int | Iterable[Factor],
    response: str | Response | None = None,
    *,
    terms: TermChoice = "auto",
    log: bool | None = None,
    constraints: Iterable[str] | None = None,
    ranges_changed: bool = False,
) -> Equation:
    """A regression equation of one response, by least squares.

    Parameters
    ----------
    runs : Design, result of `read_runs`, DataFrame or array
        The runs in real units. A DataFrame's other numeric columns are responses.
    factors : list of Factor, or int
        The factors; or their number, for x1, x2… from 0 to 1.
    response : str or Response
        It may be left out if only one response has results.
    terms : {"auto", "linear", "quadratic"} or list of str
        "auto" selects among the terms of a quadratic. A list is such as ["A", "A^2", "A*B"].
    log : bool
        Whether to model the response's logarithm. By default, as the `Response` says.
    constraints : list of str
        Rules in real units, such as "A + B <= 10". By default, those that the runs carry.
    ranges_changed : bool
        Whether to keep runs that lie outside the present ranges, and not refuse them.

    Returns
    -------
    Equation
        Print it for the equation in real units, and read its `notes`.

    Examples
    --------
    >>> import cdud
    >>> runs = cdud.generate(9, 2, effort="quick").table.eval("y = 1 + 4 * x2")
    >>> cdud.fit_equation(runs, 2, terms="linear").terms["coefficient"].round(6).abs().tolist()
    [3.0, 0.0, 2.0]
    """
    experiment = experiment_of(runs, checked_factors(factors), ranges_changed, constraints)
    return fitted_equation(Fits(experiment), response, terms, log)
