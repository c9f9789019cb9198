"""The store's tables, and the steps from each older version of them."""

import sqlite3

APPLICATION_ID = 0x63647564  # "cdud"
VERSION = 2

_FIRST = [
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
    """CREATE TABLE experiments (
        id TEXT PRIMARY KEY, step INTEGER NOT NULL, revision INTEGER NOT NULL,
        changed REAL NOT NULL, searching INTEGER NOT NULL DEFAULT 0)""",
    """CREATE TABLE steps (
        id TEXT NOT NULL, step INTEGER NOT NULL, label TEXT NOT NULL, name TEXT NOT NULL,
        standing TEXT NOT NULL, document BLOB NOT NULL, PRIMARY KEY (id, step))""",
]
_UPGRADES = {  # by the version that they start from
    1: [
        "ALTER TABLE experiments ADD COLUMN deleted REAL",
        "ALTER TABLE experiments ADD COLUMN restored INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE experiments ADD COLUMN maker TEXT",
    ],
}
_EXPERIMENTS_OF_VERSION_1 = (
    "(SELECT *, NULL AS deleted, 0 AS restored, NULL AS maker FROM experiments)"
)


def version_of(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def lay_out(db: sqlite3.Connection) -> None:
    """As version 1, for `upgrade` to go on from."""
    for statement in _FIRST:
        db.execute(statement)


def upgrade(db: sqlite3.Connection) -> None:
    """Within the caller's transaction."""
    for older in range(version_of(db), VERSION):
        for statement in _UPGRADES[older]:
            db.execute(statement)
        db.execute(f"PRAGMA user_version = {older + 1}")


def experiments_in(db: sqlite3.Connection) -> str:
    """For a query's FROM. An older store is read as it is, since it may be read-only."""
    return "experiments" if version_of(db) == VERSION else _EXPERIMENTS_OF_VERSION_1
