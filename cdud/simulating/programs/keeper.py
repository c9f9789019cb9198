"""A script that runs its arguments as a program, and leaves none of its processes behind.

It ends them all when its standard input closes: at a timeout, or when cdud dies, even by kill -9.
It imports nothing of cdud, so that it starts at once.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

CANNOT_START = 127
SIGNALLED = 128  # plus the signal's number, as in a shell


def _end_group(program: "subprocess.Popen[bytes]") -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(program.pid, signal.SIGKILL)


def _end_when_told(program: "subprocess.Popen[bytes]", ending: threading.Lock) -> None:
    os.read(0, 1)
    with ending:
        import psutil

        family = []
        with suppress(psutil.Error):
            # Some, such as MPI's, start groups of their own.
            family = psutil.Process(program.pid).children(recursive=True)
        program.kill()
        for process in family:
            with suppress(psutil.Error):
                process.kill()


def main(command: list[str]) -> int:
    try:
        program = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    except OSError as error:
        print(f"Cannot start {command[0]}: {error.strerror}", file=sys.stderr)
        return CANNOT_START
    ending = threading.Lock()
    threading.Thread(target=_end_when_told, args=(program, ending), daemon=True).start()
    status = program.wait()
    ending.acquire()
    _end_group(program)
    return status if status >= 0 else SIGNALLED - status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
