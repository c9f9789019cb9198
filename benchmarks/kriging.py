"""The Kriging page's studies: the paper's tables, and the fair comparison."""

import cdud
from cdud.teaching import study
from cdud.teaching.functions import FUNCTIONS

from .timing import print_head, print_row

REPLICATES = study.USUAL_REPLICATES


def main() -> None:
    cdud.generate(4, 2)
    table = study.paper_tables()

    print_head(["Function", "n", "Trend", *table["design"].unique()])
    for key, rows in table.groupby(["function", "n", "trend"], sort=False):
        cells = [
            f"{row.recomputed:.0f}{'†' if row.points == study.STAND_IN else ''} ({row.printed:.0f})"
            for row in rows.itertuples()
        ]
        print_row(*key, *cells)

    kinds = study.kinds_for(0, 0)
    print_head(["Function", "n", "Just the mean", *kinds, "Verdict"])
    for name, function in FUNCTIONS.items():
        trial = study.Trial(name, search=study.OURS)
        errors = study.fair_study(trial, [function.runs], REPLICATES)
        medians = errors.groupby("design")["error"].median()
        cells = [f"{error:.3g}" for error in (trial.error_of_the_mean, *medians[kinds])]
        print_row(function.title, function.runs, *cells, study.verdict(errors, function.measure))


if __name__ == "__main__":
    main()
