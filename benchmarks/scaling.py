"""Time, peak memory and the delay of Stop against n and s, each size in a process of its own."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import cdud

from .timing import peak_megabytes, print_head, print_row, timed

SIZES = [(30, 10), (30, 200), (100, 10), (300, 50), (1000, 15), (1000, 200)]
SIZES += [(5000, 2), (5000, 20), (5000, 200)]
STOPS = (0.002, 0.1, 0.3)  # shares of the full time after which a run is stopped


def stop_delay(n: int, s: int, after: float) -> float:
    deadline = time.perf_counter() + after
    cdud.generate(n, s, effort="quick", cancel=lambda: time.perf_counter() > deadline)
    return time.perf_counter() - deadline


def measure(n: int, s: int) -> tuple[str, ...]:
    cdud.generate(4, 2)
    design, seconds = timed(lambda: cdud.generate(n, s, effort="quick"))
    peak = peak_megabytes()
    delay = max(stop_delay(n, s, share * seconds) for share in STOPS)
    value = design.squared_discrepancy
    return f"{n}×{s}", f"{value:.4g}", f"{seconds:.2f} s", f"{peak:.0f} MB", f"{delay:.2f} s"


def main() -> None:
    cdud.generate(4, 2)  # so that no size pays the compiler's memory
    print_head(["n×s", "CD²", "Time", "Peak memory", "Longest Stop"])
    for n, s in SIZES:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print_row(*pool.submit(measure, n, s).result())


if __name__ == "__main__":
    main()
