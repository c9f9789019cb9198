"""One writer to a file at a time. The lock ends with its process, however that ends."""

import errno
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...errors import InputError

_held: set[Path] = set()  # the system's lock does not keep a process's own threads apart
_holding = threading.Lock()


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            # Not flock: a pool's forked workers would inherit that, and may outlive us.
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is from a cluster's file system that has no locks.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """`path` is resolved. The lock is on a hidden file beside it, since saving replaces it."""
    mark = path.with_name(f".{path.name}.lock")
    in_use = InputError(
        f"Another call is making the runs of {path}. Wait for it, or stop it; or choose another "
        "path."
    )
    with _holding:
        if path in _held:
            raise in_use
        try:
            descriptor = os.open(mark, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(
                f"Cannot write beside {path}: {error.strerror}. Choose another path."
            ) from None
        if not _take(descriptor):
            os.close(descriptor)
            raise in_use
        _held.add(path)
    try:
        yield
    finally:
        with suppress(OSError):  # Windows keeps a file that is open
            mark.unlink()
        os.close(descriptor)
        _held.discard(path)
