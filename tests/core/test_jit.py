"""The cache of machine code, in a copy of the core, and the clock that leaves compilation out."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import event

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
        "from .jit import kernel\n@kernel\ndef inner(x): return x + 1\n"
    )
    (tmp_path / "core/user.py").write_text(
        "from .helper import *\n@kernel\ndef outer(x): return inner(x)\n"
    )

    def printed(**environment):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | environment
        return subprocess.check_output(
            [sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, env=environment, text=True
        ).split()

    return printed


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
