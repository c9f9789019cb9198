"""A whole experiment as one page: the answer, then the evidence, then the runs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ..advice import uniformity
from ..advice.answer import Answer
from ..advice.equation import EquationSummary
from ..advice.findings import Analysis, bands
from ..advice.markup import table_tag, tag
from ..advice.method import method_paragraph
from ..advice.verdict import verdict_of
from ..core.array_types import Floats
from ..core.progress import UNWATCHED, Watcher
from ..decisions.fits import Fits
from ..errors import InputError
from ..experiment import actions, diagnostics, sheet
from ..experiment.order import chosen_order
from ..experiment.record import FEWEST_RESULTS, PRACTICE_NOTE, VERSION, Experiment
from ..experiment.rows import Role
from ..files.tables.factor_rows import factor_texts
from ..files.tables.response_rows import response_row
from ..formatting import counted, listing
from ..modeling.analysis.profiles import Profiles, surface_of
from ..modeling.optimisation.pareto import FEWEST_AIMS, MOST_AIMS, ParetoFront, aims_of
from ..space.cube import numeric_values
from . import designs, findings, responses
from .page import figure_tag, whole_page

MOST_PROFILES = 9
MOST_DRAWN = 500  # runs; more would need WebGL, which does not print
HALF = 0.49
THIRD = 0.325


def _answer(answer: Answer) -> Iterator[str]:
    yield tag("h2", "The answer")
    yield answer.glance.html
    if answer.best:
        yield tag(
            "p", "Predicted best setting, with 95% bands for predictions and shares.", "small"
        )
    for caution in answer.model_cautions:
        yield tag("p", caution.sentence, "rough" if caution.is_pressing else "small")
    yield tag("h3", "In full")
    yield from (tag("p", text) for text in answer.paragraphs)


def _profiles(analysis: Analysis, held: Floats) -> Iterator[str]:
    model = analysis.model
    yield tag(
        "p", "Along each factor from the marked setting, with the 95% band of the true response:"
    )
    places = sorted(analysis.strongest[:MOST_PROFILES])
    profiles = Profiles.of(model, places, held, analysis.success)
    for k in places:
        figure = findings.profile(model, profiles, k)
        yield figure_tag(figure, HALF if len(places) in (2, 4) else THIRD)
    if analysis.success:
        yield tag("p", "Red marks where runs are likely to fail.", "small")


def _equation(record: Experiment, analysis: Analysis, watcher: Watcher) -> Iterator[str]:
    name = analysis.model.name
    yield tag("h3", f"Equation of {name}")
    try:
        written = EquationSummary.as_chosen(record, analysis.model, watcher)
    except InputError as error:
        yield tag("p", str(error), "rough")
        return
    yield tag("code", written.text)
    yield tag("p", " ".join([written.summary, *written.notes]))
    yield from map(table_tag, written.tables())
    if written.codings:
        yield tag("p", f"The table is in coded units. {'; '.join(written.codings)}.", "small")


def _evidence(answer: Answer, analysis: Analysis, watcher: Watcher) -> Iterator[str]:
    model = analysis.model
    best = answer.best
    record = answer.experiment
    held = best.values if best else model.survey.spread(1)[0]
    yield tag("h2", f"Evidence for {model.name}")
    scale = ", by its logarithm" if model.response.log else ""
    yield tag(
        "p",
        f"{verdict_of(model).sentence} It was fitted to {len(model.observed)} runs{scale}.",
        model.grading.grade,
    )
    yield tag("p", answer.matters_for(model.name))
    for figure in (
        responses.shares(analysis.shares.table),
        findings.parity(model),
        findings.residuals(model),
    ):
        yield figure_tag(figure.update_layout(height=270), THIRD)
    yield from _profiles(analysis, held)
    yield from _equation(record, analysis, watcher)


def _goals_together(answer: Answer) -> Iterator[str]:
    if not (best := answer.best) or not findings.has_region(best):
        return
    yield tag("h2", "The goals together")
    analysis = answer.analysed[best.objective.first.name]
    if triangle := findings.triangle(best, best.values):
        yield figure_tag(triangle)
    elif len(places := analysis.strongest[:2]) == 2:
        surface = surface_of(analysis.model, places[0], places[1], best.values)
        figure, caption = findings.two_factors(
            analysis.model,
            analysis.success,
            surface,
            [analysis.model.factors[k] for k in places],
            best,
            answer.factor_ranges,
        )
        yield figure_tag(figure)
        yield tag(
            "p",
            f"Predicted {analysis.model.response.label}, with other factors at their best. "
            f"{caption}",
            "small",
        )
    if FEWEST_AIMS <= len(aims_of(best.objective.goals)) <= MOST_AIMS:
        yield figure_tag(responses.trade_off(ParetoFront.of(best.objective)))


def _filled_columns(rows: list[list[object]], headings: list[str]) -> str:
    table = pd.DataFrame(rows, columns=headings, dtype=object).fillna("")
    return table_tag(table.loc[:, (table != "").any()])


def _plan(record: Experiment) -> Iterator[str]:
    yield tag("h2", "Factors and responses")
    headings = ["Factor", "Low", "High", "Minimum unit", "Unit", "Scale", "Levels", "Distribution"]
    headings += ["Hard to change", "Tolerance", "Beyond control"]
    yield _filled_columns([list(row) for row in factor_texts(record.factors)], headings)
    yield from (tag("p", f"Constraint: {rule}") for rule in record.constraints)
    if record.candidates:
        given = listing(record.candidates.factors, 12)
        yield tag("p", f"{given}: from a list of {counted(len(record.candidates), 'row')}.")
    if record.responses:
        headings = ["Response", "Unit", "Lowest possible", "Highest possible", "Goal", "Weight"]
        headings += ["Worst acceptable", "Logarithm", "Noise", "Negligible", "Checked runs"]
        headings += ["Acceptable share"]
        yield _filled_columns(
            [list(response_row(one)) for one in record.responses.values()], headings
        )


def _runs(record: Experiment, answer: Answer | None) -> Iterator[str]:
    yield tag("h2", "Runs")
    order = chosen_order(record)
    batches = len(record.batches) > 1 or None
    yield table_tag(sheet.written_sheet(record, order, run_numbers=True, batch_numbers=batches))
    waiting = record.rows.planned & record.counted()
    if answer and waiting.any():
        yield tag("p", "What the models now predict of the runs that are still to be made:")
        values = numeric_values(record.rows.settings[waiting], record.factors)
        table = {sheet.heading_for(record, Role.RUN): record.rows.numbers_of(waiting)}
        table |= {
            f"Predicted {one.model.response.label}": bands(one.model, values)
            for one in answer.analysed.values()
        }
        yield table_tag(pd.DataFrame(table))
    yield from (tag("p", text, "rough") for text in diagnostics.outside_warnings(record))
    if not (filling := uniformity.filling_of(record)):
        return
    if all(sheet.has_levels(record, factor) for factor in record.region.factors):
        yield tag("h3", "The design in levels")
        levels = sheet.written_sheet(
            record, np.flatnonzero(filling.runs).tolist(), levels=True, run_numbers=True
        )
        yield table_tag(
            levels[[sheet.heading_for(record, Role.RUN), *(f.name for f in record.region.factors)]]
        )
    yield tag("h3", "Uniformity")
    yield tag("p", uniformity.filling_sentence(record, filling))
    shown = record.rows.settings[filling.runs][:MOST_DRAWN]
    yield figure_tag(
        designs.scatter_matrix(
            shown, record.region.factors[: designs.USUAL_FACTORS], 0, record.region
        )
    )


def _sections(fits: Fits, watcher: Watcher) -> Iterator[str]:
    record = fits.experiment
    yield tag("h1", record.title)
    if record.practice:
        yield tag("p", PRACTICE_NOTE, "rough")
    yield tag(
        "p", f"{record.standing}. Written by cdud {VERSION} on {date.today().isoformat()}.", "small"
    )
    analysed = {}
    faults = []
    for name in watcher.part(0, 0.7).each(record.modelled_results()):
        try:
            analysed[name] = Analysis.of(fits, name, watcher.part(0, 0))
        except InputError as error:
            faults.append(str(error))
    answer = None
    try:
        answer = Answer.of(fits, analysed) if analysed else None
    except InputError as error:
        faults.append(str(error))
    if answer:
        yield from _answer(answer)
    elif not faults:
        yield tag(
            "p", f"There is no model yet: one needs at least {FEWEST_RESULTS} results that differ."
        )
    yield from (tag("p", fault, "rough") for fault in faults)
    if answer:
        yield from _goals_together(answer)
        for one in watcher.part(0.7, 1).each(list(analysed.values())):
            yield from _evidence(answer, one, watcher.part(0.7, 0.7))
    yield tag("h2", "Method")
    yield tag("p", method_paragraph(record, fits.seed, bool(answer)))
    yield from _plan(record)
    yield from _runs(record, answer)


def report_html(fits: Fits, watcher: Watcher = UNWATCHED) -> str:
    asked = replace(fits, experiment=actions.with_usual_goal(fits.experiment))
    return whole_page(fits.experiment.title, _sections(asked, watcher))
