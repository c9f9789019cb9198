"""The dashboard's experiments in one SQLite file: each a short history of saved documents."""

import os
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_data_path

from ...errors import InputError
from ...experiment.record import UNTITLED, Experiment
from . import schema
from .saved import from_json, to_json

FILE_NAME = "experiments.sqlite3"
MOST_STEPS = 50  # that can be undone
FEWEST_STEPS = 2
HISTORY_BYTES = 30_000_000  # for one experiment, unless its FEWEST_STEPS need more
BUSY_SECONDS = 5.0
KEPT_DAYS = 30  # for which a deleted experiment can be restored
SECONDS_A_DAY = 86_400

_ENTRIES = """
    SELECT e.id, s.name, s.standing, e.revision, e.changed, e.searching, e.step, s.label,
        EXISTS (SELECT 1 FROM steps WHERE id = e.id AND step = e.step - 1),
        (SELECT label FROM steps WHERE id = e.id AND step = e.step + 1),
        e.deleted, e.restored
    FROM {experiments} e JOIN steps s ON s.id = e.id AND s.step = e.step
    WHERE {condition} ORDER BY coalesce(e.deleted, e.changed) DESC LIMIT :most"""
_LIVE = "e.deleted IS NULL"
_RESTORABLE = "e.deleted > :expiry"
_DAMAGED = "it is damaged. Move the file away, and cdud starts a new one"
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_IOERR: "the disk is full or failing",
    sqlite3.SQLITE_READONLY: "its folder or file is read-only",
    sqlite3.SQLITE_CANTOPEN: "its folder or file is read-only or out of reach",
    sqlite3.SQLITE_PERM: "its folder or file is read-only or out of reach",
    sqlite3.SQLITE_BUSY: "another program has it locked",
    sqlite3.SQLITE_LOCKED: "another program has it locked",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}

_sound: set[tuple[Path, int]] = set()  # files that this process has checked, by path and inode


class StoreError(Exception):
    """The store was left as it was. The message says why."""


class Full(StoreError):
    """The store's limit is reached, or the disk's."""


class Damaged(StoreError):
    def __init__(self) -> None:
        super().__init__(f"The store cannot be used: {_DAMAGED}.")


class Conflict(StoreError):
    """The experiment has been changed since the revision that a write was based on."""


class Deleted(Conflict):
    def __init__(self) -> None:
        super().__init__("This experiment has been deleted in another tab.")


class Entry(NamedTuple):
    id: str
    name: str  # the experiment's title
    standing: str
    revision: int  # random, so that no later state can be taken for an earlier one
    changed: float
    searching: int  # the mark of a process whose search has begun and not ended; or 0
    step: int
    label: str  # of the change that led here
    undoable: bool
    redo_label: str | None
    deleted: float | None  # when
    restored: bool  # since the latest change


def _unforeseen(error: sqlite3.Error) -> str:
    return (
        f"SQLite says “{error}”. Leave the file where it is, and try again. If it lies in a "
        "network or synced folder, set CDUD_HOME to a local one"
    )


def data_folder() -> Path:
    return Path(os.environ.get("CDUD_HOME") or user_data_path("cdud", appauthor=False)).expanduser()


def new_id() -> str:
    return secrets.token_hex(16)


