"""A response's regression equation, with what its reader must be told."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.progress import UNWATCHED, Watcher
from ..errors import InputError
from ..experiment.outcomes import BOUNDS
from ..experiment.record import Experiment
from ..formatting import counted, named, quoted
from ..modeling.regression.least_squares import AUTO, KINDS, Regression
from ..modeling.surrogate.response_model import ResponseModel
from ..space.polynomial import Polynomial

PRECISION = 1e-5  # of the results' standard deviation: how closely the text must give predictions
CLEARLY = 1.5  # Kriging is clearly better if it leaves so many times less unexplained,
AT_LEAST = 0.03  # and less by this share of the variance
LACK_OF_FIT = 0.05
MOST_RUNS = 1000  # for equations that nobody asked for, as in a workbook
MOST_FACTORS = 30


def chosen_terms(experiment: Experiment, name: str) -> str:
    """As on the Model page."""
    terms = experiment.inputs.get(f"terms:{name}")
    return terms if terms in KINDS else AUTO


def usual_polynomials(experiment: Experiment) -> list[Polynomial]:
    """Of each response that has results enough."""
    if len(experiment.rows) > MOST_RUNS or len(experiment.factors) > MOST_FACTORS:
        return []
    polynomials = []
    for name in experiment.modelled_results():
        try:
            polynomials.append(
                Regression.fit(experiment, name, chosen_terms(experiment, name)).polynomial
            )
        except InputError:  # the Model page says why; the run sheet must not be held up
            continue
    return polynomials


def _against_kriging(regression: Regression, q2: float, model: ResponseModel | None) -> str | None:
    if model is None or model.verdict.grade == "poor" or np.isnan(q2):
        return None
    exact = model.observations.sides == 0
    y = model.observed[exact]
    predicted = model.loo_predicted[exact]
    if regression.sample.response.log:
        y = np.log(y)
        predicted = np.log(np.maximum(predicted, 1e-300))
    left = float(np.mean((y - predicted) ** 2) / max(y.var(), 1e-300))
    if 1 - q2 < max(CLEARLY * left, left + AT_LEAST):
        return None
    return (
        f"The Kriging model predicts clearly better (Q² {1 - left:.2f} against {q2:.2f}), so go by "
        "that, and take the equation as a summary."
    )


def _notes(experiment: Experiment, regression: Regression) -> list[str]:
    sample = regression.sample
    notes = []
    if regression.was_selected and not regression.chosen:
        notes.append("No term stands out from the noise, so the equation has none.")
    elif regression.was_selected:
        notes.append(
            "The terms were chosen on these same runs, so the p-values, F and R² flatter. Q² does "
            "not: they were chosen anew without each run that it predicts."
        )
    if regression.aliased:
        names = quoted([sample.terms.name(term) for term in regression.aliased])
        notes.append(f"Left out, as these runs cannot tell them from other terms: {names}.")
    if not regression.freedom:
        notes.append("It has a coefficient for every run, so nothing is left to test it by.")
    if regression.anova["p"].get("Lack of fit", 1) < LACK_OF_FIT:
        notes.append(
            "It misses the results by more than repeats differ: the response is no such polynomial."
        )
    if sample.terms.parts:
        notes.append(
            "It has Scheffé's form for mixtures, with no constant. A part's coefficient is the "
            "response of that part alone, so its t and p do not say whether it matters."
        )
    if sample.block_columns:
        notes.append(
            f"It is for the mean of the {counted(len(sample.block_columns) + 1, 'block')}."
        )
    rows = experiment.rows
    if bounded := rows.numbers_of(rows.meaning(sample.response.name, *BOUNDS)):
        notes.append(f"Least squares cannot use the bounds in {named('run', bounded)}.")
    return notes


@dataclass(frozen=True, eq=False)
class EquationSummary:
    """All that pages, commands and the report show of an equation."""

    regression: Regression
    q2: float
    notes: list[str]

    @classmethod
    def of(
        cls,
        experiment: Experiment,
        name: str,
        terms: Any,
        model: ResponseModel | None,
        watcher: Watcher = UNWATCHED,
    ) -> "EquationSummary":
        regression = Regression.fit(experiment, name, terms)
        q2 = regression.q2(watcher)
        notes = _notes(experiment, regression)
        if comparison := _against_kriging(regression, q2, model):
            notes.insert(0, comparison)
        if model and (wild := model.given.runs[model.discounted].tolist()):
            notes.insert(
                0, f"Least squares goes by {named('run', wild)}, which the other runs contradict."
            )
        return cls(regression, q2, notes)

    @property
    def text(self) -> str:
        sample = self.regression.sample
        return self.regression.polynomial.text(sample.settings, PRECISION * float(sample.y.std()))

    @property
    def summary(self) -> str:
        """R, F and the rest, as textbooks give them."""
        regression = self.regression
        model, residual = regression.anova.loc[["Model", "Residual"]].to_numpy()
        parts = [f"R = {max(regression.r2, 0) ** 0.5:.4f}", f"R² = {max(regression.r2, 0):.4f}"]
        if not np.isnan(self.q2):
            parts.append(f"Q² = {self.q2:.3f}")
        if not np.isnan(model[3]):
            parts += [
                f"F({model[0]:.0f}, {residual[0]:.0f}) = {model[3]:.4g}",
                p_text(model[4], "p "),
            ]
        if not np.isnan(residual[2]):
            parts.append(f"s = {residual[2] ** 0.5:.3g}")
        return f"{', '.join(parts)}; from {counted(len(regression.sample.y), 'run')}."

    @property
    def codings(self) -> list[str]:
        variables = dict.fromkeys(
            v for monomial in self.regression.polynomial.coefficients for v in monomial
        )
        return [f"{variable.name}: {variable.coding}" for variable in variables]

    def tables(self) -> list[pd.DataFrame]:
        """The coefficients and the analysis of variance, as text for people."""
        frames = []
        for table in (self.regression.table, self.regression.anova):
            texts = table.map(lambda value: "" if np.isnan(value) else f"{value:.5g}")
            texts["p"] = ["" if np.isnan(p) else p_text(p) for p in table["p"]]
            texts = texts.reset_index()
            frames.append(
                texts.rename(columns=lambda name: name.capitalize() if name[2:] else name)
            )
        return frames


def p_text(p: float, name: str = "") -> str:
    return f"{name}< 0.0001" if p < 1e-4 else f"{name}{'= ' if name else ''}{p:.2g}"
