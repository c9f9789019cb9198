"""A sheet that the user brings: merged into the open experiment, or the start of a new one."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import streamlit as st

from ...errors import InputError
from ...experiment import actions
from ...experiment.merging import usual_roles
from ...experiment.record import Experiment
from ...experiment.rows import Role
from ...files.formats.cells import Caution
from ...files.formats.lines import Reading
from ...files.saving.saved import from_json
from ...files.tables.codings import CODINGS
from ...files.tables.repeats import families, look_like_repeats
from ...files.tables.roles import assign, find_by_name
from ...files.tables.run_table import ReadRuns, read_assigned, run_table
from ...files.tables.table import Table
from ...formatting import counted, listing, quoted
from ...space.factor import Factor
from ...space.fit import inside
from ..state.desk import Desk
from ..widgets import downloads, uploads
from ..widgets.parts import KEPT, errors_shown, remembered, show_notes
from ..widgets.presses import acting_once
from ..widgets.uploads import Upload
from ..widgets.wording import markdown_safe
from .merging import preview_merge
from .ranges import ask_ranges

KEY = "sheet"
MERGE = "Results for this experiment"
NEW = "Runs made elsewhere: a new experiment"
ROLE_TITLES = {
    Role.RESULT: "Response",
    Role.RUN: "Run number",
    Role.BATCH: "Batch number",
    Role.BLOCK: "Block",
    Role.LEFT_OUT: "Left out",
    Role.BOOKKEEPING: "Bookkeeping",
    Role.OTHER: "My own, kept as text",
}


def _table(upload: Upload, factors: Sequence[Factor], reading: Reading) -> Table:
    request = upload, tuple(factors), reading
    return remembered("sheet.table", request, lambda: run_table(upload.content, factors, reading))


def _former_headings(record: Experiment, table: Table) -> dict[str, str]:
    """The columns that hold a factor under a name that it no longer has."""
    matched = {factor.name for factor in find_by_name(table, record.factors)}
    lacking = {factor.name for factor in record.factors} - matched
    former = record.past.headings
    return {label: former[label] for label in table.labels if former.get(label) in lacking}


def _fits(upload: Upload, record: Experiment) -> bool:
    """Whether its headings name most of the experiment's factors, as an older sheet's do."""
    try:
        table = run_table(upload.content, record.factors, Reading())
        count = len(find_by_name(table, record.factors)) + len(_former_headings(record, table))
        return 2 * count > len(record.factors)
    except InputError:
        return True  # the error is then shown against the open experiment


def _with_repeats(upload: Upload, reading: Reading, record: Experiment, merging: bool) -> Reading:
    """Columns such as Yield 1 and Yield 2 are offered as repeats, and ticked if they agree."""

    def found() -> list[tuple[str, list[str], bool]]:
        with suppress(InputError):  # which is shown when the sheet is read
            table = run_table(upload.content, record.factors if merging else (), reading)
            return [
                (one.name, [table.labels[k] for k in one.columns], look_like_repeats(table, one))
                for one in families(table)
                if one.name.casefold() != "x"
            ]
        return []

    own = actions.column_headings(record) | actions.factor_headings(record.factors)
    names = []
    for name, labels, agree in remembered("sheet.repeats", (upload, reading, merging), found):
        if merging and not own.isdisjoint(labels[1:]):
            continue
        name = name or next(iter(record.responses if merging else ()), actions.STAND_IN)
        label = markdown_safe(f"{listing(labels, 4)} are repeats of {name}")
        is_ticked = agree or (merging and name in record.responses)
        if st.checkbox(label, is_ticked, key=f"{upload.key}.repeats.{labels[0]}", **KEPT):
            names.append(name)
    return reading._replace(repeated=tuple(names))


def _read(
    upload: Upload,
    factors: Sequence[Factor] | None,
    reading: Reading,
    coding: str,
    changed: bool,
    given: Mapping[str, str],
    usual: Mapping[str, Role],
    merging: bool,
) -> Callable[[], ReadRuns]:
    """Shows the columns' roles at once, since they may be what mends an error in the reading."""
    table = _table(upload, factors or (), reading)
    named = {factor.name: f"Factor: {factor.name}" for factor in factors or ()}
    titles = (named or {Role.FACTOR: "Factor"}) | {
        k: v for k, v in ROLE_TITLES.items() if k not in named
    }

    def roles(stated: dict[str, str]) -> Sequence[str]:
        try:
            assigned = assign(
                table, factors, {**given, **stated}, coding, [], usual, partly=merging
            )
        except InputError:
            known = {**given, **stated}
            with suppress(InputError):
                matched = find_by_name(table, factors or ())
                known = {table.labels[k]: f.name for f, k in matched.items()} | known
            return [known.get(label, "") for label in table.labels]
        return list(assigned.described(table, factors).values()) if factors else assigned.roles

    stated = {**given, **uploads.role_choices(upload, table, titles, roles)}

    def read() -> ReadRuns:
        guesses: list[str] = []
        assigned = assign(table, factors, stated, coding, guesses, usual, partly=merging)
        present = factors
        if merging and factors:
            present, assigned = assigned.present(factors)
            if absent := [factor.name for factor in factors if factor not in present]:
                guesses.append(
                    Caution(f"No column holds {quoted(absent)}: its values stay as they are.")
                )
        return read_assigned(table, present, assigned, reading, coding, changed, guesses)

    request = upload, factors, reading, coding, changed, stated, usual, merging
    return lambda: remembered("sheet.runs", request, read)


