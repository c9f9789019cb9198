"""The dashboard's figures of a design, from a program's arguments."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..experiment import actions
from ..experiment.goals import Goal
from ..experiment.record import Experiment
from ..figures import designs, responses, traces
from ..search.unit_cube import trace_table
from ..space.factor import Factor, place_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def places_of(names: Any, factors: Sequence[Factor]) -> list[int]:
    chosen = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    chosen = [name.name if isinstance(name, Factor) else name for name in chosen]
    places = [place_of(name, factors) for name in chosen]
    if not places or len(set(places)) < len(places):
        raise InputError("Name one or more factors, each of them once.")
    return places


def spread(experiment: Experiment, names: Any) -> "Figure":
    region = experiment.region
    factors = list(region.factors[: designs.USUAL_FACTORS])
    if names is not None:
        factors = [region.factors[k] for k in places_of(names, region.factors)]
    if len(factors) > designs.MOST_FACTORS:
        raise InputError(f"At most {designs.MOST_FACTORS} factors can be plotted together.")
    return designs.scatter_matrix(experiment.rows.settings, factors, experiment.fixed_runs, region)


def trace(experiment: Experiment) -> "Figure":
    searches = [batch.search for batch in experiment.batches if batch.search]
    traced = [search for search in searches if len(search.trace) > 1]
    if not traced:
        raise InputError("These runs were not found by a search, so they have no trace.")
    return traces.stages(trace_table(traced[-1].trace), traced[-1].config.criterion)


def progress(experiment: Experiment, response: Any, goal: Any) -> "Figure":
    numbered = experiment.rows.measured
    if response is None:
        response = next(iter([*experiment.goals, *numbered]), None)
    name = None if response is None else actions.response_name(experiment, response)
    if name is None or name not in numbered:
        raise InputError("There are no results to plot yet: run the design first.")
    wanted = experiment.goals.get(name) if goal is None else Goal.of(name, goal)
    if wanted is None:
        raise InputError(f'“{name}” has no goal to make progress towards: give one, as goal="min".')
    return responses.progress(experiment, name, wanted)
