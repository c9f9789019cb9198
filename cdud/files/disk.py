"""Bytes to and from the disk, within the size limit and never half written."""

import errno
import os
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar

from ..errors import InputError

MAX_BYTES = 50_000_000
HELD_SECONDS = 5.0  # to wait for another program to let go of a file

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]
Value = TypeVar("Value")


def when_free(action: Callable[[], Value]) -> Value:
    """Windows denies access to a file for as long as a virus scanner or a viewer holds it."""
    deadline = time.monotonic() + HELD_SECONDS
    while sys.platform == "win32" and time.monotonic() < deadline:
        with suppress(PermissionError):
            return action()
        time.sleep(0.05)
    return action()


def sync(descriptor: int) -> None:
    """On macOS, a plain fsync stops short of the disk."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # some file systems do not know it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def read_bytes(source: Source) -> bytes:
    """The contents of a path or file. Bytes, and text of several lines, stand for themselves."""
    content: bytes | str
    if isinstance(source, bytes) or (isinstance(source, str) and set(source) & {"\n", "\r"}):
        content = source
    elif isinstance(source, str | os.PathLike):
        try:
            with Path(source).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"Cannot read {source}: {reason}. Check the path.") from None
    elif hasattr(source, "read"):
        content = source.read(MAX_BYTES + 1)
    else:
        raise InputError("Give a file's path, an open file, or the file's bytes.")
    if len(content) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    return content.encode("utf-8", "replace") if isinstance(content, str) else content


def check_writable(path: str | os.PathLike[str]) -> None:
    """Renaming over a file would succeed even where writing to it is forbidden."""
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):  # noqa: PTH112  # Path's own test raises on long names
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    if not os.path.isfile(target):  # noqa: PTH113
        return
    if not target.stat().st_mode & 0o222 or not os.access(target, os.W_OK):
        raise InputError(
            f"Cannot write {path}: it is write-protected. Choose another path, or lift the "
            "protection."
        )
    # Excel and LibreOffice leave these beside a file that they have open; only Windows locks it.
    for mark in (f"~${target.name}", f".~lock.{target.name}#"):
        if os.path.lexists(target.with_name(mark)):
            raise InputError(
                f"Cannot write {path}: it is open in a spreadsheet program. Close it there, or "
                f"choose another path. If it is not open, delete the hidden file {mark}."
            )


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves the old file as it was."""
    check_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device: no renaming
            Path(path).write_bytes(content)
        else:
            _replace(Path(path).resolve(), content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {_cause_and_mend(error)}") from error


def is_disk_full(error: BaseException | None) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def _cause_and_mend(error: OSError) -> str:
    if is_disk_full(error):
        return f"the disk is full ({error.strerror}). Free some space, or choose another disk."
    if isinstance(error, PermissionError):
        return f"{error.strerror}. Choose another path, or close the program that has it open."
    return f"{error.strerror or error}. Choose another path."


def _copy_permissions(target: Path, draft: Path) -> None:
    """The mode alone would give the old group's rights to another, and drop an access list."""
    old = target.stat()
    keeps_group = True
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(draft, old.st_uid, -1)
        with suppress(OSError):
            os.chown(draft, -1, old.st_gid)
        keeps_group = draft.stat().st_gid == old.st_gid
    with suppress(OSError):  # some file systems have no permissions
        shutil.copystat(target, draft)
        if not keeps_group:
            draft.chmod(old.st_mode & ~stat.S_IRWXG)


def _sync_folder(folder: Path) -> None:
    """A renaming is not on the disk until its folder is. Windows can open no folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    is_new = not target.exists()
    try:
        # Private from the start, in case the old file is.
        draft.touch(0o666 if is_new else 0o600, exist_ok=False)
        with draft.open("wb") as file:
            if not is_new:
                _copy_permissions(target, draft)
            file.write(content)
            file.flush()
            sync(file.fileno())
        when_free(lambda: draft.replace(target))
        _sync_folder(target.parent)
    finally:
        draft.unlink(missing_ok=True)
