"""How far the runs have got: a bar in a terminal or a notebook, or a caller's own function."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError

Show = Callable[[int, int], object]  # is given the runs that are done, and how many of them failed


def check_progress(progress: Any) -> None:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError("progress must be True, False, or a function of one argument.")


@contextmanager
def bar(progress: Any, title: str, done: int, total: int) -> Iterator[Show]:
    """With `progress` None there is a bar unless the output goes to a file."""
    if callable(progress):
        yield lambda now, failures: progress(now / total)
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without its widgets, a notebook gets the bar as text
        from tqdm.auto import tqdm

    if progress is None:
        progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    with tqdm(desc=title, initial=done, total=total, unit="run", disable=not progress) as drawn:

        def show(now: int, failures: int) -> None:
            if failures:
                drawn.set_postfix_str(f"{failures} failed", refresh=False)
            drawn.update(now - drawn.n)

        yield show
