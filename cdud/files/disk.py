"""Bytes to and from the disk, within the size limit and never half written."""

import os
import shutil
import uuid
from pathlib import Path
from typing import IO

from ..errors import InputError

MAX_BYTES = 50_000_000

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]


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


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves the old file as it was."""
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device: no renaming
            Path(path).write_bytes(content)
        else:
            _replace(Path(path).resolve(), content)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another path, or close the "
            "program that has it open."
        ) from error


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
