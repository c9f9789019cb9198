"""Files that a program's arguments name, and that lie where cdud was started.

Nothing says whether the program reads such a file or writes it. So each run gets its own copy.
Only code stays where it is, since it may need the modules and libraries that lie beside it.
"""

import os
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

CODE_SUFFIXES = {
    *(".py", ".pyc", ".pyz", ".r", ".m", ".jl", ".pl", ".rb", ".lua", ".tcl", ".awk", ".js"),
    *(".mjs", ".ts", ".php", ".wls", ".sce", ".sh", ".bash", ".zsh", ".ps1", ".bat", ".cmd"),
    *(".vbs", ".exe", ".jar", ".dll", ".so", ".dylib"),
}
CODE_OPENINGS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
SEARCHED_BYTES = 1_000_000  # of an input, for the names of the files that it includes

_FILE_NAME = re.compile(rb"[\w./\\-]{3,200}")


def is_file(name: str | Path) -> bool:
    return os.path.isfile(name)  # noqa: PTH113  # Path's own test raises on long names


def _opening(path: Path, size: int) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(size)
    return b""


def is_code(path: Path) -> bool:
    return path.suffix.lower() in CODE_SUFFIXES or _opening(path, 4).startswith(CODE_OPENINGS)


def place_of(path: Path) -> Path:
    """Where the copy of a relative path lies in a run's folder, which it must not leave."""
    return Path(*("parent" if part == ".." else part for part in path.parts))


def _included_by(path: Path) -> Iterator[Path]:
    """The files beside or below it that its text names."""
    text = _opening(path, SEARCHED_BYTES)
    if b"\0" in text:
        return
    for word in set(_FILE_NAME.findall(text)):
        name = Path(word.decode())
        could_be_one = name.suffix[1:2].isalpha() and not name.anchor and ".." not in name.parts
        if could_be_one and is_file(path.parent / name):
            yield path.parent / name


def sources_for(path: Path, taken: Collection[Path]) -> dict[Path, Path]:
    """The file and those that it includes, by their places. None takes a place that is `taken`."""
    sources: dict[Path, Path] = {}
    waiting = [path]
    while waiting:
        source = waiting.pop()
        if (place := place_of(source)) not in sources and place not in taken:
            sources[place] = source.absolute()
            waiting += _included_by(source)
    return sources


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


@contextmanager
def own_copies(sources: Mapping[Path, Path], folder: Path) -> Iterator[None]:
    """Afterwards the copies that the run left unchanged are removed, so that they take no room."""
    stamps = {}
    for place, source in sources.items():
        if is_file(source):
            copy = folder / place
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, copy)
            stamps[copy] = _stamp(copy)
    try:
        yield
    finally:
        for copy, stamp in stamps.items():
            with suppress(OSError):  # the program has removed it, or something still holds it
                if _stamp(copy) == stamp:
                    copy.unlink()
