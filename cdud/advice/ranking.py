"""The best few rows of a list, as a table and in a sentence."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..decisions.best import Best
from ..decisions.ranking import Ranked
from ..space.cube import table_of
from .claims import prediction_text, what_to_set
from .findings import prediction_table
from .setting_words import row_name

NAMED = 3  # after the best
LIKELY = 0.9  # as for a factor's window


def ranking_table(best: Best, ranking: Sequence[Ranked]) -> pd.DataFrame:
    experiment = best.objective.first.experiment
    values = np.array([one.values for one in ranking])
    parts = [experiment.with_names(table_of(values, experiment.factors))]
    for name, model in best.objective.models.items():
        parts.append(prediction_table(model, None, values).add_prefix(f"{name} "))
    parts.append(pd.DataFrame({"tried": [one.is_tried for one in ranking]}))
    return pd.concat(parts, axis=1)


def as_good_text(best: Best, ranking: Sequence[Ranked]) -> str:
    """The names of the rows that are likely to be about as good, each at its own best."""
    rows = [ranking[0], *(one for one in ranking[1:] if one.chance >= LIKELY)]
    return " or ".join(row_name(best.objective.first, one.values) for one in rows)


def ranking_sentences(best: Best, ranking: Sequence[Ranked], free: Sequence[str]) -> list[str]:
    if not ranking[1:] or not best.is_trusted:
        return []
    rows = [
        f"{what_to_set(best, one.values, free)}{'' if one.is_tried else ', untried'}, with "
        f"{prediction_text(best, one.values)}"
        for one in ranking[1 : NAMED + 1]
    ]
    sentences = [] if ranking[0].is_tried else ["No run has tried that row of the list yet."]
    return [*sentences, f"Next on the list: {'; '.join(rows)}."]
