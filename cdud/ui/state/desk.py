"""The experiment that one tab has open. Every change goes through here, and is stored at once.

Nothing here calls Streamlit, so that a search can hand in its result from its own thread.
"""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from ...errors import MAX_TEXT
from ...experiment.record import Experiment
from ...experiment.sameness import is_same
from ...files.saving.store import MOST_STEPS, Deleted, Entry, Store, StoreError, new_id
from .servers import own_mark

TYPING_SECONDS = 10.0  # after a longer pause, typing is a new step to undo

Action = Callable[[Experiment], Experiment]


class Unsaved(NamedTuple):
    label: str
    before: Experiment


class Desk:
    """While the store fails, changes wait in `unsaved`. With no store, they all do."""

    def __init__(
        self, store: Store | None, record: Experiment | None = None, entry: Entry | None = None
    ) -> None:
        self.store = store
        self.record = record or Experiment()
        self.entry = entry
        self.id = entry.id if entry else new_id()
        self.unsaved: list[Unsaved] = []
        self.trouble: StoreError | None = None
        self.news: str | None = None  # of a change that was made elsewhere
        self._typed: tuple[Experiment | None, float] = None, 0.0  # what typing last gave, and when
        self._lock = threading.RLock()

    @classmethod
    def opened(cls, store: Store, id_: str) -> "Desk | None":
        stored = store.read(id_)
        return stored and cls(store, stored[1], stored[0])

    @classmethod
    def holding(cls, store: Store | None, record: Experiment, label: str) -> "Desk":
        """A new experiment, stored at once."""
        desk = cls(store, record)
        desk._add_step(label, record)
        return desk

    @contextmanager
    def _noting_trouble(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
                self.trouble = None
            except StoreError as error:
                self.trouble = error

    def change(self, label: str, action: Action, *, is_typing: bool = False) -> None:
        """An InputError from the action leaves everything as it was.

        A change that changes nothing is no step to undo, and typing that goes on is a single one.
        """
        with self._lock:
            after = action(self.record)
            if is_same(after, self.record):
                return
            typed, when = self._typed
            goes_on = typed is self.record and time.monotonic() - when < TYPING_SECONDS
            self._typed = after if is_typing else None, time.monotonic()
            self._add_step(label, after, amend=is_typing and goes_on)

    def _add_step(self, label: str, after: Experiment, *, amend: bool = False) -> None:
        # The oldest is what the store has, and stays for Undo to come back to.
        self.unsaved = [*self.unsaved[:1], *self.unsaved[1:][2 - MOST_STEPS :]]
        self.unsaved.append(Unsaved(label, self.record))
        self.record = after
        self.save(amend=amend)

    def save(self, *, amend: bool = False) -> None:
        with self._noting_trouble():
            if self.store and self.unsaved:
                label = self.unsaved[-1].label
                origin = self.unsaved[0].before
                has_changed = not is_same(origin, self.record)
                self.entry = self.store.write(
                    self.id, self.record, label, self.entry, origin if has_changed else None, amend
                )
                self.unsaved = []

    def refresh(self) -> None:
        """Follow what other tabs have stored, unless this one has changes of its own waiting."""
        if self.unsaved or not self.store or not self.entry:
            return
        with self._noting_trouble():
            entry = self.store.entry(self.id)
            if entry is not None and entry.revision == self.entry.revision:
                self.entry = entry
            elif not self.unsaved:  # a search may have handed in its result meanwhile
                undone = entry is not None and entry.step < self.entry.step
                self._take_stored()
                self.news = f"Undid: {self.entry.redo_label}" if undone else self.entry.label

    def _take_stored(self) -> None:
        if not self.store or (stored := self.store.read(self.id)) is None:
            raise Deleted
        (self.entry, self.record) = stored
        self.unsaved = []

    @property
    def undo_label(self) -> str | None:
        if self.unsaved:
            return self.unsaved[-1].label
        return self.entry.label if self.entry and self.entry.undoable else None

    @property
    def redo_label(self) -> str | None:
        return self.entry.redo_label if self.entry and not self.unsaved else None

    def undo(self) -> None:
        with self._lock:
            if self.unsaved:
                self.record = self.unsaved.pop().before
                self.trouble = self.trouble if self.unsaved else None
            elif self.undo_label is not None:
                self._travel(-1)

    def redo(self) -> None:
        if self.redo_label is not None:
            self._travel(1)

    def _travel(self, steps: int) -> None:
        with self._noting_trouble():
            assert self.store and self.entry
            self.entry, self.record = self.store.travel(self.entry, steps)

    def keep_theirs(self) -> None:
        with self._noting_trouble():
            self._take_stored()

    def keep_mine(self) -> None:
        """On top of the other tab's version, which Undo brings back. It undoes a deletion."""
        with self._noting_trouble():
            assert self.store
            self.store.restore(self.id)
            entry, stored = self.store.read(self.id) or (None, None)
            if stored is None or not is_same(stored, self.record):
                entry = self.store.write(self.id, self.record, "Kept this tab's version", entry)
            self.entry = entry
            self.unsaved = []

    def mark_search(self, searching: bool) -> None:
        """So that a search that never ends is known to have been cut off."""
        with self._lock, suppress(StoreError):  # the next change will tell of the trouble
            if self.store and searching and not self.entry and not self.unsaved:
                self._add_step("Began a search", self.record)
            if self.store and self.entry:
                mark = own_mark() if searching else 0
                self.store.mark_search(self.id, mark)
                self.entry = self.entry._replace(searching=mark)


def copy_of(record: Experiment, store: Store | None, remark: str = "copy") -> Experiment:
    """Under a name that no stored experiment has."""
    taken = {entry.name for entry in store.entries()} if store else set()
    stem = re.sub(rf" \({remark}( \d+)?\)$", "", record.title)[: MAX_TEXT - 30]
    names = (f"{stem} ({remark}{f' {k}' if k > 1 else ''})" for k in count(1))
    return replace(record, name=next(name for name in names if name not in taken))
