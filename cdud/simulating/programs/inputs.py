"""What a program is given for each run: its arguments and its files, checked beforehand."""

import base64
import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...formatting import quoted
from ...space.factor import Factor, varied
from . import named_files, pitfalls, placeholders, process
from .placeholders import RUN_NUMBER
from .templates import Templates

SETTINGS = "settings.json"
MOST_NEAR_MISSES = 5
RANGE_SAMPLES = 200

_FLAG_AND_VALUE = re.compile(r"(-{0,2}[\w.-]+=)(.+)")  # --mesh=wing.msh
_BATCH_COMMAND_SIGNS = re.compile(r'[&|<>^%!"\r\n]')


def values_of(number: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {RUN_NUMBER: number} | dict(settings)


def _refuse_script_blocks(command: Sequence[str]) -> None:
    """PowerShell takes a bare {Temp} for code, and hands it on as -encodedCommand and base64."""
    is_for_powershell = Path(command[0]).stem.lower() in ("powershell", "pwsh")
    if "-encodedCommand" not in command[:-1] or is_for_powershell:
        return
    name = "Temp"
    with suppress(ValueError):
        name = base64.b64decode(command[command.index("-encodedCommand") + 1]).decode("utf-16-le")
    raise InputError(
        f'PowerShell has taken {{{name}}} for code. Put each placeholder in quotes: "{{{name}}}".'
    )


class Inputs:
    """`runs` is the folder of the runs, and `results` a file that each run writes."""

    def __init__(
        self, command: Sequence[str], templates: Iterable[Path], runs: Path, results: Path | None
    ) -> None:
        _refuse_script_blocks(command)
        own = {Path(name) for name in (SETTINGS, process.OUTPUT_LOG, process.ERROR_LOG)}
        own |= {results} if results else set()
        self.templates = Templates(templates, runs, own)
        self.copied: dict[Path, Path] = {}  # the files that arguments name, by their places
        self._runs = runs
        self._taken = own | set(self.templates.by_place)
        self.command = [self._program(command[0]), *map(self._argument, command[1:])]
        pitfalls.refuse_batch_file_on_a_share(self.command[0], runs)

    def _program(self, name: str) -> str:
        """An absolute path; or a place in the run's folder, for a script among the templates."""
        template = self.templates.by_place.get(Path(name))
        path = process.find_program(name)
        if path is None and template:
            path = process.find_program(str(template.source))
        if path is None:
            raise InputError(
                f"Cannot run “{name}”: there is no such program, or it is not executable. Give its "
                "path, such as ./solver; for a script, give its interpreter first."
            )
        return str(self.templates.place_of(path) or path)

    def _found_by_a_run(self, text: str) -> str | None:
        """How the program can find this path from its run's folder; None if it is no path here."""
        path = Path(text)
        if text in {place.stem for place in self.templates.by_place if place.suffix}:
            return None  # a job's name, as in `ccx bar`, even if its folder is called so too
        if text and text != "." and (place := self.templates.place_of(path)):
            return str(place)
        is_here = named_files.is_file(text) or named_files.is_folder(text)
        if path.anchor or path in self._taken or not is_here:
            return None
        if named_files.is_folder(text):
            if Path.cwd().is_relative_to(named_files.normal(path)) or self._is_runs(path):
                return None
        elif named_files.is_code(path):
            return str(path.absolute())
        self.copied |= named_files.sources_for(path, self._taken, self._runs)
        return text if ".." not in path.parts else str(named_files.place_of(path))

    def _is_runs(self, path: Path) -> bool:
        return named_files.normal(path) == named_files.normal(self._runs)

    def _argument(self, argument: str) -> str:
        if found := self._found_by_a_run(argument):
            return found
        flag = _FLAG_AND_VALUE.fullmatch(argument)
        if flag and (found := self._found_by_a_run(flag[2])):
            return flag[1] + found
        return argument

    def _placeholders(self, names: Collection[str]) -> set[placeholders.Placeholder]:
        texts = [*self.command[1:], *self.templates.texts.values()]
        return {one for text in texts for one in placeholders.used_in(text, names)}

    def doubts(self, factors: Sequence[Factor]) -> list[str]:
        """Raises for an argument that is certainly misspelt."""
        names = [*(factor.name for factor in factors), RUN_NUMBER]
        for argument in self.command[1:]:
            if unknown := placeholders.unknown_in_argument(argument, names):
                raise InputError(
                    f"The command has {{{unknown}}}, but no factor has that name. They are "
                    f"{quoted(names[:-1], 12)}; a format is written as in {{{names[0]}:8.3f}}."
                )
        texts = {"The command": " ".join(self.command[1:])} | {
            str(place): text for place, text in self.templates.texts.items()
        }
        doubts = [
            f"{where} has {written}, which is left as it is. Did you mean {{{name}}}?"
            for where, text in texts.items()
            for written, name in placeholders.near_misses(text, names[:-1])
        ][:MOST_NEAR_MISSES]
        used = {one.name for one in self._placeholders(names)}
        unused = [factor.name for factor in varied(factors) if factor.name not in used]
        if unused and SETTINGS not in self.command:
            doubts.append(
                f"No argument or template has a placeholder for {quoted(unused)}, such as "
                f"{{{unused[0]}}}. The program can learn of it only from {SETTINGS}."
            )
        return doubts + pitfalls.of_ngspice(self.command[0], texts)

    def check_runs(
        self, factors: Sequence[Factor], runs: Iterable[tuple[str, Mapping[str, Any]]]
    ) -> None:
        """Refuses values that their placeholders cannot hold. `runs` are numbers and settings."""
        by_name = {factor.name: factor for factor in factors}
        formatted = sorted(one for one in self._placeholders([*by_name, RUN_NUMBER]) if one.format)
        for number, settings in runs:
            values = values_of(number, settings)
            self.arguments(values)
            for placeholder in formatted:
                if factor := by_name.get(placeholder.name):
                    placeholder.check_rounding(values[factor.name], factor)
                else:
                    placeholder.text(number)

    def check_ranges(self, factors: Sequence[Factor]) -> None:
        """For runs that are yet to be suggested, and may lie anywhere."""
        # The golden ratio keeps them from being round numbers, which any format could hold.
        places = np.r_[0, 1, np.arange(RANGE_SAMPLES) * (1 + 5**0.5) / 2 % 1]
        columns = {factor.name: factor.from_unit(places).tolist() for factor in factors}
        rows = zip(*columns.values(), strict=True)
        self.check_runs(factors, [("1", dict(zip(columns, row, strict=True))) for row in rows])

    def arguments(self, values: Mapping[str, Any]) -> list[str]:
        if process.is_batch_file(self.command[0]):
            for placeholder in placeholders.used_in(" ".join(self.command[1:]), values):
                if sign := _BATCH_COMMAND_SIGNS.search(str(value := values[placeholder.name])):
                    raise InputError(
                        f"A batch file would take the {sign[0]} in “{value}” for a command. Rename "
                        f"that level, or put {placeholder} into a template instead."
                    )
        return [placeholders.filled(argument, values) for argument in self.command[1:]]

    def prepare(self, folder: Path, number: str, settings: Mapping[str, Any]) -> list[str]:
        """Writes a run's files, and gives its command."""
        values = values_of(number, settings)
        (folder / SETTINGS).write_text(json.dumps(dict(settings), indent=1))
        self.templates.write(folder, values)
        return [str(folder / self.command[0]), *self.arguments(values)]
