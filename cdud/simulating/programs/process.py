"""Running a program under its keeper, until it ends, times out, or is no longer wanted."""

import json
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .. import blame, executors
from ..attempt import RunFailed, RunInterrupted
from ..results.output import Output
from . import keeper

OUTPUT_LOG = "stdout.log"
ERROR_LOG = "stderr.log"
BATCH_FILES = (".bat", ".cmd")  # Windows runs these through its shell, whatever we ask

Process = subprocess.Popen[bytes]

_running: dict[Process, object] = {}  # with their owners; apart, so that those can be pickled


def find_program(name: str) -> Path | None:
    """Before Python 3.12, `which` does not try solver.exe for ./solver."""
    endings = os.environ.get("PATHEXT", "").split(";") if sys.platform == "win32" else []
    # Windows cannot start a file that has no ending, such as the same tool's script for Linux.
    names = [name + ending for ending in endings if ending] + [name]
    found = next(filter(None, map(shutil.which, names)), None)
    return Path(found).absolute() if found else None


def is_batch_file(program: str) -> bool:
    return program.lower().endswith(BATCH_FILES)


def _through_cmd(command: Sequence[str]) -> str:
    """A batch file's command line. cmd splits at commas and equals signs too, unless in quotes."""
    words = [word if re.fullmatch(r"[\w.:/\\+-]+", word) else f'"{word}"' for word in command[1:]]
    line = " ".join([f'"{command[0]}"', *words])
    shell = os.environ.get("COMSPEC", "cmd.exe")
    return f'"{shell}" /d /v:off /s /c "{line}"'


def _start(command: Sequence[str], folder: Path) -> Process:
    started: Sequence[str] | str = command
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        if is_batch_file(command[0]):
            started = _through_cmd(command)
    with (folder / OUTPUT_LOG).open("wb") as output, (folder / ERROR_LOG).open("wb") as errors:
        # In a session or group of its own: Ctrl-C is for us, and must not pass for a failure.
        return subprocess.Popen(
            [sys.executable, "-P", keeper.__file__, json.dumps(started)],
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            start_new_session=True,
            creationflags=flags,
        )


def _wait(process: Process, timeout: float | None) -> int:
    """In short spells, since Windows delivers Ctrl-C only between waits."""
    deadline = time.monotonic() + (timeout or math.inf)
    while (left := deadline - time.monotonic()) > 0:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(min(left, keeper.POLL_SECONDS))
        if executors.is_abandoned():
            raise RunInterrupted("nothing waits for its result any more")
    raise RunFailed(f"it timed out after {timeout:g} s")


def _end_session(leader: int) -> None:
    """What a keeper leaves that was killed outright. On Windows its job object sees to that."""
    if sys.platform != "win32":
        import psutil

        for pid in psutil.pids():
            with suppress(OSError):
                if pid and os.getsid(pid) == leader:
                    os.kill(pid, signal.SIGKILL)


def _end(process: Process) -> None:
    """Tells its keeper, and waits until that has ended the program."""
    assert process.stdin is not None
    with suppress(OSError, ValueError):  # it has ended, or another thread has told it
        os.write(process.stdin.fileno(), b"\n")  # a forked process may hold the pipe open
    process.stdin.close()
    if process.wait() < 0:
        _end_session(process.pid)


def end_runs_of(owner: object) -> None:
    for process, its_owner in _running.copy().items():
        if its_owner is owner:
            _end(process)


def execute(command: Sequence[str], folder: Path, timeout: float | None, owner: object) -> None:
    """Raises RunFailed or RunInterrupted unless the program ends with status 0."""
    if executors.is_abandoned():
        raise RunInterrupted("nothing waits for its result any more")
    process = _start(command, folder)
    _running[process] = owner
    try:
        status = _wait(process, timeout)
    finally:
        del _running[process]
        _end(process)
    if not status:
        return
    said = Output(folder / ERROR_LOG).last_line or Output(folder / OUTPUT_LOG).last_line
    if status == keeper.CANNOT_START and said.startswith(keeper.CANNOT_START_TEXT):
        raise RunInterrupted(said.replace("The program", Path(command[0]).name, 1))
    reason = ": ".join(filter(None, [blame.ending(status), said[:180]]))
    if status < 0 or blame.is_from_outside(status):  # below 0, the keeper itself was killed
        raise RunInterrupted(reason if blame.never_started(status) else blame.ending(status))
    time.sleep(blame.GRACE_SECONDS)
    raise RunFailed(reason)
