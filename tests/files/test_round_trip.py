"""Nothing that was in a sheet is dropped on its way through."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cdud
from cdud import Factor
from cdud.files.formats.cells import unguard
from cdud.files.saving.saved import to_json

from ..samples import OVEN, cells

HEADINGS = [
    "Sample",
    "Date",
    "Operator",
    "Comment",
    "Block",
    "StdOrder",
    "备注",
    "=x",
    "a,b",
    "Q (1)",
]
AWKWARD = [
    "0072",
    "1e5",
    "-5",
    "+44 20",
    "=1+1",
    "'=x",
    "a,b",
    'q"q',
    "a  b",
    "two\nlines",
    "温度",
    "#7",
    "1,5",
    "n/a",
    "TRUE",
    "2025-03-04",
    "1-2",
    "",
    "a;b",
    "5 # x",
]
RESULTS = ["61.2", "-3", "1.25", "<0.05", "failed", "", "85%", "1234567.125"]
texts = st.sampled_from(AWKWARD) | st.text("ab1 é,;|\"'=+-#().", max_size=6).map(str.strip)


@st.composite
def sheets(draw):
    n = draw(st.integers(1, 5))

    def column(cell):
        return draw(st.lists(cell, min_size=n, max_size=n))

    columns = {f.label: column(st.integers(f.low, f.high).map(str)) for f in OVEN}
    columns["Yield"] = column(st.sampled_from(RESULTS))
    style = draw(st.sampled_from(["{}", "{:04}", "R-{:02}"]))
    columns["Run"] = [
        style.format(k)
        for k in draw(st.lists(st.integers(1, 999), min_size=n, max_size=n, unique=True))
    ]
    own = draw(st.lists(st.sampled_from(HEADINGS), max_size=4, unique=True))
    columns |= {heading: column(texts) for heading in own}
    return {heading: columns[heading] for heading in draw(st.permutations(list(columns)))}, own


@pytest.mark.slow
@settings(max_examples=100)
@given(sheets())
def test_any_sheet_survives_read_extend_write_read(drawn):
    sheet, own = drawn
    csv.writer(text := io.StringIO()).writerows([list(sheet), *zip(*sheet.values(), strict=True)])
    roles = dict.fromkeys(own, "other")
    first = cdud.read_runs(text.getvalue(), OVEN, roles=roles)
    assert cells(first) == {name: [*map(unguard, sheet[name])] for name in [*own, "Yield"]}
    design = cdud.load(to_json(cdud.extend(first, OVEN, 2, effort="quick", restarts=1).experiment))
    for export in (design.to_csv(), design.to_csv(decimal=","), design.to_xlsx()):
        again = cdud.read_runs(export, OVEN, roles=roles)
        assert list(again.roles) == list(sheet)
        assert again.experiment.rows.numbers[:-2] == tuple(sheet["Run"])
        assert cells(again) == {name: [*column, "", ""] for name, column in cells(first).items()}
        assert again.table[:-2].equals(first.table)


def test_a_dataframes_columns_come_along():
    old = pd.DataFrame(
        {"Run": [7, 9], "Who": ["AB", None], "Time": [6, 7], "Temp": [120, 130], "n": [3, 4]}
    )
    design = cdud.extend(old, OVEN, 1, effort="quick")
    assert design.to_csv().splitlines()[:3] == [
        "Run,Who,Time (min),Temp (C),n",
        "7,AB,6.0,120.0,3",
        "9,,7.0,130.0,4",
    ]
    assert design.run_sheet()["Run"].tolist() == [7, 9, 10]
    assert "Run" not in design.run_sheet(run_numbers=False)
    assert design.run_sheet(batch=2, batch_numbers=True)[["Run", "Batch"]].to_numpy().tolist() == [
        [10, 2]
    ]


def test_runs_outside_narrowed_ranges_are_kept_and_new_ones_fill_the_new_ranges():
    wide = [Factor("T", 0, 100), Factor("c", 0, 10), Factor.of_levels("k", list("ABC"))]
    narrow = [
        Factor("T", 80, 100),
        Factor("c", 1, 10, scale="log"),
        Factor.of_levels("k", list("AB")),
    ]
    first = cdud.generate(20, wide, effort="quick")
    for runs in (first, first.table):
        with pytest.raises(cdud.InputError, match="ranges_changed=True"):
            cdud.extend(runs, narrow, 10)
    read = cdud.read_runs(first.to_csv(), narrow, ranges_changed=True)
    for design in (
        cdud.extend(read, narrow, 10),
        cdud.extend(first, narrow, 10, ranges_changed=True),
    ):
        assert design.table[:20].equals(first.table)
        counted = design.table.query("T >= 80 and c >= 1 and k != 'C'")
        assert set(range(20, 30)) <= set(counted.index)
        assert design.squared_discrepancy == pytest.approx(
            cdud.evaluate(counted, narrow, effort="quick").cd2
        )
        assert design.table["T"][20:].min() < 83
        assert any("Outside the present ranges" in warning for warning in design.warnings)
        assert cdud.load(to_json(design.experiment)).table.equals(design.table)
