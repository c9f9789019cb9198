"""The cache of machine code, in a copy of the core, and the clock that leaves compilation out."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import event

import cdud
from cdud import core
from cdud.core import clock

SCRIPT = """
import numpy as np
from core.regions.grid import value_of
from core.user import outer
print(outer(1.0), len(outer.stats.cache_hits))
"""


@pytest.fixture
def run(tmp_path):
    shutil.copytree(
        Path(core.__file__).parent, tmp_path / "core", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "core/helper.py").write_text(
        "from .jit import jitted\n@jitted\ndef inner(x): return x + 1\n"
    )
    (tmp_path / "core/user.py").write_text(
        "from .helper import *\n@jitted\ndef outer(x): return inner(x)\n"
    )

    def printed(before="", **environment):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | environment
        return subprocess.check_output(
            [sys.executable, "-B", "-c", before + SCRIPT], cwd=tmp_path, env=environment, text=True
        ).split()

    return printed


@pytest.mark.slow
def test_an_upgrade_of_a_helper_or_a_damaged_index_compiles_afresh(run, tmp_path):
    assert (run(), run()) == (["2.0", "0"], ["2.0", "1"])
    helper = tmp_path / "core/helper.py"
    helper.write_text(helper.read_text().replace("+ 1", "+ 2"))
    os.utime(helper, (0, 0))  # as an installer may leave it
    assert run() == ["3.0", "0"]
    for index in (tmp_path / "cache").rglob("*.nbi"):
        index.write_bytes(b"")
    assert (run(), run()) == (["3.0", "0"], ["3.0", "1"])


def test_with_no_folder_to_write_to(run, tmp_path):
    for folder in ("core", "core/regions"):  # a file stops even root
        (tmp_path / folder / "__pycache__").touch()
    blocked = str(tmp_path / "core/__pycache__/below")
    names = ("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME")
    assert run(**dict.fromkeys(names, blocked)) == ["2.0", "0"]


def test_the_working_clock_stands_still_while_numba_compiles():
    readings = []

    class Reader(event.Listener):
        def on_start(self, _):
            readings.append(clock.working_time())

        on_end = on_start

    with event.install_listener("numba:run_pass", Reader()):
        numba.njit(lambda x: x + 1)(1)
    assert len(readings) > 10 and len(set(readings)) == 1
    assert clock.working_time() > readings[0]


CHANGES = {
    "the cache class": "del caching.FunctionCache",
    "the index class": "caching.IndexDataCacheFile = None",
    "the cache's arguments": "caching.FunctionCache.__init__ = lambda self: None",
    "the event": "sys.modules['numba.core.event'] = None",
}
HIDING = """
import sys, numba
from numba.core import caching
numba.njit(lambda: 0)()  # numba loads the rest of itself while its names are still there
"""


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_kernels_still_run_when_numba_changes(run, change):
    assert run(f"{HIDING}{CHANGES[change]}\nimport core.clock") == ["2.0", "0"]


def _in_a_new_process(script, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)


@pytest.mark.slow
def test_without_any_of_numbas_internals_designs_are_as_good(tmp_path):
    script = """
import importlib
real = importlib.import_module
importlib.import_module = lambda name, *a: real(name.replace("numba.core.", "numba.gone."), *a)
import cdud
from cdud.core.annealing.lanes import WIDTH
print(WIDTH, cdud.generate(18, 7, effort="quick").squared_discrepancy)
print(cdud.threshold_accepting(18, 7, levels=3, effort="quick").squared_discrepancy)
"""
    width, continuous, levels = map(float, _in_a_new_process(script, tmp_path).split())
    assert width == 1 and not list(tmp_path.rglob("*.nbi"))
    assert continuous == pytest.approx(
        cdud.generate(18, 7, effort="quick").squared_discrepancy, rel=0.03
    )
    usual = cdud.threshold_accepting(18, 7, levels=3, effort="quick").squared_discrepancy
    assert levels == pytest.approx(usual, rel=0.03)


@pytest.mark.slow
def test_fresh_and_cached_kernels_give_the_very_same_design(tmp_path):
    script = """
import cdud
for n, s in ((60, 9), (100, 10)):
    print(cdud.generate(n, s, effort="quick").points.tobytes().hex())
"""
    assert _in_a_new_process(script, tmp_path) == _in_a_new_process(script, tmp_path)
