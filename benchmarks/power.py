"""`Design.power` against simulation; the errors of two-level designs; and the chart's time."""

from functools import partial

import numpy as np

import cdud
from cdud import Factor
from cdud.core.signs import inflation
from cdud.decisions.run_count import PowerCurve
from cdud.experiment.search_config import SearchConfig
from cdud.modeling.regression.power import Question
from cdud.space.factor import numbered_factors
from cdud.space.region import region_of
from tests.simulated_power import CASES, simulated_power

from .timing import print_head, print_row, timed

TRIALS = 3000
SIZES = [(n, s) for n in range(6, 33) for s in sorted({n // 3, n // 2, 3 * n // 4}) if s > 2]


def chart(n: int, s: int, effect: float) -> None:
    region = region_of(numbered_factors(s), ())
    question = Question.checked(effect, 1)
    curve = PowerCurve(region, SearchConfig(keep_strata="auto"), question, n, True)
    for one in filter(None, [curve, curve.other_kind]):
        one.fill_in()


def two_level_error(n: int, s: int) -> float:
    table = cdud.generate(n, [Factor.of_levels(f"x{k}", [-1, 1]) for k in range(s)]).table
    return inflation(np.column_stack([np.ones(n), table.to_numpy(float)]))


def main() -> None:
    chart(8, 2, 3)  # compiles
    print_head(["Effect over noise", "The chart at 20×6"])
    for effect in (0.5, 1, 2, 4):
        print_row(effect, f"{timed(partial(chart, 20, 6, effect))[1]:.1f} s")
    print_head(["Design", "Stated", "Simulated"])
    for name, case in CASES.items():
        print_row(name, *(f"{power:.3f}" for power in simulated_power(case, TRIALS)))
    errors = {size: two_level_error(*size) for size in SIZES}
    over = {size: round(error, 3) for size, error in errors.items() if error > 1.06}
    print(f"\nOf {len(SIZES)} two-level designs, these have an error over 1.06: {over}")


if __name__ == "__main__":
    main()
