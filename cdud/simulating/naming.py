"""From a run's report to cells under the sheet's own headings."""

from collections.abc import Sequence

from ..errors import InputError, checked_name
from ..experiment import actions
from ..experiment.actions import STAND_IN, Arrival
from ..experiment.outcomes import is_failure, is_measured, is_pass_or_fail
from ..experiment.record import Experiment
from ..experiment.rows import ENTERED
from ..formatting import quoted
from .attempt import Report, failed


class Naming:
    """Whatever it lets through, `actions.with_arrivals` takes. `needed` results must be given."""

    def __init__(self, experiment: Experiment, needed: Sequence[str] = ()) -> None:
        self._experiment = experiment
        self._needed = needed
        self._responses = list(experiment.responses)
        self._columns: dict[str | None, str] = {}

    def _lone_column(self) -> str:
        names = list(self._needed) or self._responses or [STAND_IN]
        if len(names) > 1:
            raise InputError(
                f"it gave one value, but there are {quoted(names)}: give them by their names"
            )
        return names[0]

    def _column(self, given: str | None) -> str:
        if given not in self._columns:
            name = self._lone_column() if given is None else checked_name("A result", given)
            name = actions.column_of(self._experiment, name) or name
            if all(column.name != name for column in self._experiment.rows.with_role(*ENTERED)):
                self._experiment = actions.add_column(self._experiment, name)
            self._columns[given] = name
        return self._columns[given]

    def arrival(self, run: str, report: Report) -> Arrival:
        if report.failure:
            return Arrival(run, {}, report.failure)
        if is_failure(lone := report.cells.get(None, "")) and not is_pass_or_fail(lone):
            return Arrival(run, {}, lone)
        try:
            cells = {self._column(name): cell for name, cell in report.cells.items()}
        except InputError as error:
            return Arrival(run, {}, failed(str(error)))
        if not any(is_measured(c) or is_failure(c) or is_pass_or_fail(c) for c in cells.values()):
            texts = quoted(list(cells.values()), 3)
            return Arrival(run, {}, failed(f"it gave {texts}, and no number"))
        lacking = [name for name in self._needed if name not in cells]
        reason = failed(f"it gave {quoted(list(cells))}, but not {quoted(lacking)}")
        return Arrival(run, cells | dict.fromkeys(lacking, reason))

    def failure_in(self, arrival: Arrival) -> str | None:
        """Its failed cell, unless it gave a number, and did not fail in what is needed."""
        gave_a_number = any(map(is_measured, arrival.cells.values()))
        names = self._needed if gave_a_number else arrival.cells
        cells = [arrival.failure, *(arrival.cells.get(name, "") for name in names)]
        return next((c for c in cells if is_failure(c) and not is_pass_or_fail(c)), None)
