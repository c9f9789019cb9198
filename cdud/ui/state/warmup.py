"""Compiles the kernels in the background, so that a first click does not wait for all of it."""

import threading
from importlib import import_module

import numpy as np

from ...core.descents.descent import DESCENTS
from ...library.designing import generate
from ...search.unit_cube import descend, threshold_accepting

default_ready = threading.Event()  # `generate` with the default method
all_ready = threading.Event()
_started = threading.Lock()


def compile_all() -> None:
    try:
        generate(4, 2, effort="quick")
        default_ready.set()
        threshold_accepting(6, 2, levels=3, effort="quick")
        for method in DESCENTS:
            descend(np.array([[0.1, 0.2], [0.6, 0.7]]), method, max_epochs=1)
        threshold_accepting(4, 2, schedule="paper", iterations=1)
        generate(4, 3, constraints=["x1 < x2"], effort="quick")
    finally:  # a failure here will come again in a job, where it can be shown
        default_ready.set()
        all_ready.set()


def _prepare_dashboard() -> None:
    compile_all()
    for module in ("cdud.teaching.study", "cdud.figures.report"):  # each takes a second to load
        import_module(module)


def start() -> None:
    if _started.acquire(blocking=False):
        threading.Thread(target=_prepare_dashboard, name="cdud-warmup", daemon=True).start()


def compiling() -> bool:
    return _started.locked() and not all_ready.is_set()
