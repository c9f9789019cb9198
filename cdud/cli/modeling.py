"""The sub-commands that work from results: model, suggest and report."""

import argparse
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..advice.answer import Answer
from ..advice.cautions import ModelCaution, Topic
from ..advice.equation import EquationSummary
from ..advice.findings import Analysis, analyses, bands, prediction_table
from ..advice.next_runs import suggested_batch
from ..advice.trade_off import point_texts
from ..advice.verdict import verdict_of
from ..core.progress import Watcher
from ..decisions.equations import screened_regression, terms_from
from ..decisions.fits import Fits
from ..decisions.next_runs import BatchRequest
from ..decisions.trade_off import front_of
from ..errors import InputError, whole_number
from ..experiment import actions
from ..experiment.record import Advice, Experiment
from ..files.csv_writer import csv_text
from ..files.disk import check_writable, read_bytes, write_whole
from ..files.formats.lines import Reading
from ..files.formats.numbers import read_number
from ..files.tables.codings import category
from ..files.tables.run_table import understand_runs
from ..formatting import chance_text, two_digits, with_band
from ..library.design import Design
from ..modeling.regression.least_squares import Regression
from ..space.fit import checked_places
from .finished import read_finished
from .goals import stated_goals, with_stated_responses
from .io import status, tell, write_design


@contextmanager
def _progress() -> Iterator[Watcher]:
    try:
        yield Watcher(lambda fraction: status(f"{fraction:4.0%}  Modelling"))
    finally:
        status("")


def _begin(options: argparse.Namespace) -> tuple[Experiment, Fits]:
    """The experiment as it was read, and its models as the flags would have them."""
    whole_number("seed", options.seed, 0)
    if getattr(options, "output", None):
        check_writable(options.output)
    experiment = with_stated_responses(read_finished(options), options)
    return experiment, Fits(actions.overridden(experiment, *stated_goals(options)), options.seed)


def _flags_for(caution: ModelCaution) -> str:
    """A sentence with the flags that answer it, if there are any."""
    if caution.topic in (Topic.SUSPECT, Topic.COPIES):
        flags = " ".join(f"--checked {shlex.quote(run)}" for run in caution.runs)
        return f" If that is what was measured, say so by {flags}."
    if caution.topic == Topic.RANGE:
        high = "" if caution.high is None else f"{caution.high:g}"
        flags = " ".join(f"--range {shlex.quote(f'{name}=0..{high}')}" for name in caution.names)
        return f" Use {flags}."
    if caution.topic == Topic.RULE:
        return f" Use --constraint {shlex.quote(caution.rule)}."
    return " Use --log." if caution.topic == Topic.LOGARITHM else ""


def _lines(analysis: Analysis) -> Iterator[str]:
    model = analysis.model
    yield f"{model.name}, from {len(model.observed)} runs"
    yield f"  {verdict_of(model).sentence}"
    yield f"  Leave-one-out error: {two_digits(model.loo_rmse)}"
    for k in analysis.strongest:
        share, low, high = analysis.shares.table.iloc[k][["share", "share_low", "share_high"]]
        yield f"  {model.factors[k].name}: {share:.0%} of the variation ({low:.0%} to {high:.0%})"


def _equation_lines(experiment: Experiment, analysis: Analysis, asked: str | None) -> list[str]:
    """One that was asked for comes with its tables."""
    try:
        if asked:
            model = analysis.model
            regression = screened_regression(experiment, model.name, terms_from(asked), model)
            written = EquationSummary.of(experiment, regression, model)
        else:
            written = EquationSummary.as_chosen(experiment, analysis.model)
    except InputError as error:
        return [f"  {error}"]
    tables = [table.to_string(index=False) for table in written.tables()] if asked else []
    lines = [written.text, written.summary, *written.notes, *"\n".join(tables).splitlines()]
    return [f"  {line}" for line in lines]


