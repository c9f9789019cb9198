"""An equation's analysis of variance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ...core.array_types import Floats
from .least_squares import Regression
from .reml import Blocks
from .spans import basis_of, outside

BLOCKS = "Blocks"
MODEL = "Model"
BLEND = "Linear blend"
RESIDUAL = "Residual"
LACK_OF_FIT = "Lack of fit"
PURE_ERROR = "Pure error"
TOTAL = "Total"
OWN_ROWS = (BLOCKS, MODEL, BLEND, RESIDUAL, LACK_OF_FIT, PURE_ERROR, TOTAL)
ERROR_FREEDOM = "error df"  # a column that only a split plot has
NO_ERROR = 1e-20  # of the total sum of squares: repeats that differ by less are equal


class Source(NamedTuple):
    name: str
    freedom: int
    squares: float
    against: "Source | None" = None  # what it is tested against

    @property
    def mean_square(self) -> float:
        return self.squares / self.freedom if self.freedom and self.name != TOTAL else np.nan


def _contrasts(regression: Regression) -> dict[str, Floats]:
    """For the model and for each term: the sums of coefficients that are 0 if it does nothing."""
    terms = regression.data.terms
    picks = np.eye(len(regression.coefficients))
    first = len(terms.always)
    blend = picks[1:first] - picks[0]
    contrasts = {MODEL: np.vstack([blend, picks[first : first + terms.count(regression.chosen)]])}
    if terms.parts and regression.chosen:
        contrasts[BLEND] = blend
    for term in regression.chosen:
        count = terms.count([term])
        name = terms.name(term)
        contrasts[f"{name} (factor)" if name in OWN_ROWS else name] = picks[first : first + count]
        first += count
    return contrasts


def _of_terms(regression: Regression, residual: Source) -> Iterator[Source]:
    """What each adds to all the others (type III). A category's columns count together."""
    for name, own in _contrasts(regression).items():
        yield Source(name, len(own), regression.squares_of(own) if len(own) else 0.0, residual)


def _of_repeats(regression: Regression, residual: Source, total: float) -> list[Source]:
    """Only repeats within a block show pure error, and only if they differ."""
    data = regression.data
    y = pd.Series(data.y)
    same = y.groupby([data.blocks, *(column.to_numpy() for _, column in data.settings.items())])
    squares = float(((y - same.transform("mean")) ** 2).sum())
    pure = Source(PURE_ERROR, len(y) - same.ngroups, squares)
    if pure.freedom >= residual.freedom or squares <= NO_ERROR * total:
        return []
    freedom = residual.freedom - pure.freedom
    return [Source(LACK_OF_FIT, freedom, max(residual.squares - squares, 0), pure), pure]


def _row(source: Source, total: float) -> tuple[float, ...]:
    ratio = np.nan
    p = np.nan
    if (against := source.against) and source.freedom and against.freedom:
        ratio = source.mean_square / max(against.mean_square, 1e-30 * total)
        p = stats.f.sf(ratio, source.freedom, against.freedom)
    return source.freedom, source.squares, source.mean_square, ratio, p


def _table(sources: list[Source], total: float) -> pd.DataFrame:
    return pd.DataFrame(
        [_row(source, total) for source in sources],
        pd.Index([source.name for source in sources], name="source"),
        ["df", "sum of squares", "mean square", "F", "p"],
    )


def _of_a_split_plot(regression: Regression, set_ups: Blocks, total: float) -> pd.DataFrame:
    """Its sums of squares are the classical ones. The terms are tested by REML."""
    data = regression.data
    x = data.matrix(regression.chosen)
    between, within = set_ups.freedom(x)
    plain = Regression(replace(data, blocks=np.full(len(x), "1")), regression.chosen, [])
    rest = outside(basis_of(np.column_stack([x, set_ups.members])), data.y)
    residual = Source(RESIDUAL, within, float(rest @ rest))
    shifts = max(float(plain.residuals @ plain.residuals) - residual.squares, 0)
    sources = [
        *_of_terms(plain, residual),
        Source(BLOCKS, between, shifts, residual),
        residual,
        *_of_repeats(regression, residual, total),
        Source(TOTAL, len(x) - 1, total),
    ]
    table = _table(sources, total)
    table[ERROR_FREEDOM] = [one.against.freedom if one.against else np.nan for one in sources]
    for name, own in _contrasts(regression).items():
        freedom = regression.freedom_for(own) if len(own) else np.nan
        ratio = np.nan
        if not np.isnan(freedom):
            ratio = regression.squares_of(own) / len(own) / max(regression.variance, 1e-30 * total)
        table.loc[name, ["F", "p", ERROR_FREEDOM]] = (
            ratio,
            stats.f.sf(ratio, len(own), freedom),
            freedom,
        )
    return table


def anova_of(regression: Regression) -> pd.DataFrame:
    """The model is tested after any blocks that are just fitted."""
    data = regression.data
    total = len(data.y) * float(data.y.var())
    if data.set_ups:
        return _of_a_split_plot(regression, data.set_ups, total)
    blocks = Source(BLOCKS, len(data.block_columns), total - data.squares)
    residuals = regression.residuals
    residual = Source(RESIDUAL, regression.freedom, float(residuals @ residuals))
    sources = [
        *([blocks] if blocks.freedom else []),
        *_of_terms(regression, residual),
        residual,
        *_of_repeats(regression, residual, total),
        Source(TOTAL, len(data.y) - 1, total),
    ]
    return _table(sources, total)
