"""An experiment while its runs are made, and the file that keeps it."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..experiment import actions, joining
from ..experiment.actions import Arrival, Edit
from ..experiment.outcomes import Meaning
from ..experiment.record import Batch, Experiment
from ..experiment.rows import Role
from ..files.disk import check_writable, read_bytes, write_whole
from ..files.saving.journal import Journal, Overwritten
from ..files.saving.lock import locked
from ..files.saving.saved import from_json, to_json
from ..formatting import listing


class Study:
    """What is `kept` may have later batches than the caller's `experiment`, from an earlier call.

    They stay in the file, and out of the caller's sight. So each step of a script that is started
    again sees what it saw the first time, and makes no run twice.
    """

    def __init__(self, experiment: Experiment, kept: Experiment, journal: Journal | None) -> None:
        self.experiment = experiment
        self.kept = kept
        self._journal = journal
        self._arrivals: list[Arrival] = []
        self._unwritten: list[Arrival] = []  # those of them that the file does not have
        self._join()
        self._at_start = self.kept

    def _join(self) -> None:
        self.kept = joining.joined(self.experiment, self.kept)
        if self.later_batch:
            self.experiment = joining.filled(self.experiment, self.kept)
        else:
            self.experiment = self.kept

    def keep(self, arrivals: Sequence[Arrival]) -> None:
        """They are on the disk at once, and in `experiment` after the next `save`."""
        self._arrivals += arrivals
        if self._journal and arrivals:
            try:
                self._journal.append(arrivals)
            except (OSError, Overwritten):  # as when the file was deleted
                self._unwritten += arrivals
                self.save()

    def save(self, experiment: Experiment | None = None) -> None:
        """With `experiment` in place of the present one, which it must lead on from."""
        has_new_results = bool(self._arrivals)
        self.kept = actions.with_arrivals(self.kept, self._arrivals)
        self.experiment = actions.with_arrivals(experiment or self.experiment, self._arrivals)
        self._arrivals = []
        self._join()
        if self._journal:
            self._write(self._journal, to_json(self.kept), has_new_results)
        self._unwritten = []

    def _write(self, journal: Journal, document: bytes, has_new_results: bool) -> None:
        try:
            journal.write(document)
        except (InputError, OSError) as error:
            if not has_new_results and not isinstance(error, Overwritten):
                raise
            self._journal = None
            rescue = journal.path.with_stem(f"{journal.path.stem}-{secrets.token_hex(3)}")
            try:
                write_whole(rescue, document)
            except InputError:
                raise InputError(f"{error} {self._losses(error)}") from None
            raise InputError(
                f"{error} It was left as it is, and the results so far are in {rescue}."
            ) from None

    def _losses(self, error: Exception) -> str:
        """With the results themselves, which are nowhere else."""
        if isinstance(error, Overwritten):
            return "No other file could be written either, so this call's results were not kept."
        lost = []
        for run, cells, failure in self._unwritten:
            results = ", ".join(f"{name} = {cell}" for name, cell in cells.items())
            lost.append(f"run {run} ({failure or results})")
        if not lost:
            return "It has all results so far."
        return f"It has the earlier results, but these were not kept: {listing(lost, 20)}."

    def forget(self, runs: Sequence[str]) -> None:
        """Gives these runs back the results that they had before this call."""
        self.save()
        start = self._at_start.rows
        earlier = {
            (run, column.name): cell
            for column in start.with_role(Role.RESULT)
            for run, cell in zip(start.numbers, column.cells, strict=True)
        }

        def restored(experiment: Experiment) -> Experiment:
            edits = [
                Edit(run, name, Role.RESULT, earlier.get((run, name), ""))
                for run in runs
                for name in experiment.responses
            ]
            return actions.edit(experiment, edits)

        self.kept = restored(self.kept)
        self.save(restored(self.experiment))

    @property
    def later_batch(self) -> Batch | None:
        """The file's next batch beyond the caller's experiment."""
        return next(iter(self.kept.batches[len(self.experiment.batches) :]), None)

    def take_later_batch(self) -> None:
        batch = self.later_batch
        rows = self.kept.rows
        assert batch is not None
        later = rows.only(rows.in_batch(len(self.experiment.batches) + 1))
        self.save(actions.add_batch(self.experiment, later.settings, batch, numbers=later.numbers))


def _kept_in(path: Path, experiment: Experiment) -> Experiment:
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return experiment
    content = read_bytes(path)
    try:
        kept = from_json(content)
    except InputError as error:
        raise InputError(
            f"{path} is there already, and was left as it is: choose another path. {error}"
        ) from None
    if difference := joining.difference(experiment, kept):
        raise InputError(
            f"{path} holds another experiment: {difference}. It was left as it is. Choose another "
            "path; or to go on with that one, start from cdud.load(path)."
        )
    return kept


def _without_failures(experiment: Experiment) -> Experiment:
    """A retry that was cut short may have left results for them in the file."""
    rows = experiment.rows
    edits = [
        Edit(run, name, Role.RESULT, "")
        for name in rows.outcomes
        for run in rows.numbers_of(rows.meaning(name, Meaning.FAILED))
    ]
    return actions.edit(experiment, edits)


@contextmanager
def opened(experiment: Experiment, path: Any, retrying: bool = False) -> Iterator[Study]:
    """Nothing is written until the first `save`."""
    if path is None:
        yield Study(experiment, experiment, None)
        return
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'path must name a file, such as "study.json", not {path!r}.')
    check_writable(path)
    file = Path(path).resolve()  # a simulator may change the working folder
    if retrying and file.exists():
        experiment = _without_failures(experiment)
    with locked(file):
        yield Study(experiment, _kept_in(file, experiment), Journal(file))
