"""A whole experiment as one HTML page that opens offline and prints. It needs no Streamlit."""

import html
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ..advice import doubts, uniformity
from ..advice.findings import Analysis, Best, bands, setting_texts
from ..advice.next_runs import Wish, suggested_batch
from ..core.progress import Watcher
from ..errors import InputError
from ..experiment import actions, sheet
from ..experiment.record import FEWEST_RESULTS, VERSION, Experiment
from ..experiment.rows import Role
from ..files.formats.cells import as_text
from ..files.tables.factor_rows import factor_texts
from ..files.tables.response_rows import response_row
from ..modeling import effects
from ..modeling.front import FEWEST_AIMS, MOST_AIMS, Front, aims_of
from ..search.measures import rivals, true_digits
from ..space.cube import numeric_values
from . import designs, models, responses
from .labels import squared

WIDTH, PROPOSED_RUNS, MOST_PROFILES = 690, 4, 9  # pixels, to fit A4 and Letter
_STYLE = f"""
body {{ font: 14px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: {WIDTH + 10}px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
h2 {{ border-bottom: 1px solid #c9d1dc; margin-top: 2rem; }}
h2, h3 {{ break-after: avoid; }}
table {{ border-collapse: collapse; font-size: 12px; margin: 0.5rem 0; overflow-wrap: normal; }}
th, td {{ border: 1px solid #c9d1dc; padding: 2px 7px; text-align: left; white-space: pre-wrap; }}
tr, figure {{ break-inside: avoid; }}
figure {{ display: inline-block; margin: 0; vertical-align: top; }}
.scroll {{ overflow-x: auto; }}
.good, .rough, .poor {{ border-left: 4px solid #1a9e77; padding-left: 0.7rem; }}
.rough {{ border-color: #c9a400; }} .poor {{ border-color: #d33; }}
@media print {{ body {{ margin: 0; padding: 0; }} td, th {{ overflow-wrap: anywhere; }} }}
"""


def _tag(name: str, text: str, style: str = "") -> str:
    return f'<{name} class="{style}">{html.escape(text)}</{name}>'


def _table(table: pd.DataFrame) -> str:
    texts = table.astype(object).map(
        lambda cell: as_text(cell) if isinstance(cell, float) else str(cell)
    )
    head = "".join(_tag("th", str(name)) for name in table.columns)
    rows = "".join(
        f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in texts.to_numpy()
    )
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead>{rows}</table></div>'


def _figure(figure: go.Figure, share: float = 1.0) -> str:
    figure.update_layout(template="simple_white", width=int(WIDTH * share), font_size=11)
    drawn = figure.to_html(full_html=False, include_plotlyjs=False, config={"staticPlot": True})
    return f"<figure>{drawn}</figure>"


def _responses(record: Experiment) -> Iterator[str]:
    if not record.responses:
        return
    yield _tag("h2", "Responses")
    headings = ["Name", "Unit", "Lowest possible", "Highest possible", "Goal", "Weight"]
    headings += ["Worst acceptable", "Logarithm", "Noise"]
    rows = [["" if c is None else c for c in response_row(r)] for r in record.responses.values()]
    table = pd.DataFrame(rows, columns=headings, dtype=object)
    yield _table(table.loc[:, (table != "").any()])


def _design(record: Experiment) -> Iterator[str]:
    yield _tag("h2", "Factors")
    headings = ["Name", "Low", "High", "Minimum unit", "Unit", "Scale", "Levels", "Distribution"]
    factors = pd.DataFrame(factor_texts(record.factors), columns=headings)
    yield _table(factors.loc[:, (factors != "").any()])
    yield from (_tag("p", f"Constraint: {rule}") for rule in record.constraints)
    yield from _responses(record)
    yield _tag("h2", "Runs")
    order, batches = range(len(record.rows)), len(record.batches) > 1 or None
    yield _table(sheet.written_sheet(record, order, run_numbers=True, batch_numbers=batches))
    yield _tag("h2", "Uniformity")
    digits = true_digits(record.region, 4)
    ours, random = uniformity.present_discrepancy(record), uniformity.discrepancy_by_chance(record)
    yield _tag(
        "p",
        f"{squared(record.settings.criterion)} is {ours:.{digits}g}, where random "
        f"{rivals(record.region)} average {random:.{digits}g}. Lower is more uniform.",
    )
    yield from (_tag("p", warning, "rough") for warning in uniformity.design_warnings(record))
    shown = record.rows.settings[:500]  # more would need WebGL, which does not print
    yield _figure(
        designs.scatter_matrix(shown, record.region.factors[:4], record.fixed_runs, record.region)
    )


