"""What the benchmarks share."""

import time
from collections.abc import Callable, Iterable
from typing import TypeVar

Value = TypeVar("Value")


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(names: Iterable[str]) -> None:
    print()
    print_row(*(names := list(names)))
    print("|" + "---|" * len(names))
