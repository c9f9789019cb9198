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
from .saved import from_json, to_json

FILE_NAME = "experiments.sqlite3"
MOST_STEPS = 50  # that can be undone
FEWEST_STEPS = 2
HISTORY_BYTES = 30_000_000  # for one experiment, unless its FEWEST_STEPS need more
BUSY_SECONDS = 5.0
APPLICATION_ID = 0x63647564  # "cdud"
SCHEMA_VERSION = 1

_SCHEMA = [
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {SCHEMA_VERSION}",
    """CREATE TABLE experiments (
        id TEXT PRIMARY KEY, step INTEGER NOT NULL, revision INTEGER NOT NULL,
        changed REAL NOT NULL, searching INTEGER NOT NULL DEFAULT 0)""",
    """CREATE TABLE steps (
        id TEXT NOT NULL, step INTEGER NOT NULL, label TEXT NOT NULL, name TEXT NOT NULL,
        standing TEXT NOT NULL, document BLOB NOT NULL, PRIMARY KEY (id, step))""",
]
_ENTRIES = """
    SELECT e.id, s.name, s.standing, e.revision, e.changed, e.searching, e.step, s.label,
        EXISTS (SELECT 1 FROM steps WHERE id = e.id AND step = e.step - 1),
        (SELECT label FROM steps WHERE id = e.id AND step = e.step + 1)
    FROM experiments e JOIN steps s ON s.id = e.id AND s.step = e.step"""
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
    """Safe across threads and processes. Reading creates nothing. `limit` is in bytes."""

    def __init__(self, folder: Path, limit: int | None = None) -> None:
        self.path = folder.absolute() / FILE_NAME
        self.limit = limit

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
            raise StoreError(f"The store cannot be used: {cause}.") from error

    def _connect(self) -> "closing[sqlite3.Connection]":
        # By its path: SQLite refuses the URI of a file on a Windows network.
        return closing(sqlite3.connect(self.path, timeout=BUSY_SECONDS, isolation_level=None))

    def _is_laid_out(self, db: sqlite3.Connection) -> bool:
        if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            return False
        if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise StoreError(
                "The store cannot be used: it is another program's database. Set CDUD_HOME to "
                "another folder."
            )
        if db.execute("PRAGMA user_version").fetchone()[0] > SCHEMA_VERSION:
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
                for statement in [] if self._is_laid_out(db) else _SCHEMA:
                    db.execute(statement)
                self._check_once(db)
                yield db
                db.execute("COMMIT")

    def _check_once(self, db: sqlite3.Connection) -> None:
        """Writing to a damaged file could spoil what is left of it."""
        if (file := (self.path, self.path.stat().st_ino)) not in _sound:
            if db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise Damaged
            _sound.add(file)

    def entries(self, most: int = -1) -> list[Entry]:
        """The latest changed first."""
        with self._reading() as db:
            if db is None:
                return []
            rows = db.execute(f"{_ENTRIES} ORDER BY e.changed DESC LIMIT ?", (most,)).fetchall()
            return [_titled(db, Entry(*row)) for row in rows]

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

        With `amend` it takes the place of `base`, if that has the same label.
        """
        steps = [("", origin)] if origin and not base else []
        try:
            rows = [
                (text, x.title, x.standing, to_json(x)) for text, x in [*steps, (label, experiment)]
            ]
        except InputError as error:
            raise StoreError(str(error)) from None
        with self._writing() as db:
            _check_base(db, id_, base)
            step = base.step - (amend and base.label == label) if base else 0
            db.execute("DELETE FROM steps WHERE id = ? AND step > ?", (id_, step))
            _forget_oldest(db, id_, len(rows[-1][-1]))
            for at, row in enumerate(rows, start=step + 1):
                db.execute("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?)", (id_, at, *row))
            return _move_to(db, id_, step + len(rows))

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
        with self._writing() as db:
            db.execute("DELETE FROM steps WHERE id = ?", (id_,))
            db.execute("DELETE FROM experiments WHERE id = ?", (id_,))


def _entry(db: sqlite3.Connection, id_: str) -> Entry | None:
    row = db.execute(f"{_ENTRIES} WHERE e.id = ?", (id_,)).fetchone()
    return row and Entry(*row)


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


def _move_to(db: sqlite3.Connection, id_: str, step: int) -> Entry:
    db.execute(
        """INSERT INTO experiments (id, step, revision, changed) VALUES (?, ?, ?, ?)
        ON CONFLICT (id) DO UPDATE
        SET step = excluded.step, revision = excluded.revision, changed = excluded.changed""",
        (id_, step, secrets.randbits(62), time.time()),
    )
    if (entry := _entry(db, id_)) is None:
        raise Damaged
    return entry
