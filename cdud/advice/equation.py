"""A response's regression equation, with what its reader must be told."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.progress import UNWATCHED, Watcher
from ..decisions.equations import chosen_terms, screened_regression
from ..experiment.record import Experiment
from ..formatting import counted, short
from ..modeling.gp.linalg import one_blas_thread
from ..modeling.regression.aliases import aliases_of
from ..modeling.regression.anova import ERROR_FREEDOM, MODEL, RESIDUAL, anova_of
from ..modeling.regression.least_squares import Regression
from ..modeling.regression.stationary import StationaryPoint, stationary_point
from ..modeling.surrogate.response_model import ResponseModel
from . import equation_notes

PRECISION = 1e-5  # of the results' standard deviation: how closely the text must give predictions


@dataclass(frozen=True, eq=False)
class EquationSummary:
    """All that pages, commands and the report show of an equation."""

    regression: Regression
    anova: pd.DataFrame
    q2: float
    aliases: dict[str, list[str]]  # by the terms' names
    stationary_point: StationaryPoint | None
    notes: list[str]

    @classmethod
    @one_blas_thread()
    def of(
        cls,
        experiment: Experiment,
        regression: Regression,
        model: ResponseModel | None,
        watcher: Watcher = UNWATCHED,
    ) -> "EquationSummary":
        anova = anova_of(regression)
        q2 = regression.q2(watcher)
        aliases = aliases_of(regression)
        # With aliases, its shape would hang on which of them happens to be printed.
        point = None if aliases or regression.left_out else stationary_point(regression)
        notes = [
            *(equation_notes.against_kriging(regression, q2, model) if model else []),
            *equation_notes.other_readings(experiment, regression, aliases),
            *([equation_notes.stationary_sentence(regression, point)] if point else []),
            *equation_notes.on_the_fit(experiment, regression),
        ]
        name = regression.data.terms.name
        named = {name(term): list(map(name, own)) for term, own in aliases.items()}
        return cls(regression, anova, q2, named, point, notes)

    @classmethod
    def as_chosen(
        cls, experiment: Experiment, model: ResponseModel, watcher: Watcher = UNWATCHED
    ) -> "EquationSummary":
        """With the terms that the experiment itself asks for."""
        terms = chosen_terms(experiment, model.name)
        regression = screened_regression(experiment, model.name, terms, model)
        return cls.of(experiment, regression, model, watcher)

    @property
    def text(self) -> str:
        data = self.regression.data
        return self.regression.polynomial.text(data.settings, PRECISION * float(data.y.std()))

    @property
    def summary(self) -> str:
        """R, F and the rest, as textbooks give them."""
        regression = self.regression
        model, residual = self.anova.loc[[MODEL, RESIDUAL]].to_numpy()
        parts = [f"R = {max(regression.r2, 0) ** 0.5:.4f}", f"R² = {max(regression.r2, 0):.4f}"]
        if not np.isnan(self.q2):
            parts.append(f"Q² = {self.q2:.3f}")
        if not np.isnan(model[3]):
            freedom = self.anova.loc[MODEL].get(ERROR_FREEDOM, residual[0])
            parts += [
                f"F({model[0]:.0f}, {round(freedom, 1):g}) = {short(model[3], 4)}",
                p_text(model[4], "p "),
            ]
        if not np.isnan(residual[2]):
            parts.append(f"s = {short(residual[2] ** 0.5)}")
        runs = counted(len(regression.data.y), "run")
        if set_ups := regression.data.set_ups:
            runs += f" in {len(set_ups.sizes)} blocks"
        return f"{', '.join(parts)}; from {runs}."

    @property
    def codings(self) -> list[str]:
        variables = dict.fromkeys(
            v for monomial in self.regression.polynomial.coefficients for v in monomial
        )
        return [f"{variable.name}: {variable.coding}" for variable in variables]

    def tables(self) -> list[pd.DataFrame]:
        """The coefficients and the analysis of variance, as text for people."""
        frames = []
        for table in (self.regression.table, self.anova):
            texts = table.map(lambda value: "" if np.isnan(value) else short(value, 5))
            texts["p"] = ["" if np.isnan(p) else p_text(p) for p in table["p"]]
            chains = {name: " or ".join([name, *own]) for name, own in self.aliases.items()}
            texts = texts.rename(index=chains).reset_index()
            frames.append(
                texts.rename(columns=lambda name: name.capitalize() if name[2:] else name)
            )
        return frames


def p_text(p: float, name: str = "") -> str:
    return f"{name}< 0.0001" if p < 1e-4 else f"{name}{'= ' if name else ''}{p:.2g}"
