"""A regression equation, as programs see it."""

from typing import Any

import numpy as np
import pandas as pd

from ..advice.equation import EquationSummary
from ..decisions.equations import model_if_any, screened_regression
from ..decisions.fits import Fits
from ..errors import InputError
from ..experiment.record import Experiment
from ..files.disk import write_whole
from ..modeling.regression.least_squares import Regression
from ..space.cube import with_constants
from . import summaries
from .arguments import FilePath, SettingsLike
from .frames import settings_in
from .model import asked_response


class Equation:
    """What `fit_equation` gives. `str` writes it in real units; read its `notes` too.

    Attributes
    ----------
    response : str
        The response's name.
    terms : DataFrame
        For each term in coded units: its coefficient, standard error, t and p. In a split plot,
        also Satterthwaite's df.
    codings : list of str
        How each factor is coded.
    anova : DataFrame
        The analysis of variance: df, sum of squares, mean square, F and p. It has a row for each
        term, in which a category counts as one. A split plot's also has each test's error df.
    r2 : float
        The share that it fits, of what varies within blocks; in a split plot, of all that varies.
    q2 : float
        The share that it predicts in runs that are left out; in a split plot, in whole blocks.
    aliases : dict
        For each term that has any, the terms that these runs cannot tell from it.
    stationary_point : StationaryPoint or None
        Of a quadratic: its `kind`, `setting`, `predicted` and `is_among_runs`.
    notes : list of str
        Cautions, and the aliases and the stationary point in words.

    Examples
    --------
    >>> import cdud
    >>> design = cdud.generate(10, 2, effort="quick")
    >>> print(design.with_results({"y": design.table.eval("5 + 2 * x1 - 3 * x1**2")}).equation())
    y = 5 + 2*x1 - 3*x1^2
    """

    def __init__(self, experiment: Experiment, written: EquationSummary) -> None:
        self._experiment = experiment
        self._written = written
        regression = written.regression
        self.response = regression.data.response.name
        self.terms = regression.table.copy()
        self.anova = written.anova.copy()
        self.r2 = regression.r2
        self.q2 = written.q2
        self.notes = written.notes
        self.codings = written.codings
        self.aliases = written.aliases
        self.stationary_point = written.stationary_point

    def __str__(self) -> str:
        return self._written.text

    def __repr__(self) -> str:
        return (
            f"<Equation of {self.response!r} in {len(self.terms)} terms: {self._written.summary}>"
        )

    def _repr_html_(self) -> str:
        lines = [str(self), self._written.summary, *self.notes]
        return summaries.for_notebook(lines, self._written.tables()[0])

    def predict(self, settings: SettingsLike) -> pd.Series:
        """The equation's values.

        Parameters
        ----------
        settings : DataFrame, dict, Design or array
            Where to predict, in real units: by the factors' names, or as rows in their order.

        Returns
        -------
        Series
            In the response's own unit.
        """
        regression = self._written.regression
        stated = self._experiment.factors
        table = settings_in(settings, self._experiment, regression.data.encoding.factors)
        table = with_constants(table, stated)
        for variables in regression.data.terms.variables:
            tried = {label for variable in variables for label in (variable.label, variable.last)}
            if tried - {""} and (unknown := set(table[variables[0].factor.name]) - tried):
                raise InputError(
                    f"No run has a result for “{unknown.pop()}”, so the equation has no term for "
                    "it."
                )
        y = regression.polynomial.at(table)
        index = settings.index if isinstance(settings, pd.DataFrame) else None
        return pd.Series(
            np.exp(y) if regression.polynomial.is_log else y, index, name=self.response
        )

    def to_xlsx(self, path: FilePath | None = None) -> bytes:
        """The experiment's workbook, with this equation on the sheet that computes predictions.

        Parameters
        ----------
        path : path
            If it is given, the file is written there.

        Returns
        -------
        bytes
            The file's content.
        """
        from ..experiment.sheet import written_sheet
        from ..files.xlsx_writer import workbook_bytes  # openpyxl is slow to import

        runs = written_sheet(self._experiment, range(len(self._experiment.rows)))
        content = workbook_bytes(self._experiment, runs, [self._written.regression.polynomial])
        if path is not None:
            write_whole(path, content)
        return content


def fitted_equation(fits: Fits, response: Any, terms: Any, log: Any) -> Equation:
    asked, name = asked_response(fits, response, None, log)
    Regression.fit(asked.experiment, name, terms)  # first, as it may refuse them
    model = model_if_any(asked, name)
    regression = screened_regression(asked.experiment, name, terms, model)
    return Equation(asked.experiment, EquationSummary.of(asked.experiment, regression, model))
