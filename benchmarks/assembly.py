"""Checks that the hot loops are vectorised, by counting packed arithmetic in their assembly."""

import os
import re
import subprocess
import sys
import tempfile
from typing import Any

from cdud.core import criteria
from cdud.core.annealing import paper_ta, swaps
from cdud.core.descents import coordinate, exact, fixed_step
from cdud.ui.state import warmup

from .timing import print_head, print_row

HOT: list[Any] = [
    swaps.exchange_columns,
    swaps.pass_column,
    criteria.multiply_pairs,
    coordinate.open_coordinate,
    coordinate.move_coordinate,
    coordinate.slope_at,
    coordinate.move_change,
    exact._sides,
    fixed_step._count_partner,
    paper_ta.swap_change,
]
PACKED = re.compile(
    r"^\s*(v?(add|sub|mul|div|fn?m(add|sub)\d+)p[sd]\s.*|f(add|mul|mla|div)\s+v.*)", re.M
)


def main() -> int:
    with tempfile.TemporaryDirectory() as cache:
        if "NUMBA_CACHE_DIR" not in os.environ:  # code loaded from a cache has no assembly to show
            command = [sys.executable, "-m", __spec__.name]
            return subprocess.call(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    warmup.compile_all()
    print_head(["Kernel", "Packed instructions", "Widest register"])
    counts = []
    for kernel in HOT:
        lines = [match[0] for match in PACKED.finditer(kernel.inspect_asm(kernel.signatures[0]))]
        widest = max(re.findall(r"[xyz]mm", "".join(lines)), default="")
        print_row(kernel.__name__, len(lines), widest)
        counts.append(len(lines))
    return int(not all(counts))


if __name__ == "__main__":
    sys.exit(main())
