import os
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import pytest

import cdud
from cdud.experiment.record import Experiment
from cdud.files.disk import write_whole
from cdud.files.saving import store as store_module
from cdud.files.saving.saved import to_json
from cdud.files.saving.store import Conflict, Store, StoreError, data_folder

from ..samples import planned, with_results, worked


@pytest.fixture
def store(home):
    return Store(data_folder())


def names_back_in_time(store, entry):
    while entry.undoable:
        entry, experiment = store.travel(entry, -1)
        yield experiment.name


def write_many(store, count):
    entry = None
    for k in range(count):
        entry = store.write("a", Experiment(name=str(k)), f"step {k}", entry)
    return entry


def test_reading_creates_nothing(store, home):
    assert (store.entries(), store.entry("a"), store.read("a")) == ([], None, None)
    assert not home.exists()


def test_what_is_stored_is_the_saved_file_and_is_private(store, home):
    store.write("a", worked(), "x", None)
    assert store.document("a") == to_json(worked()) == to_json(Store(home).read("a")[1])
    assert cdud.load(store.document("a")).fixed_runs == 8
    assert [entry[:3] for entry in store.entries()] == [("a", "Coating, line 2", "4 of 11 results")]
    if os.name == "posix":
        assert (home.stat().st_mode & 0o077, store.path.stat().st_mode & 0o077) == (0, 0)


def test_history_is_bounded_by_count_and_by_size(store, monkeypatch):
    assert list(names_back_in_time(store, write_many(store, 60))) == [
        str(k) for k in range(58, 8, -1)
    ]
    store.delete("a")
    monkeypatch.setattr(store_module, "HISTORY_BYTES", 1)
    assert list(names_back_in_time(store, write_many(store, 9))) == ["7", "6"]


def test_a_change_after_undo_ends_the_redo(store):
    entry, _ = store.travel(write_many(store, 3), -1)
    assert entry.redo_label == "step 2"
    entry = store.write("a", Experiment(name="other"), "other", entry)
    assert (entry.redo_label, list(names_back_in_time(store, entry))) == (None, ["1", "0"])


def test_of_writers_on_one_revision_exactly_one_wins(store, home):
    base = write_many(store, 1)

    def write(k):
        with suppress(Conflict):
            return Store(home).write("a", Experiment(name=f"tab {k}"), "x", base).name

    with ThreadPoolExecutor(8) as pool:
        assert list(filter(None, pool.map(write, range(8)))) == [store.entry("a").name]


def test_deleted_experiments_come_back_with_their_history(store, home):
    write_many(store, 4)
    store.write("b", worked(), "x", None)
    for id_ in "ab":
        store.delete(id_)
    later = Store(home)
    assert (later.entries(), later.read("a")) == ([], None)
    assert [entry.id for entry in later.deleted_entries()] == ["b", "a"]
    later.restore("a")
    assert later.entry("a").restored and [one.id for one in later.deleted_entries()] == ["b"]
    assert list(names_back_in_time(later, later.entry("a"))) == ["2", "1", "0"]
    assert not later.entry("a").restored


@pytest.mark.parametrize(("days", "is_kept"), [(29.9, True), (30.1, False)])
def test_a_deleted_experiment_is_kept_for_thirty_days(store, monkeypatch, days, is_kept):
    store.write("a", worked(), "x", None)
    store.delete("a")
    then = time.time() + days * 86_400
    monkeypatch.setattr(time, "time", lambda: then)
    assert bool(store.deleted_entries()) == is_kept
    store.write("b", Experiment(), "x", None)
    assert (b"Coating" in store.path.read_bytes()) == is_kept
    store.restore("a")
    assert bool(store.entry("a")) == is_kept


def test_the_longest_deleted_give_way_first_when_a_room_is_full(store):
    for id_ in "abcd":
        store.write(id_, worked(), "x", None)
    for id_ in "cab":
        store.delete(id_)
    store.limit = store.path.stat().st_size
    store.write("e", worked(), "x", None)
    assert [one.id for one in store.deleted_entries()] == ["b", "a"]
    with pytest.raises(StoreError, match="reached its limit"):
        for id_ in "fgh":
            store.write(id_, worked(), "x", None)
    assert [one.id for one in store.entries()] == ["g", "f", "e", "d"]


