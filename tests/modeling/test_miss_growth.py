import numpy as np
import pytest

import cdud
from cdud.modeling.gp.calibration.miss_growth import MissGrowth

ENDS = np.array([-2.0, 2.0])


@pytest.mark.parametrize("ratio", [0.1, 1, 10])
def test_the_trend_of_many_misses_is_recovered(ratio, rng):
    levels = rng.uniform(-2, 2, 4000)
    misses = 3 * ratio ** (levels / 8) * rng.normal(size=len(levels))
    low, high = MissGrowth.of(levels, misses).at(ENDS)
    assert high / low == pytest.approx(ratio, rel=0.3)


def widening_at_the_top(power):
    design = cdud.generate(20, 2, effort="quick")
    truth = design.table.eval("20 + 35 * (x1 + x2)")
    widenings = []
    for seed in range(8):
        noise = np.random.default_rng(seed).normal(0, 4, 20) * (truth / 55) ** power
        calibration = design.with_results({"y": truth + noise}).fit()._fitted.posterior.calibration
        low, high = calibration.widening(ENDS)
        widenings.append(high / low)
    return np.median(widenings)


@pytest.mark.slow
def test_a_first_batch_is_less_sure_at_the_top_only_if_its_noise_grows():
    assert widening_at_the_top(0) < 1.15 < widening_at_the_top(2)