class Store:
    """Safe across threads and processes. Reading creates nothing.

    `limit` is in bytes. New experiments are noted as made by `maker`, who can list them later.
    """

    def __init__(self, folder: Path, limit: int | None = None, maker: str | None = None) -> None:
        self.path = folder.absolute() / FILE_NAME
        self.limit = limit
        self.maker = maker

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = (error.strerror or "it is out of reach").lower()
            raise StoreError(f"The store cannot be used: {cause}.") from error
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            cause = _CAUSES.get(code) or _unforeseen(error)
            if code == sqlite3.SQLITE_FULL and self.limit:
                cause = f"it has reached its limit of {self.limit / 1e6:g} MB, or {cause}"
            kind = Full if code == sqlite3.SQLITE_FULL else StoreError
            raise kind(f"The store cannot be used: {cause}.") from error

    def _connect(self) -> "closing[sqlite3.Connection]":
        # By its path: SQLite refuses the URI of a file on a Windows network.
        return closing(sqlite3.connect(self.path, timeout=BUSY_SECONDS, isolation_level=None))

    def _is_laid_out(self, db: sqlite3.Connection) -> bool:
        if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            return False
        if db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise StoreError(
                "The store cannot be used: it is another program's database. Set CDUD_HOME to "
                "another folder."
            )
        if schema.version_of(db) > schema.VERSION:
            raise StoreError("The store cannot be used: a newer cdud made it. Upgrade cdud.")
        return True

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection | None]:
        """None if nothing has ever been stored."""
        with self._explained():
            if not self.path.exists():
                yield None
                return
            with self._connect() as db:
                db.execute("BEGIN")
                yield db if self._is_laid_out(db) else None

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, which is on the disk when the block ends."""
        with self._explained():
            if not self.path.exists():
                self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
                self.path.touch(0o600)
            with self._connect() as db:
                db.execute("PRAGMA synchronous = EXTRA")  # the journal's removal is the commit
                db.execute(
                    "PRAGMA fullfsync = ON"
                )  # on macOS, a plain sync stops short of the disk
                db.execute("PRAGMA secure_delete = ON")
                if not self.path.stat().st_size:
                    db.execute("PRAGMA auto_vacuum = FULL")  # deleting gives the space back
                if self.limit:
                    pages = self.limit // db.execute("PRAGMA page_size").fetchone()[0]
                    db.execute(f"PRAGMA max_page_count = {pages}")
                db.execute("BEGIN IMMEDIATE")
                if not self._is_laid_out(db):
                    schema.lay_out(db)
                self._check_once(db)
                schema.upgrade(db)
                yield db
                db.execute("COMMIT")

    def _check_once(self, db: sqlite3.Connection) -> None:
        """Writing to a damaged file could spoil what is left of it."""
        if (file := (self.path, self.path.stat().st_ino)) not in _sound:
            if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise Damaged
            _sound.add(file)

    def _listed(self, condition: str, **values: object) -> list[Entry]:
        with self._reading() as db:
            return [_titled(db, one) for one in _entries(db, condition, **values)] if db else []

    def entries(self, most: int = -1) -> list[Entry]:
        """The latest changed first."""
        return self._listed(_LIVE, most=most)

    def deleted_entries(self) -> list[Entry]:
        """Those that can be restored, the latest deleted first."""
        return self._listed(_RESTORABLE)

    def own_entries(self) -> list[Entry]:
        """Those of its maker, with any that can be restored."""
        return self._listed(f"e.maker = :maker AND ({_LIVE} OR {_RESTORABLE})", maker=self.maker)

    def deleted_entry(self, id_: str) -> Entry | None:
        """If it can be restored."""
        return next(iter(self._listed(f"e.id = :id AND {_RESTORABLE}", id=id_)), None)

    def entry(self, id_: str) -> Entry | None:
        with self._reading() as db:
            return _entry(db, id_) if db else None

    def read(self, id_: str) -> tuple[Entry, Experiment] | None:
        with self._reading() as db:
            entry = _entry(db, id_) if db else None
            return (entry, _experiment(db, entry)) if db and entry else None

    def document(self, id_: str) -> bytes:
        """The saved file, as it is stored."""
        with self._reading() as db:
            if not db or not (entry := _entry(db, id_)):
                raise Deleted
            return _document(db, entry)

    def write(
        self,
        id_: str,
        experiment: Experiment,
        label: str,
        base: Entry | None,
        origin: Experiment | None = None,
        amend: bool = False,
    ) -> Entry:
        """A step after `base`; with none, a new experiment, which Undo takes back to `origin`.

        With `amend` it takes the place of `base`, if that has the same label. Where the store
        has a limit and is full, deleted experiments give way, the longest deleted first.
        """
        steps = [("", origin)] if origin and not base else []
        try:
            rows = [
                (text, x.title, x.standing, to_json(x)) for text, x in [*steps, (label, experiment)]
            ]
        except InputError as error:
            raise StoreError(str(error)) from None
        while True:
            try:
                return self._write_steps(id_, rows, base, amend)
            except Full:
                if not (self.limit and (deleted := self.deleted_entries())):
                    raise
                self.remove_for_good(deleted[-1].id)

    def _write_steps(
        self, id_: str, rows: list[tuple[str, str, str, bytes]], base: Entry | None, amend: bool
    ) -> Entry:
        with self._writing() as db:
            _check_base(db, id_, base)
            _remove(db, "deleted <= :expiry OR (id = :id AND deleted)", id=id_)
            label, *_, document = rows[-1]
            step = base.step - (amend and base.label == label) if base else 0
            db.execute("DELETE FROM steps WHERE id = ? AND step > ?", (id_, step))
            _forget_oldest(db, id_, len(document))
            for at, row in enumerate(rows, start=step + 1):
                db.execute("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?)", (id_, at, *row))
            return _move_to(db, id_, step + len(rows), self.maker)

    def travel(self, base: Entry, steps: int) -> tuple[Entry, Experiment]:
        """Undo with −1, and redo with 1, where `base` says that there is such a step."""
        with self._writing() as db:
            _check_base(db, base.id, base)
            entry = _move_to(db, base.id, base.step + steps)
            return entry, _experiment(db, entry)

    def mark_search(self, id_: str, mark: int) -> None:
        with self._writing() as db:
            db.execute("UPDATE experiments SET searching = ? WHERE id = ?", (mark, id_))

    def delete(self, id_: str) -> None:
        """It keeps its history, and can be restored for KEPT_DAYS."""
        with self._writing() as db:
            query = "UPDATE experiments SET deleted = ? WHERE id = ? AND deleted IS NULL"
            db.execute(query, (time.time(), id_))

    def restore(self, id_: str) -> None:
        """If it is deleted, and still there."""
        with self._writing() as db:
            query = (
                "UPDATE experiments SET deleted = NULL, restored = 1 WHERE id = ? AND deleted > ?"
            )
            db.execute(query, (id_, _expiry()))

    def remove_for_good(self, id_: str) -> None:
        """Only one that is deleted: another tab may have restored it."""
        with self._writing() as db:
            _remove(db, "id = :id AND deleted", id=id_)


def _expiry() -> float:
    """What was deleted before this time is gone."""
    return time.time() - KEPT_DAYS * SECONDS_A_DAY


def _entries(db: sqlite3.Connection, condition: str, **values: object) -> list[Entry]:
    query = _ENTRIES.format(experiments=schema.experiments_in(db), condition=condition)
    return [Entry(*row) for row in db.execute(query, {"most": -1, "expiry": _expiry()} | values)]


def _entry(db: sqlite3.Connection, id_: str) -> Entry | None:
    return next(iter(_entries(db, f"e.id = :id AND {_LIVE}", id=id_)), None)


def _remove(db: sqlite3.Connection, condition: str, **values: object) -> None:
    values |= {"expiry": _expiry()}
    ids = f"SELECT id FROM experiments WHERE {condition}"
    db.execute(f"DELETE FROM steps WHERE id IN ({ids})", values)
    db.execute(f"DELETE FROM experiments WHERE {condition}", values)


def _document(db: sqlite3.Connection, entry: Entry) -> bytes:
    query = "SELECT CAST(document AS BLOB) FROM steps WHERE id = ? AND step = ?"
    return bytes(db.execute(query, (entry.id, entry.step)).fetchone()[0])


def _experiment(db: sqlite3.Connection, entry: Entry) -> Experiment:
    try:
        return from_json(_document(db, entry))
    except InputError as error:
        raise StoreError(f"“{entry.name}” cannot be opened from the store. {error}") from None


def _titled(db: sqlite3.Connection, entry: Entry) -> Entry:
    """Steps in format version 2 were not called after their factors."""
    if entry.name == UNTITLED:
        with suppress(StoreError):  # one that is damaged is still listed
            return entry._replace(name=_experiment(db, entry).title)
    return entry


def _check_base(db: sqlite3.Connection, id_: str, base: Entry | None) -> None:
    now = _entry(db, id_)
    if (now and now.revision) != (base and base.revision):
        raise Conflict("This experiment has been changed in another tab.") if now else Deleted


def _forget_oldest(db: sqlite3.Connection, id_: str, coming: int) -> None:
    query = "SELECT step, length(document) FROM steps WHERE id = ? ORDER BY step DESC"
    total = coming
    for kept, (step, size) in enumerate(db.execute(query, (id_,)).fetchall()):
        total += size
        if kept >= MOST_STEPS or (kept >= FEWEST_STEPS and total > HISTORY_BYTES):
            db.execute("DELETE FROM steps WHERE id = ? AND step <= ?", (id_, step))
            return


def _move_to(db: sqlite3.Connection, id_: str, step: int, maker: str | None = None) -> Entry:
    db.execute(
        """INSERT INTO experiments (id, step, revision, changed, maker) VALUES (?, ?, ?, ?, ?)
        ON CONFLICT (id) DO UPDATE SET
        step = excluded.step, revision = excluded.revision, changed = excluded.changed, restored = 0
        """,
        (id_, step, secrets.randbits(62), time.time(), maker),
    )
    if (entry := _entry(db, id_)) is None:
        raise Damaged
    return entry
