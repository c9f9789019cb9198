"""Keeps BLAS to one thread during a fit.

On these small matrices its threads gain nothing, and on a busy machine they cost tenfold.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import scipy.linalg  # noqa: F401  # the controller sees only libraries that are loaded
from threadpoolctl import ThreadpoolController

_controller = ThreadpoolController()
_lock = threading.Lock()
_limits: list[Any] = []  # the limit is process-wide, so overlapping fits undo it as a stack


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock:
        _limits.append(_controller.limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