def _model(found: Analysis, held: np.ndarray) -> Iterator[str]:
    model = found.model
    yield _tag("h2", f"Model of {'the logarithm of ' if model.response.log else ''}{model.name}")
    yield _tag(
        "p",
        f"{model.verdict.sentence} It was fitted to {len(model.observed)} runs.",
        model.verdict.grade,
    )
    cautions = [suspect.sentence for suspect in found.suspects]
    if found.log_is_better:
        cautions.append(doubts.LOG_ADVICE.format(model.name))
    yield from (_tag("p", sentence, "rough") for sentence in [*cautions, *doubts.notes(model)])
    titles = f"Observed {model.response.label}", "Predicted from the other runs"
    yield _figure(models.parity(model.observed, model.loo_predicted, titles), 0.49)
    yield _figure(responses.shares(found.shares.table), 0.49)
    yield from (_tag("p", sentence) for sentence in found.effects)
    yield _tag(
        "p", "Along each factor from the marked setting, with the 95% band of the true response:"
    )
    curves = {
        k: effects.profile(model, k, held, found.success)
        for k in sorted(found.strongest[:MOST_PROFILES])
    }
    limits = (
        min(c["low"].min() for c in curves.values()),
        max(c["high"].max() for c in curves.values()),
    )
    for k, curve in curves.items():
        yield _figure(
            responses.profile(model.factors[k], curve, held[k], limits, model.response.label),
            0.49 if len(curves) in (2, 4) else 0.325,
        )


def _with_predictions(
    settings: pd.DataFrame, record: Experiment, found: Mapping[str, Analysis]
) -> str:
    values = numeric_values(settings, record.factors)
    table = settings.rename(columns={factor.name: factor.label for factor in record.factors})
    predicted: dict[str, Any] = {
        f"Predicted {one.model.response.label}": bands(one.model, values) for one in found.values()
    }
    return _table(table.assign(**predicted))


def _next_runs(
    record: Experiment,
    found: Mapping[str, Analysis],
    watcher: Watcher,
    seed: int,
) -> Iterator[str]:
    yield _tag("h2", "Next runs")
    waiting = record.rows.planned & record.counted()
    if waiting.any():
        yield _tag("p", "These runs are planned, and have no results yet.")
        planned = record.rows.settings[waiting].copy()
        planned.insert(
            0, sheet.heading_for(record, Role.RUN), np.array(record.rows.numbers)[waiting]
        )
        yield _with_predictions(planned, record, found)
    elif record.goals.keys() & found.keys():
        table, batch, _ = suggested_batch(record, Wish(PROPOSED_RUNS, seed), watcher)
        yield _tag("p", "Every planned run has its result. A further batch could be this one.")
        yield from (
            _tag("p", note, "rough") for note in (batch.advice.notes if batch.advice else ())
        )
        yield _with_predictions(table, record, found)
    else:
        yield _tag("p", "Every planned run has its result. Give a goal to have more suggested.")


def _sections(
    record: Experiment,
    watcher: Watcher,
    seed: int,
) -> Iterator[str]:
    yield _tag("h1", record.title)
    yield _tag("p", f"{record.standing}. Written by cdud {VERSION} on {date.today().isoformat()}.")
    yield from _design(record)
    found = {}
    for name in watcher.part(0, 0.7).each(record.modelled_results()):
        try:
            found[name] = Analysis.of(record, name, watcher.part(0, 0), seed)
        except InputError as error:
            yield _tag("p", str(error), "rough")
    if not found:
        yield _tag(
            "p", f"There is no model yet: one needs at least {FEWEST_RESULTS} results that differ."
        )
    goals = {name: goal for name, goal in record.goals.items() if name in found}
    chosen = Best.of(found, goals) if goals else None
    best = chosen.values if chosen else None
    for one in found.values():
        yield from _model(one, one.model.survey.spread(1)[0] if best is None else best)
    if best is not None:
        yield _tag("h2", "Predicted best setting")
        yield _tag(
            "p",
            f"For {'; '.join(goal.described(name) for name, goal in goals.items())}. Confirm "
            "it with a run.",
        )
        predicted = {
            f"Predicted {one.model.response.label}": bands(one.model, best[None])[0]
            for one in found.values()
        }
        yield _table(
            pd.DataFrame([setting_texts(found[next(iter(goals))].model, best) | predicted])
        )
        if chosen and FEWEST_AIMS <= len(aims_of(goals)) <= MOST_AIMS:
            yield _figure(responses.trade_off(Front.of(chosen.outlook)))
    try:
        yield from _next_runs(record, found, watcher.part(0.7, 1), seed)
    except InputError as error:  # such as an experiment that is at the limit of runs
        yield _tag("p", str(error), "rough")


def report_html(
    record: Experiment,
    watcher: Watcher,
    seed: int = 0,
) -> str:
    body = "\n".join(_sections(actions.with_usual_goal(record), watcher, seed))
    return (
        '<!doctype html><html lang="en"><head><meta '
        f'charset="utf-8"><title>{html.escape(record.title)}</title>'
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script></head><body>{body}</body></html>"
    )
