"""Whether a run's settings can be to blame for its end. Only then may it be marked failed."""

import signal
import subprocess
import traceback
from itertools import pairwise

from ..files.disk import is_disk_full

SIGNALLED = 128  # plus the signal's number is a shell's exit status
# A job's time limit may reach a run just before it reaches cdud. So a sudden end is reported only
# after this long, by when cdud has been ended too.
GRACE_SECONDS = 0.3

_SIGNALS = {int(one): one.name for one in signal.Signals}
_SENT_FROM_OUTSIDE = ("SIGTERM", "SIGINT", "SIGHUP", "SIGUSR1", "SIGUSR2")
_NOT_STARTED = {  # by the shell's convention, which the loader of shared libraries follows
    126: "it or a program that it calls is not executable",
    127: "it, a shared library or a program that it calls was not found",
}
_WINDOWS_CRASHES = {
    0xC0000005: "an access violation",
    0xC0000094: "a division by zero",
    0xC00000FD: "a stack overflow",
    0xC0000409: "an abort",
}
_WINDOWS_OUTSIDE = {
    0x40010004: "Windows is shutting down",
    0xC000007B: "a DLL that it needs is for another kind of processor",
    0xC0000135: "a DLL that it needs was not found",
    0xC0000139: "a DLL that it needs has the wrong version",
    0xC000013A: "it was interrupted",
    0xC0000142: "a DLL that it needs could not start",
}


def _signal_in(status: int) -> str | None:
    """Python gives a signal as a negative status."""
    return _SIGNALS.get(-status if status < 0 else status - SIGNALLED)


def ending(status: int) -> str:
    """An exit status in words."""
    if name := _signal_in(status):
        return f"it was ended by {name}"
    if meaning := _NOT_STARTED.get(status):
        return f"exit status {status}, {meaning}"
    if meaning := (_WINDOWS_CRASHES | _WINDOWS_OUTSIDE).get(status):
        return f"exit status 0x{status:08X}, {meaning}"
    return f"exit status 0x{status:08X}" if status >= 0x80000000 else f"exit status {status}"


def never_started(status: int) -> bool:
    return status in _NOT_STARTED


def is_from_outside(status: int) -> bool:
    return _signal_in(status) in _SENT_FROM_OUTSIDE or status in _WINDOWS_OUTSIDE | _NOT_STARTED


def outside_cause(error: BaseException) -> str | None:
    """For what a simulating function raised."""
    if isinstance(error, subprocess.CalledProcessError) and is_from_outside(error.returncode):
        return f"its program did not finish: {ending(error.returncode)}"
    if is_disk_full(error):
        return "the disk is full"
    return None


def is_from_signal_handler(error: BaseException) -> bool:
    """A handler is known by its argument: the very frame that it interrupted."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    for interrupted, frame in pairwise(frames):
        for value in frame.f_locals.values():
            arguments = value if isinstance(value, tuple) else (value,)
            if any(argument is interrupted for argument in arguments):
                return True
    return False
