"""Designs in which the factors that are hard to change are set once for each block."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import qmc

import cdud
from cdud import Factor

OVEN = Factor("Oven", 0, 1, hard=True)
EASY = [Factor("B", 0, 1), Factor("C", 0, 1)]
PARTS = [Factor(name, 0, 100, step=5) for name in ("P", "Q", "R")]
KINDS = {
    "a range": ([OVEN, *EASY], []),
    "steps": ([Factor("Oven", 160, 200, step=5, hard=True), Factor("B", 1, 9, step=1)], []),
    "a category": ([Factor.of_levels("Oven", ["old", "new"], hard=True), *EASY], []),
    "a rule on it": ([OVEN, *EASY], ["Oven + B <= 1.2"]),
    "a rule on the others": ([OVEN, *EASY], ["B + C <= 1.2"]),
    "a mixture in each block": ([OVEN, *PARTS], ["P + Q + R = 100"]),
    "one part of a mixture": ([replace(PARTS[0], hard=True), *PARTS[1:]], ["P + Q + R = 100"]),
    "a whole mixture": ([*(replace(p, hard=True) for p in PARTS), *EASY], ["P + Q + R = 100"]),
    "optional parts": ([OVEN, *PARTS], ["P + Q + R = 100", "P = 0 or Q = 0"]),
}


def by_block(design):
    return design.table.groupby(design.run_sheet()["Block"])


def assert_whole_blocks(design, sizes):
    hard = [factor.name for factor in design.factors if factor.hard]
    assert (by_block(design)[hard].nunique() == 1).all().all()
    assert by_block(design).size().tolist() == sizes
    assert design.run_sheet(shuffle=3)["Block"].is_monotonic_increasing
    assert not any("broken" in warning for warning in design.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_hard_factors_are_set_once_a_block_in_every_kind_of_region(kind):
    factors, rules = KINDS[kind]
    plan = {"centre_runs": 2, "repeats": 2, "effort": "quick"}
    design = cdud.generate(24, factors, constraints=rules, blocks=6, **plan)
    assert_whole_blocks(design, [4] * 6)
    plain = cdud.generate(24, factors, constraints=rules, blocks=6, effort="quick")
    assert plain.squared_discrepancy < plain.random_discrepancy
    assert design.table.duplicated().sum() >= 2
    assert_whole_blocks(design.extend(8, effort="quick"), [4] * 8)
    assert_whole_blocks(design.extend(8, blocks=1, effort="quick"), [4] * 6 + [8])
    assert_whole_blocks(cdud.polish(design, factors), [4] * 6)


@pytest.mark.parametrize(("n", "s", "blocks", "seed"), [(32, 3, 8, 0), (30, 5, 6, 1)])
def test_it_is_nearly_as_uniform_as_a_free_design_and_so_is_each_block(n, s, blocks, seed):
    easy = [Factor(f"x{k}", 0, 1) for k in range(1, s)]
    design = cdud.generate(n, [OVEN, *easy], blocks=blocks, seed=seed, effort="quick")
    ovens = by_block(design)["Oven"].first()
    np.testing.assert_allclose(sorted(ovens), (np.arange(blocks) + 0.5) / blocks, atol=1e-6)
    assert not ovens.is_monotonic_increasing and not ovens.is_monotonic_decreasing
    free = cdud.generate(n, [Factor.of_levels("Oven", ovens), *easy], effort="quick")
    assert design.squared_discrepancy == pytest.approx(qmc.discrepancy(design.points))
    assert design.trace["value"].iloc[-1] == pytest.approx(design.squared_discrepancy)
    assert design.squared_discrepancy < 1.2 * free.squared_discrepancy
    assert by_block(design).agg(np.ptp).iloc[:, 1:].min().min() > 0.4
    assert design.warnings == []


def test_the_number_of_blocks_is_chosen_and_said_and_too_few_are_warned_of():
    design = cdud.generate(32, [OVEN, *EASY], effort="quick")
    assert design.settings.blocks == 8 and "8 blocks of 4 runs" in design.notes[0]
    [warning] = cdud.generate(32, [OVEN, *EASY], blocks=3, effort="quick").warnings
    assert "6 blocks would do" in warning
    assert len(cdud.generate(6, [OVEN], effort="quick").table.drop_duplicates()) == 6
    assert "Block" not in cdud.generate(8, EASY, effort="quick").run_sheet()


def test_it_is_scored_against_designs_with_as_many_blocks():
    design = cdud.generate(24, [OVEN, *EASY], blocks=3, effort="quick")
    scores = cdud.evaluate(design, design.factors, effort="quick")
    assert scores.beats_random == 1 and scores.generated_cd2 == pytest.approx(scores.cd2, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"schedule": "paper"}, "adaptive"), ({"blocks": 6, "repeats": 4}, "fewer blocks")],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(cdud.InputError, match=message):
        cdud.generate(8, [OVEN, *EASY], **options)