def _predictions(
    options: argparse.Namespace, experiment: Experiment, analysed: dict[str, Analysis]
) -> str:
    factors = experiment.factors
    reading = Reading(options.decimal, options.encoding)
    read = understand_runs(
        read_bytes(Path(options.predict)),
        factors,
        reading,
        ranges_changed=True,
        candidates=experiment.candidates,
    )
    tell(f"{options.predict}: {' '.join(read.notes)}")
    table = read.experiment.rows.settings
    seen = next(iter(analysed.values())).model.observations.encoding.factors
    checked_places([table[factor.name].tolist() for factor in seen], seen)
    parts = []
    for name, one in analysed.items():
        values = one.model.observations.encoding.values_in(table)
        parts.append(prediction_table(one.model, one.success, values).add_prefix(f"{name} "))
    return csv_text(pd.concat([experiment.with_names(table), *parts], axis=1))


def model(options: argparse.Namespace) -> None:
    fits = _begin(options)[1]
    experiment = fits.experiment
    ready = experiment.modelled_results()
    # A goal in the file may be for results that are still to come.
    goals = {name: goal for name, goal in experiment.goals.items() if options.goal or name in ready}
    shown = [actions.response_name(experiment, name) for name in options.response] or ready
    names = list(dict.fromkeys([*shown, *goals]))
    for name in names if options.terms else ():  # first, since it may refuse them
        Regression.fit(experiment, name, terms_from(options.terms))
    with _progress() as watcher:
        analysed = analyses(fits, names, watcher)
    answer = Answer.of(fits, analysed)
    cautions = [caution.sentence + _flags_for(caution) for caution in answer.model_cautions]
    lines = [*answer.paragraphs, *answer.matters, *cautions, ""]
    if best := answer.best:
        described = [goal.described(name) for name, goal in best.objective.goals.items()]
        lines.append(f"Predicted best for {'; '.join(described)}")
        lines += [
            f"  {label} = {setting} (about as good, one at a time: {window})"
            for label, setting, window in answer.windows.to_numpy()
        ]
        lines += [
            f"  {name}: {bands(one, best.values[None])[0]}, at 95%"
            for name, one in answer.models.items()
        ]
    for one in analysed.values():
        lines += [*_lines(one), *_equation_lines(experiment, one, options.terms)]
    (tell if options.predict else print)("\n".join(lines))
    if options.predict:
        sys.stdout.write(_predictions(options, experiment, analysed))


def _hold(options: argparse.Namespace, experiment: Experiment) -> dict[str, Any]:
    factors = {factor.name: factor for factor in experiment.factors}
    hold = dict[str, Any]()
    for name, text in options.hold:
        if name in factors and factors[name].is_category:
            hold[name] = category(factors[name], text)
        else:
            hold[name] = (
                read_number(text, {".": True}, f"--hold {name}") if name in factors else text
            )
    return hold


def _expected(advice: Advice, k: int) -> str:
    """Of the batch's k-th run."""
    parts = [str(advice.reasons[k])]
    parts += [f"{name} {with_band(*rows[k])}" for name, rows in advice.predictions.items()]
    if advice.chances:
        parts.append(f"{chance_text(advice.chances[k])} chance of success")
    return "; ".join(parts)


def suggest(options: argparse.Namespace) -> None:
    experiment, fits = _begin(options)
    request = BatchRequest(options.n, _hold(options, experiment), options.trade_off)
    with _progress() as watcher:
        new_batch = suggested_batch(fits, request, watcher)
        front = front_of(fits, watcher, request.hold) if options.trade_off else None
    design = Design.of(actions.add_batch(experiment, *new_batch))
    advice = new_batch.batch.advice
    assert advice is not None
    write_design(design, options)
    # The library's sheet numbers new runs in the order chosen, which these lines do not follow.
    ordered = options.shuffle is None and options.order_by is None
    for k, number in enumerate(design.run_numbers[design.fixed_runs :]):
        where = ", ".join(
            map(str, experiment.with_names(new_batch.settings).astype(object).iloc[k].tolist())
        )
        tell(f"{f'Run {number}' if ordered else 'The run'} at {where}: {_expected(advice, k)}")
    if front:
        tell(f"The predicted trade-off:\n{point_texts(front).to_string(index=False)}")
    for note in dict.fromkeys([*design.notes, *design.warnings]):
        tell(f"Note: {note}")


def report(options: argparse.Namespace) -> None:
    from ..figures.report import report_html  # Plotly is slow to import

    fits = _begin(options)[1]
    with _progress() as watcher:
        page = report_html(fits, watcher)
    write_whole(options.output, page.encode())
    tell(f"Wrote {options.output}.")
