import pytest

import cdud
from cdud.experiment.actions import renamed
from cdud.files.saving.store import Conflict, Deleted, Store
from cdud.ui.state import privacy
from cdud.ui.state.desk import Desk


def rename(desk, name):
    desk.change(name, lambda record: renamed(record, name))


@pytest.fixture
def tabs(home):
    rename(first := Desk(Store(home)), "one")
    return first, Desk.opened(Store(home), first.id)


def stored_name(desk):
    return desk.store.entry(desk.id).name


def test_even_the_first_change_can_be_undone_from_another_tab(tabs):
    first, second = tabs
    second.undo()
    first.refresh()
    assert (first.record.name, first.undo_label, first.news) == (
        "Untitled experiment",
        None,
        "Undid: one",
    )
    first.redo()
    assert stored_name(first) == "one"


@pytest.mark.parametrize(
    ("choice", "kept"), [(Desk.keep_mine, "mine"), (Desk.keep_theirs, "theirs")]
)
def test_a_stale_tab_overwrites_nothing_until_the_user_chooses(tabs, choice, kept):
    first, second = tabs
    rename(first, "theirs")
    rename(second, "mine")
    second.refresh()
    assert isinstance(second.trouble, Conflict)
    assert (second.record.name, stored_name(second)) == ("mine", "theirs")
    choice(second)
    assert (second.record.name, stored_name(second), second.trouble) == (kept, kept, None)
    second.undo()
    assert second.record.name == {"mine": "theirs", "theirs": "one"}[kept]


def test_a_stale_undo_is_refused(tabs):
    first, second = tabs
    rename(first, "two")
    second.undo()
    assert stored_name(first) == "two"


def test_an_experiment_deleted_elsewhere_can_be_kept(tabs):
    first, second = tabs
    first.store.delete(first.id)
    second.refresh()
    assert isinstance(second.trouble, Deleted)
    second.keep_mine()
    assert (stored_name(second), second.undo_label, second.entry.restored) == ("one", "one", True)


def test_work_goes_on_while_the_store_fails_and_is_saved_once_it_can_be(home):
    home.write_text("a file in the folder's place")
    desk = Desk(Store(home))
    for name in "abc":
        rename(desk, name)
    desk.undo()
    assert (desk.record.name, desk.entry) == ("b", None)
    assert "cannot be used" in str(desk.trouble)
    home.unlink()
    desk.save()
    assert (stored_name(desk), desk.trouble, desk.unsaved) == ("b", None, [])


DIRECT = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


@pytest.mark.parametrize(
    ("address", "headers", "owner"),
    [
        ("127.0.0.1", DIRECT, True),
        ("::1", {"host": "[::1]:8501", "origin": "http://[::1]:8501"}, True),
        ("0.0.0.0", DIRECT, False),
        (None, DIRECT, False),
        ("127.0.0.1", DIRECT | {"X-Forwarded-For": "127.0.0.2"}, False),
        ("127.0.0.1", DIRECT | {"Forwarded": "for=127.0.0.2"}, False),
        ("127.0.0.1", DIRECT | {"Origin": "https://lab.example"}, False),
        ("127.0.0.1", {"Host": "lab.example", "Origin": "http://lab.example"}, False),
        ("127.0.0.1", {}, False),
    ],
)
def test_who_sees_the_list(address, headers, owner):
    assert privacy.is_owner(address, headers) is owner


def test_other_host_names_are_refused_only_on_loopback():
    stranger = {"Host": "lab.example:8501"}
    assert not privacy.is_allowed(privacy.allowed_hosts("127.0.0.1"), stranger)
    assert privacy.is_allowed(privacy.allowed_hosts("127.0.0.1"), DIRECT)
    assert privacy.is_allowed(privacy.allowed_hosts("0.0.0.0"), stranger)


def test_a_change_that_changes_nothing_is_no_step(tabs):
    desk = tabs[0]
    desk.change("again", lambda record: renamed(record, "one"))
    assert desk.undo_label == "one" and desk.entry == desk.store.entry(desk.id)
    for seed, label, latest in ((0, "a", "a"), (0, "b", "a"), (1, "c", "c")):
        design = cdud.generate(6, 2, seed=seed, effort="quick").experiment
        desk.change(label, lambda _, design=design: design)
        assert desk.undo_label == latest


def test_typing_is_one_step_until_it_pauses_or_deletes(tabs, monkeypatch):
    desk = tabs[0]

    def write(text, is_typing):
        desk.change("Rule 1", lambda record: renamed(record, text), is_typing=is_typing)

    for text, is_typing in (("A", True), ("A + B", True), ("-", False), ("C", True)):
        write(text, is_typing)
    monkeypatch.setattr("cdud.ui.state.desk.TYPING_SECONDS", 0)
    write("C + D", True)
    names = []
    for _ in range(4):
        desk.undo()
        names.append(desk.record.name)
    assert names == ["C", "-", "A + B", "one"]


@pytest.mark.parametrize(
    ("url", "address", "urls"),
    [
        ("http://127.0.0.1:8501/Model", "127.0.0.1", []),
        ("http://localhost:8501/Model", "0.0.0.0", ["http://192.0.2.7:8501/Model"]),
        ("http://0.0.0.0:8501/", "0.0.0.0", ["http://192.0.2.7:8501/"]),
        ("https://lab.example/", "127.0.0.1", ["https://lab.example/"]),
    ],
)
def test_a_link_for_others_is_one_that_they_can_open(url, address, urls, monkeypatch):
    monkeypatch.setattr(privacy, "_network_addresses", lambda: ["192.0.2.7"])
    assert privacy.urls_for_others(url, address) == urls
