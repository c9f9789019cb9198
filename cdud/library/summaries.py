"""A few lines on a design or a model, for a prompt and for a notebook."""

import html
from collections.abc import Sequence

import pandas as pd

from ..experiment.record import UNTITLED, Experiment
from ..formatting import counted, listing

ROWS_SHOWN = 10


def design_lines(experiment: Experiment, discrepancy: float) -> list[str]:
    name = "" if experiment.name == UNTITLED else f" “{experiment.name[:40]}”"
    factors = listing([factor.name[:24] for factor in experiment.factors], 4)
    lines = [f"Design{name} of {counted(len(experiment.rows), 'run')} in {factors}"]
    lines.append(f"{experiment.config.criterion.upper()}² {discrepancy:.4g}")
    if experiment.candidates:
        lines.append(f"from a list of {len(experiment.candidates)}")
    if experiment.constraints:
        lines.append(counted(len(experiment.constraints), "rule"))
    if responses := [name[:24] for name in experiment.responses]:
        lines.append(f"{experiment.standing} ({listing(responses, 3)})")
    return lines


def for_prompt(lines: Sequence[str]) -> str:
    return f"<{'; '.join(lines)}>"


def for_notebook(lines: Sequence[str], table: pd.DataFrame | None = None) -> str:
    first, *rest = map(html.escape, lines)
    page = f"<p><strong>{first}</strong><br>{'<br>'.join(rest)}</p>"
    if table is not None:
        page += table.to_html(index=False, na_rep="", max_rows=ROWS_SHOWN, max_cols=12)
    return page
