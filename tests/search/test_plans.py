"""Blocks, centre runs, repeats, constants, distributions and automatic strata."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import cdud
from cdud import Factor
from cdud.cli.commands import run

QUICK = {"effort": "quick"}
MIXED = [
    Factor("T", 20, 80, step=0.5),
    Factor("Dose", 0.01, 100, scale="log"),
    Factor("Stirs", 1, 4, step=1),
    Factor.of_levels("Alloy", ["A", "B", "C"]),
]
LAWS = [
    Factor.normal("Load", 50, 5, unit="kN"),
    Factor.normal("Cut", 0, 1, low=-1, high=2, step=0.01),
    Factor.lognormal("K", 1, 0.5),
    Factor.triangular("D", 1, 2, 5, step=0.01),
    Factor.fixed("Span", 4.5, unit="m"),
    Factor.fixed("Steel", "S 235; hot"),
]


@settings(max_examples=15)
@given(st.integers(1, 5), st.integers(0, 4), st.integers(0, 7), st.integers(1, 14))
def test_a_plan_has_just_what_was_asked(blocks, centre_runs, repeats, more):
    n = max(centre_runs + repeats + more, blocks)
    design = cdud.generate(
        n, MIXED, blocks=blocks, centre_runs=centre_runs, repeats=repeats, **QUICK
    )
    sheet = design.run_sheet(shuffle=1)
    block = sheet["Block"] if blocks > 1 else pd.Series(1, sheet.index)
    assert block.is_monotonic_increasing and block.nunique() == blocks
    assert np.ptp(block.value_counts()) <= 1
    at_centre = (sheet[[f.name for f in MIXED]] == [50, 1, 2, "A"]).all(axis=1)
    assert (len(sheet), at_centre.sum()) == (n, centre_runs)
    assert np.ptp(at_centre.groupby(block).sum()) <= 1
    assert design.table.duplicated().sum() == repeats + max(centre_runs - 1, 0)
    assert design.squared_discrepancy == pytest.approx(stats.qmc.discrepancy(design.points))
    assert not any("differ:" in warning for warning in design.warnings)
    assert sorted(map(tuple, sheet.to_numpy())) == sorted(map(tuple, design.run_sheet().to_numpy()))


def test_centre_runs_begin_part_and_end_a_shuffled_sheet(tmp_path):
    cdud.generate(15, 2, centre_runs=3, **QUICK).save(tmp_path / "d.json")
    design = cdud.load(tmp_path / "d.json")
    assert np.flatnonzero((design.run_sheet(shuffle=5) == 0.5).all(axis=1)).tolist() == [0, 7, 14]
    assert design.notes == ["The centre, run 3 times, is x1 = 0.5 and x2 = 0.5."]


def test_the_other_runs_make_room_for_the_centre():
    around = cdud.generate(16, 3, centre_runs=4, **QUICK)
    added = np.vstack([cdud.generate(12, 3, **QUICK).points, np.full((4, 3), 0.5)])
    assert around.squared_discrepancy < 0.9 * cdud.squared_discrepancy(added)


def test_a_regions_centre_is_its_centroid():
    design = cdud.generate(
        12, 3, constraints=["x1 + x2 + x3 = 1"], centre_runs=2, repeats=2, blocks=2, **QUICK
    )
    assert (np.abs(design.table - 1 / 3) < 0.01).all(axis=1).sum() == 2
    np.testing.assert_allclose(design.table.sum(axis=1), 1)


def test_each_block_is_more_uniform_than_chance_makes_it(rng):
    design = cdud.generate(36, 4, blocks=3, **QUICK)

    def worst(points):
        return max(map(cdud.squared_discrepancy, np.split(points, 3)))

    assert worst(design.points) < min(worst(rng.permutation(design.points)) for _ in range(200))


def test_blocks_read_back_and_a_new_batch_is_a_new_block():
    design = cdud.generate(9, MIXED, blocks=3, **QUICK)
    runs = cdud.read_runs(design.to_csv(), MIXED)
    assert runs.roles["Block"] == "block" and runs.responses.empty
    sheet = cdud.extend(runs, MIXED, 4, blocks=2, **QUICK).run_sheet()
    assert sheet["Block"].tolist() == [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5]


def test_the_model_allows_for_a_shift_between_blocks(rng):
    runs = cdud.generate(30, 2, blocks=3, **QUICK).run_sheet()
    shifts = runs["Block"].map({1: -2.0, 2: 0.5, 3: 1.5}) + rng.normal(0, 0.03, 30)
    model = cdud.fit_model(runs.assign(y=shifts + np.sin(3 * runs["x1"]) + runs["x2"]), 2)
    np.testing.assert_allclose(model.block_shifts, [-2, 0.5, 1.5], atol=0.06)
    x = rng.random((50, 2))
    np.testing.assert_allclose(
        model.predict(x)["predicted"], np.sin(3 * x[:, 0]) + x[:, 1], atol=0.15
    )
    assert (model.verdict.grade, model.suspects) == ("good", [])
    assert cdud.fit_model(runs.assign(y=shifts), 2).verdict.grade == "poor"
    more = cdud.suggest(runs.assign(y=shifts + runs["x1"]), 2, 2, goals={"y": "max"}).run_sheet()
    assert more["Block"][30:].tolist() == [4, 4] and more["x1"][30] > 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": 7}, "cannot fill 7 blocks"),
        ({"centre_runs": 3, "repeats": 3}, "leave none"),
        ({"repeats": -1}, "repeats"),
        ({"keep_strata": "yes"}, "True, False or 'auto'"),
    ],
)
def test_plans_that_cannot_be(options, message):
    with pytest.raises(cdud.InputError, match=message):
        cdud.generate(6, 2, **options)


def test_a_constant_is_on_the_sheet_and_changes_nothing_else():
    factors = [MIXED[0], Factor.fixed("pH", 7), *MIXED[1:]]
    design, plain = (cdud.generate(12, chosen, **QUICK) for chosen in (factors, MIXED))
    assert design.table.drop(columns="pH").equals(plain.table)
    assert design.run_sheet()["pH"].tolist() == [7] * 12
    assert (design.squared_discrepancy, design.warnings) == (
        plain.squared_discrepancy,
        plain.warnings,
    )
    assert cdud.read_runs(plain.to_csv(), factors).table.equals(design.table)
    runs = design.table.eval("y = T / 10")
    assert list(cdud.fit_model(runs, factors).sensitivity.index) == [f.name for f in MIXED]
    assert set(cdud.suggest(runs, factors, 2, goals={"y": "max"}).table["pH"]) == {7}
    assert cdud.evaluate(design, factors, **QUICK).cd2 == pytest.approx(plain.squared_discrepancy)
    ruled = cdud.generate(8, factors, constraints=["T <= 6 * pH"], **QUICK)
    assert ruled.table["T"].max() <= 42
    with pytest.raises(cdud.InputError, match=r"Factor\.fixed"):
        Factor("pH", 7, 7)


def test_runs_are_even_in_probability():
    table = cdud.generate(60, LAWS, keep_strata=True, **QUICK).table
    laws = (
        stats.norm(50, 5),
        stats.truncnorm(-1, 2),
        stats.lognorm(0.5, scale=np.e),
        stats.triang(0.25, 1, 4),
    )
    for name, law in zip(table, laws, strict=False):
        assert stats.kstest(table[name], law.cdf).statistic < 1.4 / 60
    np.testing.assert_allclose(table["D"], table["D"].round(2), atol=1e-12)


def test_distributions_and_constants_survive_every_file(tmp_path):
    design = cdud.generate(10, LAWS, **QUICK)
    design.save(tmp_path / "d.json")
    assert (
        cdud.read_factors(design.to_xlsx()) == LAWS == list(cdud.load(tmp_path / "d.json").factors)
    )
    for written in (design.to_xlsx(), design.to_csv(), design.to_csv(decimal=",")):
        assert cdud.read_runs(written, LAWS).table.equals(design.table)
    assert cdud.extend(design, LAWS, 3, **QUICK).table[:10].equals(design.table)


@pytest.mark.parametrize(
    "text",
    [
        "name,low,high,distribution\na,,,normal(5; 2)\nb,1,4,triangular(1; 2; 4)\nc,,,fixed(3)\n",
        'name,distribution\na,"N(5, 2)"\nb,"triang(1, 2, 4)"\nc,constant(3)\n',
        "name,type,mean,sd,min,mode,max\na,Normal,5,2,,,\nb,Triangular,,,1,2,4\nc,Fixed,,,3,,3\n",
    ],
)
def test_ways_to_write_distributions(text):
    wanted = [Factor.normal("a", 5, 2), Factor.triangular("b", 1, 2, 4), Factor.fixed("c", 3)]
    assert cdud.read_factors(text) == wanted


def test_a_range_is_never_taken_for_a_mean_and_sd():
    with pytest.raises(cdud.InputError, match=r"normal\(mean, sd\)"):
        cdud.read_factors("name,low,high,distribution\na,1,5,normal\n")


@pytest.mark.parametrize(("n", "s", "kept"), [(40, 3, False), (19, 18, True), (100, 40, True)])
def test_automatic_strata(n, s, kept):
    design = cdud.generate(n, s, keep_strata="auto", **QUICK)
    assert design.kept_strata == kept == design.notes[0].startswith("Strata were kept")
    assert design.table.equals(cdud.generate(n, s, keep_strata=kept, **QUICK).table)
    assert (design.coverage["span"] / design.coverage["lattice"]).min() > 0.94
    assert not kept or 'keep_strata="auto"' in cdud.generate(n, s, **QUICK).warnings[0]


def test_the_command_takes_a_plan(capsys):
    flags = (
        "generate -n 19 -s 18 --effort quick --keep-strata auto --blocks 2 --centre-runs 2 "
        "--repeats 1"
    )
    assert run(flags.split()) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Block,x1") and len(out.splitlines()) == 20
    assert "Strata were kept" in err and "The centre, run 2 times" in err
