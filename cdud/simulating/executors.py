"""How many runs to give an executor at once. This is all that reads executors' private parts."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

UNKNOWN_WIDTH = 16

Value = TypeVar("Value")


class InPlace(Executor):
    """Makes each call at once, in the caller's thread, where Ctrl-C and a debugger reach it."""

    _max_workers = 1

    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        future: Future[Value] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def width_of(executor: Executor) -> int:
    """A pool's workers. For Dask, twice its threads, so that an adaptive cluster grows."""
    if isinstance(workers := getattr(executor, "_max_workers", None), int):
        return workers
    try:
        return 2 * max(sum(executor._client.nthreads().values()), 1)  # type: ignore[attr-defined]
    except (AttributeError, OSError, RuntimeError):  # another kind, or a client that has closed
        return UNKNOWN_WIDTH
