"""What the reader of an equation must be told."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..decisions.equations import lacks_fit
from ..experiment.outcomes import BOUNDS
from ..experiment.record import Experiment
from ..formatting import (
    all_of,
    counted,
    listing,
    named,
    quoted,
    rounded,
    short,
    two_digits,
    with_unit,
)
from ..modeling.regression.aliases import parting_run, rival_of
from ..modeling.regression.anova import LACK_OF_FIT, anova_of
from ..modeling.regression.least_squares import Regression
from ..modeling.regression.stationary import StationaryPoint
from ..modeling.regression.terms import Term
from ..modeling.surrogate.response_model import ResponseModel
from ..space.cube import table_of, with_constants
from ..space.survey import survey_of

CLEARLY = 1.5  # Kriging is clearly better if it leaves so many times less unexplained,
AT_LEAST = 0.03  # and less by this share of the variance
MOST_ALIASED = 6  # terms whose aliases are spelt out in the note
COMPARED_AT = 256  # settings
SHAPES = {
    "top": "The equation has its top at",
    "bottom": "The equation has its bottom at",
    "saddle": "The equation has a saddle, which is neither a top nor a bottom, at",
    "ridge": "The equation has a ridge, along which it hardly bends. That passes through",
}

Aliases = Mapping[Term, list[Term]]


def against_kriging(regression: Regression, q2: float, model: ResponseModel) -> Iterator[str]:
    if wild := model.given.runs[model.wild].tolist():
        yield f"Like the model, it leaves out {named('run', wild)}, which the others contradict."
    if copies := model.given.runs[model.copies].tolist():
        yield f"Like the model, it leaves out the copies in {named('run', copies)}."
    if model.grading.grade == "poor" or np.isnan(q2):
        return
    data = regression.data
    exact = (model.observations.sides == 0) & ~np.isin(model.observations.runs, wild)
    y = model.observed[exact]
    predicted = model.loo_predicted[exact]
    if data.response.log:
        y = np.log(y)
        predicted = np.log(np.maximum(predicted, 1e-300))
    variance = data.squares / len(data.y)
    left = float(np.mean((y - predicted) ** 2) / max(variance, 1e-300))
    if 1 - q2 >= max(CLEARLY * left, left + AT_LEAST):
        yield (
            f"The Kriging model predicts clearly better (Q² {1 - left:.2f} against {q2:.2f}), so "
            "go by that, and take the equation as a summary."
        )


def _chain(term: Term, aliases: Aliases) -> list[Term]:
    """The term among its aliases, the simplest first."""
    return sorted([term, *aliases[term]], key=lambda one: (len(one), one))


def _how_to_part(experiment: Experiment, regression: Regression, aliases: Aliases) -> str:
    term, other = _chain(next(iter(aliases)), aliases)[:2]
    terms = regression.data.terms
    run = None if experiment.region.is_confined else parting_run(regression.data, term, other)
    if run is None:
        return "More runs, at new combinations of those factors, would part them."
    where = [f"{terms.factors[k].name} {short(value, 6)}" for k, value in run.items()]
    return (
        f"More runs would part them: {terms.name(term)} and {terms.name(other)} differ most at "
        f"{listing(where)}."
    )


def other_readings(
    experiment: Experiment, regression: Regression, aliases: Aliases
) -> Iterator[str]:
    """Aliases, and a rival equation."""
    terms = regression.data.terms
    if aliases:
        chains = [" or ".join(map(terms.name, _chain(term, aliases))) for term in aliases]
        shown = "; ".join(chains[:MOST_ALIASED])
        more = "; and others in the table" if len(chains) > MOST_ALIASED else ""
        parting = _how_to_part(experiment, regression, aliases)
        yield f"{shown}{more}: these runs cannot tell. {parting}"
    if regression.left_out:
        names = quoted([terms.name(term) for term in regression.left_out])
        yield f"Left out, as these runs cannot tell them from other terms: {names}."
    if regression.selection is None or not regression.chosen:
        return
    spread = table_of(survey_of(experiment.region).spread(COMPARED_AT), experiment.factors)
    if rival := rival_of(regression, with_constants(spread, experiment.factors)):
        yield (
            "A quite different equation fits about as well: one in "
            f"{listing([terms.name(term) for term in rival], 12)}. More runs would decide."
        )


def _cause_of_misfit(regression: Regression) -> str:
    """The response's shape is blamed only once the full quadratic has failed too."""
    full = regression.full_quadratic
    if lacks_fit(full):
        return ", and so does the full quadratic: the response is no such polynomial"
    if LACK_OF_FIT in anova_of(full).index:
        return ". The full quadratic does not, so terms are missing: choose that one"
    return ". Terms are missing, and these runs are too few to test the full quadratic"


