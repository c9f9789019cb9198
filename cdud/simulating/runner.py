"""Makes a study's runs, keeps what comes back, and gives up on a simulator that seems broken."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.array_types import Flags
from ..errors import InputError, InputWarning
from ..experiment.actions import Arrival
from ..experiment.outcomes import FAILED_CELL, is_failure, is_pass_or_fail
from ..formatting import counted, named, quoted
from .attempt import Report, runs_in
from .bar import Show, bar
from .flights import Flights
from .naming import Naming
from .programs.inputs import Inputs
from .study import Study

MOST_REASONS = 3


@dataclass
class Runner:
    """For one call of `run` or `optimise`, which may make several batches."""

    flights: Flights
    inputs: Inputs | None  # of the simulator, if it is a program
    give_up_after: int | None
    progress: Any
    needed: Sequence[str] = ()  # the results without which a run has failed

    _failures: dict[str, str] = field(default_factory=dict, init=False)  # cells, by run
    _gaps: dict[str, dict[str, str]] = field(default_factory=dict, init=False)  # by result and run
    _details: str = field(default="", init=False)  # the first traceback
    _advice: str = field(default="", init=False)  # the first that a failure gave
    _has_worked: bool = field(default=False, init=False)

    @property
    def is_halted(self) -> bool:
        return self.flights.is_halted

    def make(self, study: Study, wanted: Flags, title: str) -> None:
        """The study's runs that are `wanted`. The bar counts their batches' other runs as done."""
        rows = study.experiment.rows
        runs = runs_in(rows, wanted)
        if not runs:
            return
        if self.inputs:
            self.inputs.check_runs(study.experiment.factors, runs)
        self.flights.queue(runs)
        total = int(np.isin(rows.batches, np.array(rows.batches)[wanted]).sum())
        try:
            with bar(self.progress, title, total - len(runs), total) as show:
                self._follow(study, total - len(runs), show)
        finally:
            study.save()
        halt = self.flights.halt
        if halt and halt.is_set_up_wrongly and not (self._has_worked or self._failures):
            raise InputError(f"{halt.cause} {halt.mend}: no run has been marked.")
        is_hopeless = not (self._has_worked or self.is_halted or study.experiment.rows.measured)
        if self._seems_broken or (self.give_up_after and is_hopeless):
            study.forget(list(self._failures))
            raise self._giving_up()

    @property
    def _seems_broken(self) -> bool:
        """By the order of starting: a run that fails comes back sooner than one that works."""
        started = self.flights.started
        if self._has_worked or not self.give_up_after or len(started) < self.give_up_after:
            return False
        return all(run in self._failures for run in started[: self.give_up_after])

    def _arrival(self, run: str, report: Report, naming: Naming) -> Arrival:
        arrival = naming.arrival(run, report)
        if failure := naming.failure_in(arrival):
            self._failures[run] = failure
            self._details = self._details or report.details
        else:
            self._has_worked = True
            for name, cell in arrival.cells.items():
                if is_failure(cell) and not is_pass_or_fail(cell):
                    self._gaps.setdefault(name, {})[run] = cell
        self._advice = self._advice or report.advice
        return arrival

    def _follow(self, study: Study, done: int, show: Show) -> None:
        naming = Naming(study.kept, self.needed)
        earlier_failures = len(self._failures)
        try:
            self.flights.start(lambda: not self._seems_broken)
            while self.flights.are_under_way:
                if reports := self.flights.finished():
                    study.keep([self._arrival(run, report, naming) for run, report in reports])
                    done += len(reports)
                    show(done, len(self._failures) - earlier_failures)
                self.flights.start(lambda: not self._seems_broken)
        finally:
            # Ctrl-C may itself have made runs fail, so only those that worked are kept.
            arrivals = [naming.arrival(run, report) for run, report in self.flights.abandon()]
            study.keep([arrival for arrival in arrivals if not naming.failure_in(arrival)])

    def _reasons(self) -> str:
        runs: dict[str, list[str]] = {}
        for run in filter(self._failures.__contains__, self.flights.started):
            reason = self._failures[run].removeprefix(f"{FAILED_CELL}: ")
            runs.setdefault(reason, []).append(run)
        commonest = sorted(runs, key=lambda reason: -len(runs[reason]))[:MOST_REASONS]
        lines = [f"  {named('Run', runs[reason])}: {reason}" for reason in commonest]
        return "".join(f"\n{line}" for line in [*lines, self._advice] if line)

    def _giving_up(self) -> InputError:
        error = InputError(
            f"The first {counted(len(self._failures), 'run')} failed, and none worked."
            f"{self._reasons()}\nMend the simulator and start again: no run has been marked. If "
            "these settings truly fail, use give_up_after=0, or --give-up-after 0."
        )
        if self._details:
            error.add_note(f"\nThe first failure in full:\n{self._details}")
        return error

    def warn(self, study: Study) -> None:
        """Of what the caller could otherwise overlook."""
        rows = study.experiment.rows
        sentences = []
        if self._failures:
            count = counted(len(self.flights.started), "run")
            sentences.append(f"{len(self._failures)} of {count} failed.{self._reasons()}")
        for name, cells in self._gaps.items():
            reason = next(iter(cells.values())).removeprefix(f"{FAILED_CELL}: ")
            advice = "" if name in rows.measured else f"\n{self._advice}".rstrip()
            sentences.append(
                f"“{name}” failed in {named('run', list(cells))}, whose other results are kept: "
                f"{reason}{advice}"
            )
        if halt := self.flights.halt:
            left = counted(int(rows.planned.sum()), "run")
            sentences.append(f"{halt.cause} {halt.mend}: {left} to go.")
        empty = [name for name in rows.outcomes if name not in (*rows.measured, *self._gaps)]
        if self._has_worked and empty:
            sentences.append(f"No run gave a number for {quoted(empty)}: check the results' names.")
        for sentence in sentences:
            warnings.warn(sentence, InputWarning, stacklevel=4)
