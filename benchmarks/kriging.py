"""The Kriging page's studies: their figures, and the time that they take."""

import cdud
from cdud.teaching import study
from cdud.teaching.functions import FUNCTIONS

from .timing import print_head, print_row, timed

REPLICATES = 20


def main() -> None:
    cdud.generate(4, 2)
    _, default_view = timed(lambda: study.fair_study(study.Trial("wood"), [16], REPLICATES))
    table, tables = timed(study.paper_tables)
    print(f"Default view: {default_view:.1f} s. All of the paper's tables: {tables:.1f} s.")

    print_head(["Function", "n", "Trend", *table["design"].unique()])
    for key, rows in table.groupby(["function", "n", "trend"], sort=False):
        cells = [
            f"{row.recomputed:.0f}{'†' * (row.points == study.STAND_IN)} ({row.printed:.0f})"
            for row in rows.itertuples()
        ]
        print_row(*key, *cells)

    kinds = study.kinds_for(0, 0)
    print_head(["Function", "n", *kinds, "Verdict"])
    for name, function in FUNCTIONS.items():
        for n in function.sizes:
            errors = study.fair_study(study.Trial(name), [n], REPLICATES, ["poly1"])
            medians = errors.groupby("design")["error"].median()
            cells = [f"{medians[kind]:.0f}" for kind in kinds]
            print_row(name, n, *cells, study.verdict(errors, function.measure))


if __name__ == "__main__":
    main()
