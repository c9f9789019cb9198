"""What `Design.run` itself costs, with runs that take no time and each result kept in a file."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import cdud

from .timing import print_head, print_row, timed

SIZES = (625, 1250, 2500, 5000)
FACTORS = 6


def instant(run: dict[str, Any]) -> dict[str, float]:
    return {"Sum": sum(run.values()), "Largest": max(run.values())}


def main() -> None:
    print_head(["Runs", "In place", "For each run", "Four threads", "For each run"])
    for n in SIZES:
        design = cdud.generate(n, FACTORS, effort="quick", time_limit=1)
        cells = []
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(4) as pool:
            for k, executor in enumerate((None, pool)):
                path = Path(folder) / f"{k}.json"
                call = partial(design.run, instant, executor=executor, path=path, progress=False)
                seconds = timed(call)[1]
                assert cdud.load(path).planned.empty
                cells += [f"{seconds:.2f} s", f"{1000 * seconds / n:.2f} ms"]
        print_row(n, *cells)


if __name__ == "__main__":
    main()
