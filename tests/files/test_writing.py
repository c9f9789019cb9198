import csv
import io
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

import cdud
from cdud import Factor
from cdud.files.csv_writer import csv_text
from cdud.files.saving.saved import to_json
from cdud.files.tables.factor_rows import TEMPLATE, factor_rows

AWKWARD = [
    "=1+1",
    "a,b",
    "<b>x</b>",
    "*x*",
    "温度",
    "@x",
    "-x",
    "'=y",
    'q"q',
    "a;b",
    "Run",
    "1",
    "low",
    "NA",
    "T (K)",
]

names = st.sampled_from(AWKWARD) | st.text("abcXYZ é温,;|\"'=+-#().1", min_size=1, max_size=6).map(
    lambda text: " ".join(text.split())
).filter(bool)


@st.composite
def factors(draw, name):
    unit, kind = draw(st.sampled_from(["", "°C", "=m/s", "%", "-"])), draw(st.integers(0, 4))
    power = draw(st.sampled_from([-12, -3, -1, 0, 3]))
    low, width = draw(st.integers(-2000, 2000)), draw(st.integers(2, 3000))
    number = lambda whole: float(f"{whole}e{power}")  # noqa: E731
    if kind == 0:
        return Factor.of_levels(
            name, draw(st.lists(names, min_size=2, max_size=4, unique=True)), unit=unit
        )
    if kind == 1:
        return Factor.of_levels(name, [number(low), number(low + width)], unit=unit)
    if kind == 2:
        return Factor(name, number(abs(low) + 1), number(abs(low) + width), unit=unit, scale="log")
    return Factor(
        name, number(low), number(low + width), step=number(1) if kind == 3 else None, unit=unit
    )


factor_lists = st.lists(names, min_size=1, max_size=4, unique=True).flatmap(
    lambda chosen: st.tuples(*map(factors, chosen))
)


def assert_same_design(a, b):
    pd.testing.assert_frame_equal(a.table, b.table, check_exact=True)
    pd.testing.assert_frame_equal(a.trace, b.trace, check_exact=True)
    assert a.responses.to_csv() == b.responses.to_csv()
    np.testing.assert_array_equal(a.points, b.points)
    figures = ["squared_discrepancy", "random_discrepancy", "start_discrepancy"]
    for name in [
        *figures,
        "factors",
        "constraints",
        "settings",
        "fixed_runs",
        "stopped",
        "version",
    ]:
        assert getattr(a, name) == getattr(b, name), name


@pytest.fixture(scope="module")
def design():
    return cdud.generate(12, TEMPLATE, effort="quick")


@pytest.mark.slow
@given(factor_lists, st.integers(1, 7), st.booleans())
def test_every_export_reads_back(chosen, n, numbered):
    design = cdud.generate(n, chosen, effort="quick", restarts=1)
    options = {"run_numbers": numbered, "responses": ["Yield"] * numbered}
    book = design.to_xlsx(**options)
    for export in (design.to_csv(**options), design.to_csv(decimal=",", **options), book):
        runs = cdud.read_runs(export, chosen)
        pd.testing.assert_frame_equal(runs.table, design.table, check_exact=True)
        assert list(runs.responses) == options["responses"]
    cube = cdud.read_runs(design.to_csv(unit_cube=True), chosen, coding="unit")
    np.testing.assert_allclose(cube.points, design.points, atol=1e-10)
    for export in (book, csv_text(factor_rows(chosen)), csv_text(factor_rows(chosen), ",")):
        assert tuple(cdud.read_factors(export)) == chosen
    assert_same_design(cdud.load(to_json(design.experiment)), design)


def test_seventeen_digits_survive_every_format():
    old = pd.DataFrame({"x1": [0.1 + 0.2, 1 / 7], "y": [np.pi * 1e-20, np.nan]})
    design = cdud.extend(old, 1, 2)
    for export in (design.to_csv(), design.to_xlsx()):
        runs = cdud.read_runs(export, design.factors)
        assert runs.table["x1"][:2].tolist() == old["x1"].tolist()
        assert runs.responses["y"][0] == old["y"][0]
    assert_same_design(cdud.load(to_json(design.experiment)), design)


def test_text_never_becomes_a_formula(tmp_path):
    chosen = [Factor(name, -2, -1) for name in AWKWARD] + [Factor.of_levels("k", ["=A1", "+x"])]
    design = cdud.generate(3, chosen, effort="quick")
    design.to_csv(tmp_path / "runs.csv")
    assert (tmp_path / "runs.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    header, *rows = csv.reader((tmp_path / "runs.csv").read_text("utf-8-sig").splitlines())
    assert header[:5] == ["'=1+1", "a,b", "<b>x</b>", "*x*", "温度"]
    assert not any(cell[0] in "=+-@" for cell in [*header, *(row[-1] for row in rows)])
    assert all(float(row[0]) < 0 for row in rows)
    book = load_workbook(io.BytesIO(design.to_xlsx()))
    assert book.sheetnames == ["Runs", "Settings"]
    assert [cell.value for cell in book["Runs"][1]] == [*AWKWARD, "k"]
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_run_orders(design):
    plain = design.run_sheet()
    shuffled = design.run_sheet(shuffle=4, run_numbers=True, responses=["Yield"])
    assert shuffled["Run"].tolist() == list(range(1, 13))
    assert shuffled["Yield"].isna().all()
    assert not shuffled[plain.columns].equals(plain)
    assert sorted(shuffled[plain.columns].to_numpy().tolist()) == sorted(plain.to_numpy().tolist())
    assert shuffled[plain.columns].equals(design.run_sheet(shuffle=4))
    assert design.run_sheet(order_by="Alloy", shuffle=1)["Alloy"].tolist() == sorted("ABC" * 4)


@pytest.mark.parametrize(
    "options", [{"order_by": "Colour"}, {"responses": ["Alloy"]}, {"shuffle": -1}, {"decimal": ";"}]
)
def test_bad_sheet_options(design, options):
    with pytest.raises(cdud.InputError):
        design.to_csv(**options)


def test_a_failed_write_leaves_the_old_file(design, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "design.json"
    path.write_text("precious")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(cdud.InputError, match="No space"):
        design.save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        (path.name, "precious")
    ]


@pytest.mark.parametrize("lock", [None, "~$runs.csv", ".~lock.runs.csv#"])
def test_a_protected_or_open_file_is_refused(design, tmp_path, lock):
    path = tmp_path / "runs.csv"
    path.write_text("precious")
    (tmp_path / lock).touch() if lock else path.chmod(0o444)
    with pytest.raises(
        cdud.InputError, match="open in a spreadsheet" if lock else "write-protected"
    ):
        design.to_csv(path)
    assert path.read_text() == "precious"
    assert {file.name for file in tmp_path.iterdir()} == {"runs.csv", lock or "runs.csv"}


def test_a_file_that_windows_has_locked_leaves_no_draft(design, tmp_path, monkeypatch):
    def locked(draft, target):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(cdud.InputError, match="close the program"):
        design.to_xlsx(tmp_path / "runs.xlsx")
    assert not list(tmp_path.iterdir())
