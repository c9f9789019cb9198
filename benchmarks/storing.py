"""How long the dashboard takes to store one edit, with a full history and the search's film."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

import cdud
from cdud.experiment import actions
from cdud.experiment.rows import Role
from cdud.files.saving.store import MOST_STEPS, Store
from cdud.ui.state.desk import Desk

from .timing import print_head, print_row, timed

TARGETS = {(100, 10): 0.05, (5000, 20): 1.0}  # seconds


def main() -> None:
    print_head(["n×s", "Median", "Longest", "Target", "Opening", "Store"])
    for (n, s), target in TARGETS.items():
        experiment = cdud.generate(n, s, effort="quick" if n > 1000 else "standard").experiment
        with tempfile.TemporaryDirectory() as folder:
            store = Store(Path(folder))
            desk = Desk.holding(store, experiment, "Generated")
            seconds = []
            for k in range(MOST_STEPS + 10):
                edit = partial(
                    actions.edit, edits=[actions.Edit(str(k + 1), "y", Role.RESULT, "1.5")]
                )
                seconds.append(timed(partial(desk.change, "Edit", edit))[1])
            assert not desk.unsaved, desk.trouble
            opening = timed(partial(store.read, desk.id))[1]
            times = (statistics.median(seconds), max(seconds), target, opening)
            size = f"{store.path.stat().st_size / 1e6:.0f} MB"
            print_row(f"{n}×{s}", *(f"{1000 * value:.0f} ms" for value in times), size)


if __name__ == "__main__":
    main()
