"""{Temp} in an argument or a template stands for that factor's value. Other braces stay."""

import codecs
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...files.disk import read_bytes
from ...formatting import plain

RUN_NUMBER = "run"  # stands for the run's number, unless a factor has this name
TEMPLATE_SUFFIXES = (".template", ".tmpl")

_WHOLE_VALUE = re.compile(r"(?:[-\w.]+=)?\{([^\s{}\"']+)\}")  # {Temp}, or --temp={Temp}


def _pattern(names: Collection[str]) -> re.Pattern[str]:
    return re.compile(r"\{(" + "|".join(map(re.escape, names)) + r")\}")


def texts_of(settings: Mapping[str, Any], number: str) -> dict[str, str]:
    """Every digit of each value; a whole number has no decimals."""
    texts = {
        name: plain(value) if isinstance(value, float) else str(value)
        for name, value in settings.items()
    }
    return {RUN_NUMBER: number} | texts


def filled(text: str, texts: Mapping[str, str]) -> str:
    """In one pass, so that a value is never taken for a placeholder."""
    return _pattern(texts).sub(lambda match: texts[match[1]], text)


def used_in(text: str, names: Collection[str]) -> set[str]:
    return set(_pattern(names).findall(text))


def meant_name(argument: str) -> str | None:
    """The name in an argument whose whole value has the form of a placeholder."""
    match = _WHOLE_VALUE.fullmatch(argument)
    return match[1] if match else None


class Template(NamedTuple):
    """An input file. All but its placeholders is written back byte for byte."""

    name: str  # of the filled copy
    text: str
    encoding: str

    @classmethod
    def read(cls, path: Path) -> "Template":
        content = read_bytes(path)
        marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        encoding = marks.get(content[:2], "utf-8")
        name = path.stem if path.suffix in TEMPLATE_SUFFIXES else path.name
        return cls(name, content.decode(encoding, "surrogateescape"), encoding)

    def write(self, folder: Path, texts: Mapping[str, str]) -> None:
        content = filled(self.text, texts).encode(self.encoding, "surrogateescape")
        (folder / self.name).write_bytes(content)