def test_a_maker_lists_only_their_own(home):
    stores = {maker: Store(home, maker=maker) for maker in ("p", "q", None)}
    for maker, store in stores.items():
        entry = store.write(f"of {maker}", Experiment(), "x", None)
        stores["q"].write(entry.id, Experiment(name="Changed"), "x", entry)
    stores["p"].delete("of p")
    listed = [[one.id for one in store.own_entries()] for store in stores.values()]
    assert listed == [["of p"], ["of q"], []]


def test_removing_for_good_leaves_no_trace(store):
    entry = store.write("a", worked(), "x", None)
    store.remove_for_good("a")
    assert store.entry("a") == entry  # it has to be deleted first
    store.delete("a")
    store.remove_for_good("a")
    assert b"Coating" not in store.path.read_bytes()
    with pytest.raises(Conflict, match="deleted"):
        store.write("a", worked(), "x", entry)


@contextmanager
def full_disk(store):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (store.path.stat().st_size, before[1]))
    try:
        yield "disk is full"
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def size_limit(store):
    store.limit = store.path.stat().st_size
    yield "reached its limit"


@contextmanager
def read_only(store):
    store.path.chmod(0o444)
    if sys.platform == "win32":
        with suppress(PermissionError), store.path.open("r+b"):
            pytest.skip("Wine, started by root, writes to a read-only file.")
    root = hasattr(os, "geteuid") and os.geteuid() == 0  # whom no permission stops
    try:
        if root:
            os.seteuid(65534)
        yield "permission denied" if root else "read-only"
    finally:
        if root:
            os.seteuid(0)


@contextmanager
def garbage(store):
    store.path.write_bytes(b"not a database " * 999)
    yield "damaged"


@contextmanager
def torn(store):
    content = store.path.read_bytes()
    store.path.write_bytes(content[:-8192] + bytes(8192))
    store_module._sound.clear()  # as at the next start
    yield "damaged"


@contextmanager
def newer(store):
    with closing(sqlite3.connect(store.path)) as db:
        db.execute("PRAGMA user_version = 3")
    yield "newer cdud"


@contextmanager
def foreign(store):
    with closing(sqlite3.connect(store.path)) as db:
        db.execute("PRAGMA application_id = 7")
    yield "another program's database"


@pytest.mark.parametrize(
    "trouble", [full_disk, size_limit, read_only, garbage, torn, newer, foreign]
)
def test_trouble_is_explained_and_leaves_the_store_as_it_was(store, trouble):
    entry, changed = store.write("a", planned(), "x", None), with_results(planned(), {1: 5})
    before = store.path.read_bytes()
    with trouble(store) as words:
        if trouble is not read_only:
            before = store.path.read_bytes()
        with pytest.raises(StoreError, match=words):
            store.write("a", changed, "y", entry)
    assert store.path.read_bytes() == before


def test_an_error_that_is_not_damage_is_not_called_so(store, monkeypatch):
    def refusing(*_, **__):
        raise sqlite3.OperationalError("locking protocol")

    write_many(store, 1)
    monkeypatch.setattr(sqlite3, "connect", refusing)
    with pytest.raises(StoreError, match=r"“locking protocol”\. Leave the file") as caught:
        store.entries()
    assert "damaged" not in str(caught.value)


def test_it_connects_by_path_and_keywords_and_commits_for_a_power_cut(store, monkeypatch):
    connect, levels = sqlite3.connect, []

    class Watched(sqlite3.Connection):
        def close(self):
            levels.append(self.execute("PRAGMA synchronous").fetchone()[0])
            super().close()

    def as_in_python_3_15(database, /, **options):
        assert database == store.path and not options.get("uri")  # a network path has no URI
        return connect(database, factory=Watched, **options)

    monkeypatch.setattr(sqlite3, "connect", as_in_python_3_15)
    write_many(store, 1)
    assert levels == [3]  # EXTRA


@pytest.mark.skipif(os.name != "posix", reason="needs modes and groups")
def test_replacing_a_file_never_widens_its_permissions(tmp_path, monkeypatch):
    path, modes, sync = tmp_path / "mine.json", [], os.fsync
    path.touch()
    path.chmod(0o640)
    group = 4242 if os.geteuid() == 0 else os.getgid()
    os.chown(path, -1, group)

    def noting(descriptor):
        modes.extend(draft.stat().st_mode & 0o777 for draft in tmp_path.glob(".*.part"))
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    write_whole(path, b"new")
    assert modes == [0o640]  # while it is written, too
    assert (path.stat().st_mode & 0o777, path.stat().st_gid) == (0o640, group)