def _on_set_ups(regression: Regression) -> Iterator[str]:
    if (satterthwaite := regression.satterthwaite) is None:
        return
    between, within = satterthwaite.strata
    if not between:
        yield (
            "The blocks are too few to test the terms that are the same within each: their effects "
            "cannot be told from the blocks' own shifts."
        )
    elif within:
        sd = np.sqrt(max(regression.shift_ratio, 0) * regression.variance)
        yield (
            f"Each block has a random shift, with a standard deviation of {two_digits(sd)}. A term "
            "that is the same within a block is tested against those shifts (REML, with "
            "Satterthwaite's degrees of freedom). Q² leaves out whole blocks."
        )


def on_the_fit(experiment: Experiment, regression: Regression) -> Iterator[str]:
    data = regression.data
    rows = experiment.rows
    name = data.response.name
    if regression.selection and not regression.chosen:
        if data.terms.parts:
            yield "No term stands out from the noise, so the equation only blends the parts."
        else:
            yield "No term stands out from the noise, so the equation has none."
    elif regression.selection:
        unit = "block" if data.set_ups else "run"
        yield (
            "The terms were chosen on these same runs, so the p-values, F and R² flatter. Q² does "
            f"not: they were chosen anew without each {unit} that it predicts."
        )
    if not regression.freedom:
        yield "It has a coefficient for every run, so nothing is left to test it by."
    if lacks_fit(regression):
        yield f"It misses the results by more than repeats differ{_cause_of_misfit(regression)}."
    if rows.is_pass_fail(name):
        yield (
            "It is fitted to 1 for a pass and 0 for a fail, and can leave the range from 0 to 1. "
            "For the chance of passing, go by the model."
        )
    if data.terms.parts:
        constant = "" if () in regression.polynomial.in_real_units() else ", with no constant"
        yield (
            f"It has Scheffé's form for mixtures{constant}. A part's coefficient is the response "
            "of that part alone, so its t and p do not say whether it matters."
        )
    yield from _on_set_ups(regression)
    if data.block_columns:
        yield (
            f"It is for the mean of the {counted(len(data.block_columns) + 1, 'block')}. R² and Q² "
            "are shares of what varies within them."
        )
    if bounded := rows.numbers_of(rows.meaning(name, *BOUNDS)):
        yield f"Least squares cannot use the bounds in {named('run', bounded)}."


def stationary_sentence(regression: Regression, point: StationaryPoint) -> str:
    data = regression.data
    factors = {factor.name: factor for factor in data.terms.factors}
    where = []
    for name, value in point.setting.items():
        span = abs(value) if factors[name].scale == "log" else np.ptp(data.settings[name])
        where.append(f"{name} {with_unit(rounded(value, float(span) / 400), factors[name].unit)}")
    size = point.predicted if data.response.log else 1.0
    predicted = rounded(point.predicted, size * float(data.y.std()) / 100)
    in_equation = {factor.name for factor in regression.polynomial.factors}
    others = [name for name in factors if name in in_equation and name not in point.setting]
    held = f", on average over {listing(others)}" if others else ""
    place = (
        "That lies among the runs."
        if point.is_among_runs
        else "That lies outside the runs, where the equation cannot be relied on."
    )
    return f"{SHAPES[point.kind]} {all_of(where)}, where it gives {predicted}{held}. {place}"
