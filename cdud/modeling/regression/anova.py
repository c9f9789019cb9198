"""An equation's analysis of variance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from .least_squares import Regression

BLOCKS = "Blocks"
MODEL = "Model"
BLEND = "Linear blend"
RESIDUAL = "Residual"
LACK_OF_FIT = "Lack of fit"
PURE_ERROR = "Pure error"
TOTAL = "Total"
OWN_ROWS = (BLOCKS, MODEL, BLEND, RESIDUAL, LACK_OF_FIT, PURE_ERROR, TOTAL)
NO_ERROR = 1e-20  # of the total sum of squares: repeats that differ by less are equal


class Source(NamedTuple):
    name: str
    freedom: int
    squares: float
    against: "Source | None" = None  # what it is tested against

    @property
    def mean_square(self) -> float:
        return self.squares / self.freedom if self.freedom and self.name != TOTAL else np.nan


def _of_terms(regression: Regression, residual: Source) -> Iterator[Source]:
    """What each term adds to all the others (type III). A category's columns count together."""
    terms = regression.data.terms
    picks = np.eye(len(regression.coefficients))
    first = len(terms.always)
    if terms.parts and regression.chosen:
        differences = picks[1:first] - picks[0]
        yield Source(BLEND, first - 1, regression.squares_of(differences), residual)
    for term in regression.chosen:
        count = terms.count([term])
        name = terms.name(term)
        squares = regression.squares_of(picks[first : first + count])
        yield Source(f"{name} (factor)" if name in OWN_ROWS else name, count, squares, residual)
        first += count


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


def anova_of(regression: Regression) -> pd.DataFrame:
    """The model is tested after any blocks."""
    data = regression.data
    n = len(data.y)
    total = n * float(data.y.var())
    within = data.within_blocks(data.y)
    blocks = Source(BLOCKS, len(data.block_columns), total - within)
    residuals = regression.residuals
    residual = Source(RESIDUAL, regression.freedom, float(residuals @ residuals))
    freedom = n - 1 - blocks.freedom - residual.freedom
    sources = [
        *([blocks] if blocks.freedom else []),
        Source(MODEL, freedom, max(within - residual.squares, 0), residual),
        *_of_terms(regression, residual),
        residual,
        *_of_repeats(regression, residual, total),
        Source(TOTAL, n - 1, total),
    ]
    return pd.DataFrame(
        [_row(source, total) for source in sources],
        pd.Index([source.name for source in sources], name="source"),
        ["df", "sum of squares", "mean square", "F", "p"],
    )
