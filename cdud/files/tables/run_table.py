"""The last stage of reading runs: from a table's columns, by their roles, to an experiment."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError, one_of, run_count
from ...experiment import actions, diagnostics
from ...experiment.outcomes import is_duration
from ...experiment.record import Experiment
from ...experiment.rows import (
    WRITTEN,
    Column,
    Role,
    Rows,
    following_numbers,
    tidy_cell,
    unused_name,
    without_zero_decimal,
)
from ...formatting import counted, named, quoted
from ...space.candidates import Candidates
from ...space.cube import with_constants
from ...space.factor import Factor, checked_factors
from ...space.region import checked_rules
from ..formats.cells import NOTHING, Caution, Line, as_text, folded
from ..formats.lines import Reading
from ..formats.numbers import is_percent, looks_numeric
from ..formats.printed_cells import mean_in
from . import names
from .candidate_table import candidates_in, own_list_table, with_listed_columns
from .codings import CODINGS, read_settings
from .headings import Vocabulary, without_totals
from .left_out import left_out_flags, marks_the_left_out, reads_as_left_out
from .printed import as_plain_table
from .repeats import families, look_like_repeats, with_repeats_stacked
from .response_rows import responses_in
from .roles import Assignment, assign, heading_test, repeated_numbers
from .table import Table, read_source, table_in

_SLIP = re.compile(r"-?\d[\d.,]*[oO][\d.,oO]*|-?\d+[lI][\d.,]+|-?\d+[.,]{2}\d+")  # 4o, 6l.2, 1..5


class ReadRuns(NamedTuple):
    experiment: Experiment
    roles: dict[str, str]
    notes: list[str]


def run_table(content: bytes, factors: Sequence[Factor], reading: Reading) -> Table:
    labels = {folded(level) for f in factors if f.is_category for level in f.levels or ()}

    def is_body(line: Line) -> bool:
        return any(folded(cell) in labels for cell in line.cells)

    words = Vocabulary(heading_test(factors), is_body, "Runs")
    table = table_in(read_source(content, words, reading), words)
    if not any(names.meaning(label, names.TOTALS) for label in labels):
        table = replace(table, lines=without_totals(table.lines, table.notes))
    run_count(len(table.lines))
    return with_repeats_stacked(as_plain_table(table, factors), reading.repeated)


def understand_runs(
    content: bytes,
    factors: Sequence[Factor] | None,
    reading: Reading,
    roles: Mapping[str, str] | None = None,
    coding: str | None = None,
    ranges_changed: bool = False,
    candidates: Candidates | None = None,
) -> ReadRuns:
    """`candidates` give their values to runs that have only a name."""
    coding = one_of("coding", coding or ("unit" if factors is None else "real"), CODINGS)
    if factors is None and coding == "real":
        raise InputError("Runs in real units need their factors, for the true ranges.")
    table = with_listed_columns(run_table(content, factors or (), reading), candidates)
    notes: list[str] = []
    assigned = assign(table, factors, roles, coding, notes)
    return read_assigned(table, factors, assigned, reading, coding, ranges_changed, notes)


def factor_names(table: Table, columns: Sequence[int | None]) -> list[str]:
    held = (k for k in columns if k is not None)
    return [table.heading(k) or f"x{place}" for place, k in enumerate(held, start=1)]


def read_assigned(
    table: Table,
    factors: Sequence[Factor] | None,
    assigned: Assignment,
    reading: Reading,
    coding: str,
    ranges_changed: bool,
    guesses: Sequence[str],
) -> ReadRuns:
    if factors is None:
        low = -1 if coding == "coded" else 0
        factors = checked_factors(
            Factor(x, low, 1) for x in factor_names(table, assigned.factor_columns)
        )
    held = {k: f for k, f in zip(assigned.factor_columns, factors, strict=True) if k is not None}
    numeric = [k for k, role in enumerate(assigned.roles) if role == Role.RESULT]
    numeric += [k for k, factor in held.items() if not factor.is_category]
    table = table.with_readings(numeric, reading.decimal)
    notes = [*table.notes, *guesses]
    # A constant has no coded value.
    read = {k: factor for k, factor in held.items() if coding == "real" or not factor.is_fixed}
    settings = read_settings(table, [*read.values()], [*read], coding, ranges_changed, notes)
    settings = with_constants(settings, factors)

    columns = []
    taken = actions.factor_headings(factors)
    for k, role in enumerate(assigned.roles):
        if k in held:
            columns.append(Column(held[k].name, Role.FACTOR))
            continue
        results = sum(column.role == Role.RESULT for column in columns)
        nameless = {Role.RESULT: f"Response {results + 1}", Role.RUN: "Run"}.get(
            role, table.labels[k]
        )
        name = tidy_cell(table.heading(k)) or nameless
        if name in taken:
            notes.append(Caution(f"Two columns are named “{name[:60]}”, so one has been numbered."))
            name = unused_name(name, taken)
        taken.add(name)
        cells = _results(table, k, notes) if role == Role.RESULT else _as_written(table, k)
        columns.append(Column(name, role, cells))
    columns += [
        Column(factor.name, Role.FACTOR) for factor in factors if factor not in held.values()
    ]
    rows = assembled(settings, columns)
    if any(rows.left_out):
        notes.append(_left_out_note(table.labels[assigned.roles.index(Role.LEFT_OUT)], rows))
    notes += [] if table.source.ours else _repeat_cautions(table, assigned.roles)
    notes += _remark_cautions(rows)
    experiment = actions.given(factors, rows)
    try:
        experiment = actions.given(factors, rows, checked_rules(table.source.rules))
    except InputError as error:
        notes.append(
            Caution(
                f"The workbook's constraints do not fit these factors, and are not used. {error}"
            )
        )
    if experiment.constraints:
        notes.append(f"It has {counted(len(experiment.constraints), 'constraint')}.")
    experiment = _with_stated_responses(experiment, table, notes)
    experiment = _with_own_list(experiment, table, notes)
    rows = experiment.rows
    notes += map(
        Caution,
        diagnostics.outside_warnings(experiment) + diagnostics.all_result_warnings(experiment),
    )
    if carried := [column.name for column in rows.with_role(Role.BOOKKEEPING, Role.OTHER)]:
        notes.append(f"Carried along as written, and not results: {quoted(carried, 12)}.")
    return ReadRuns(experiment, assigned.described(table, factors), notes)


def _with_stated_responses(experiment: Experiment, table: Table, notes: list[str]) -> Experiment:
    for response in responses_in(table.source.responses, notes):
        try:
            experiment = actions.with_named(experiment, response)
        except InputError as error:
            notes.append(
                Caution(f"What the workbook says of “{response.name}” is not used. {error}")
            )
    return experiment


def _with_own_list(experiment: Experiment, table: Table, notes: list[str]) -> Experiment:
    if (own := own_list_table(table.source)) is None:
        return experiment
    try:
        candidates, told = candidates_in(own, experiment.factors, ".", ranges_changed=True)
    except InputError as error:
        notes.append(Caution(f"The workbook's list does not fit, and is not used. {error}"))
        return experiment
    notes += told
    return actions.with_candidates(experiment, candidates, notes)


def _as_written(table: Table, k: int) -> tuple[str, ...]:
    return tuple(tidy_cell(as_text(line.written[k])) for line in table.lines)


def _results(table: Table, k: int, notes: list[str]) -> tuple[str, ...]:
    cells = table.column(k)
    written = _as_written(table, k)
    if any(map(is_percent, cells)):
        mixed = not all(is_percent(cell) for cell in cells if looks_numeric(cell))
        note = f"“{table.labels[k][:60]}” is in %, and was read as the sheet shows it: 85% is 85."
        notes.append(Caution(f"{note} Only some of its cells are percentages.") if mixed else note)
    if any(map(is_duration, written)):
        notes.append(f"“{table.labels[k][:60]}” holds durations, which count in seconds.")
    # What is plainly a mistyped number is refused, which `numeral` does.
    results = [
        table.numeral(i, k) if looks_numeric(cell) or _SLIP.fullmatch(str(cell)) else written[i]
        for i, cell in enumerate(cells)
    ]
    for i, line in enumerate(table.lines):
        if looks_numeric(cells[i]) and (mean := mean_in(line.written[k])) and mean.spread:
            results[i] += f" ± {mean.spread.replace(',', '.')}"
        # What was measured once for a row of repeats was not measured in each of them.
        if (
            table.stacked
            and k not in table.stacked
            and i
            and table.lines[i - 1].number == line.number
        ):
            results[i] = ""
    return tuple(results)


def _left_out_note(heading: str, rows: Rows) -> str:
    runs = rows.numbers_of(np.array(rows.left_out))
    note = f"Left out of every model, as “{heading}” says: {named('run', runs)}."
    if len(runs) <= len(rows) / 4 or names.meaning(heading, names.INCLUSION_HEADINGS) == "out":
        return note
    return Caution(f"{note} If it is a factor, say so (roles, or --role HEADING=factor).")


def _remark_cautions(rows: Rows) -> list[str]:
    cautions: list[str] = []
    for column in rows.with_role(Role.OTHER):
        is_marked = np.array([reads_as_left_out(cell) for cell in column.cells])
        if runs := rows.numbers_of(is_marked & ~np.array(rows.left_out)):
            cautions.append(
                Caution(
                    f"“{column.name}” speaks against {named('run', runs)}, but a remark leaves no "
                    "run out. To do so, write yes in a column “Left out”."
                )
            )
    return cautions


def _repeat_cautions(table: Table, roles: Sequence[Role]) -> list[str]:
    return [
        Caution(
            f"{quoted([table.labels[k] for k in family.columns])} were taken as separate results. "
            f"If they are repeats, name the response “{family.name or 'Response'}” (in from_runs, "
            "or by --goal)."
        )
        for family in families(table)
        if {roles[k] for k in family.columns} == {Role.RESULT} and look_like_repeats(table, family)
    ]


def _run_numbers(column: Column) -> tuple[str, ...]:
    """Rows without one get the next."""
    given = [cell for cell in column.cells if folded(cell) not in NOTHING]
    if repeated := repeated_numbers(given):
        raise InputError(
            f"“{column.name}” repeats a number, as run {repeated[0]} comes twice, so it "
            "cannot number the runs. Correct it, or give it another role."
        )
    spare = iter(following_numbers(given, len(column.cells) - len(given)))
    return tuple(next(spare) if folded(cell) in NOTHING else cell for cell in column.cells)


def _batches(column: Column) -> tuple[int, ...]:
    cells = [without_zero_decimal(cell) for cell in column.cells]
    if not all(re.fullmatch(r"[1-9]\d{0,2}", cell) for cell in cells):
        raise InputError(f"“{column.name}” must number each run's batch, as 1, 2, 3 …")
    return tuple(map(int, cells))


def assembled(settings: pd.DataFrame, columns: Sequence[Column]) -> Rows:
    """From columns that all hold their cells as text, but for the factors'."""
    plain = Rows.of(settings)
    special = {column.role: column for column in columns}
    left_out = plain.left_out
    if marks := special.get(Role.LEFT_OUT):
        left_out = left_out_flags(marks.name, marks.cells)
        if not marks_the_left_out(marks.name, marks.cells):
            name = unused_name("Left out", [column.name for column in columns])
            columns = [c._replace(name=name) if c is marks else c for c in columns]
    return Rows(
        settings,
        _run_numbers(special[Role.RUN]) if Role.RUN in special else plain.numbers,
        _batches(special[Role.BATCH]) if Role.BATCH in special else plain.batches,
        left_out,
        tuple(c if c.role in WRITTEN else c._replace(cells=()) for c in columns),
    )
