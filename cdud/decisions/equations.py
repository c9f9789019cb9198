"""A response's regression equation, fitted to the runs that its model goes by."""

from typing import Any

from ..errors import InputError
from ..experiment.record import Experiment
from ..modeling.regression.anova import LACK_OF_FIT, anova_of
from ..modeling.regression.least_squares import AUTO, KINDS, Regression
from ..modeling.regression.terms import terms_in
from ..modeling.surrogate.response_model import ResponseModel
from ..space.polynomial import Polynomial
from .fits import Fits

MOST_RUNS = 1000  # for equations that nobody asked for, as in a workbook
MOST_FACTORS = 30
LISTED = "listed"
POOR_FIT = 0.05  # the p-value of the lack of fit


def terms_from(text: str) -> str | list[str]:
    """A kind of equation, or a list such as "T, T^2, R*T"."""
    return text if text in KINDS else terms_in(text)


def chosen_terms(experiment: Experiment, name: str) -> Any:
    """As on the Model page."""
    kind = experiment.inputs.get(f"terms:{name}")
    typed = experiment.inputs.get(f"term list:{name}")
    if kind == LISTED and isinstance(typed, str):
        return terms_in(typed) or AUTO
    return kind if kind in KINDS else AUTO


def model_if_any(fits: Fits, name: str) -> ResponseModel | None:
    """An equation needs fewer runs than a model, and takes more."""
    try:
        return fits.model(name)
    except InputError:
        return None


def screened_regression(
    experiment: Experiment, name: str, terms: Any, model: ResponseModel | None
) -> Regression:
    """Without the wild results and the copies that the model has found."""
    unused = model.given.runs[[*model.wild, *model.copies]].tolist() if model else []
    return Regression.fit(experiment, name, terms, unused)


def lacks_fit(regression: Regression) -> bool:
    """Whether it misses the results by more than repeats differ."""
    return bool(anova_of(regression)["p"].get(LACK_OF_FIT, 1) < POOR_FIT)


def usual_polynomials(fits: Fits) -> list[Polynomial]:
    """Of each response that has results enough."""
    experiment = fits.experiment
    if len(experiment.rows) > MOST_RUNS or len(experiment.factors) > MOST_FACTORS:
        return []
    polynomials = []
    for name in experiment.modelled_results():
        terms = chosen_terms(experiment, name)
        try:
            regression = screened_regression(experiment, name, terms, model_if_any(fits, name))
        except InputError:  # the Model page says why; the run sheet must not be held up
            continue
        polynomials.append(regression.polynomial)
    return polynomials