def _start(record: Experiment, upload: Upload) -> None:
    def start() -> None:
        uploads.start_from(
            actions.with_result_column(record) if record.rows else record, upload.name
        )
        uploads.forget(KEY)

    if record.rows:
        names = markdown_safe(listing([factor.name for factor in record.factors], 12))
        st.markdown(f"**{counted(len(record.rows), 'run')}** in {names}; {record.standing}.")
    st.button(
        "Start a new experiment with these runs",
        type="primary",
        **acting_once("sheet.start", start),
    )
    if record.rows:
        downloads.show_sheet(record, downloads.chosen_sheet(record), height=250)


def incoming(desk: Desk, upload: Upload) -> None:
    """Nothing changes until the user has seen what would."""
    record = desk.record
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(markdown_safe(f"From {upload.name}"), anchor=False, width="stretch")
        st.button("Cancel", on_click=uploads.forget, args=(KEY,), key="sheet.cancel")
    if upload.name.lower().endswith(".json"):
        with errors_shown():
            _start(remembered("sheet.saved", upload, lambda: from_json(upload.content)), upload)
        return
    merging = (
        bool(record.rows)
        and st.radio(
            "This sheet holds",
            [MERGE, NEW],
            int(not remembered("sheet.fits", upload, lambda: _fits(upload, record))),
            horizontal=True,
            key=f"{upload.key}.purpose",
            **KEPT,
        )
        == MERGE
    )
    outcome, choices = st.columns([3, 2], gap="medium")
    with choices:
        st.markdown("**How the sheet is read**")
        reading = _with_repeats(upload, uploads.reading_choices(upload), record, merging)
        coding = st.selectbox(
            "The settings are in",
            list(CODINGS),
            0,
            CODINGS.__getitem__,
            key=f"{upload.key}.coding",
            **KEPT,
        )
        changed = st.checkbox(
            "The ranges changed after some of these runs",
            key=f"{upload.key}.changed",
            help="Keeps runs that lie outside the present ranges.",
            **KEPT,
        )
    with outcome, errors_shown():
        factors: tuple[Factor, ...] | None = record.factors
        if merging:
            given = _former_headings(record, _table(upload, record.factors, reading))
        else:
            factors, given = ask_ranges(record, upload, reading, coding)
            if factors is None and coding == "real":
                return
        usual = usual_roles(record) if merging else {}
        outside = merging and not inside(record.rows.settings, record.factors).all()
        with choices:
            read = _read(
                upload, factors, reading, coding, changed or outside, given, usual, merging
            )
        brought, _, notes = read()
        show_notes(upload.name, notes)
        if merging:
            preview_merge(desk, brought.rows, upload.name, lambda: uploads.forget(KEY))
        else:
            _start(brought, upload)


def upload_box() -> None:
    label = "The filled-in run sheet, runs made elsewhere, or a saved design"
    uploads.upload_or_paste(KEY, label, [*uploads.TABLE_TYPES, "json"])
