"""A program that is run once for each run, in a folder of its own."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from ...errors import InputError, InputWarning, positive_number
from ...formatting import quoted
from ...space.factor import Factor, varied
from ..attempt import RunFailed
from . import keeper, named_files, placeholders, printed
from .placeholders import RUN_NUMBER, Template

OUTPUT_LOG = "stdout.log"
ERROR_LOG = "stderr.log"
SETTINGS = "settings.json"
BATCH_FILES = (".bat", ".cmd")  # Windows runs these through its shell, whatever we ask

PathLike = str | os.PathLike[str]

_running: dict["subprocess.Popen[bytes]", "Program"] = {}  # apart, so that a Program can be pickled


class Program:
    """A simulator for `Design.run` and `Design.optimise` that runs a command, without a shell.

    Parameters
    ----------
    command : list of str
        The program and its arguments, in which {Temp} stands for that factor's value.
    folder : path
        Holds a folder for each run, where the program starts and its logs are kept.
    timeout : float
        Seconds, after which the program and its children are ended, and the run fails.
    template : path, or list of paths
        Input files with the same placeholders, which are filled into each run's folder.
    results : path
        A file that the program writes there. By default, the last line that it prints is read.

    Examples
    --------
    >>> import sys, cdud
    >>> double = cdud.Program([sys.executable, "-c", "print(2 * {x1})"], folder="runs")
    >>> double({"x1": 0.25})
    0.5
    """

    def __init__(
        self,
        command: Sequence[PathLike],
        *,
        folder: PathLike = "runs",
        timeout: float | None = None,
        template: PathLike | Iterable[PathLike] = (),
        results: PathLike | None = None,
    ) -> None:
        if isinstance(command, str) or not isinstance(command, Sequence) or not command:
            raise InputError(
                'Give the command as a list, such as ["./solver", "--temp", "{Temp}"].'
            )
        if results is not None and (Path(results).is_absolute() or ".." in Path(results).parts):
            raise InputError(
                "The file of results must lie in the run's folder: give just its name."
            )
        self.folder = Path(folder).absolute()
        self.results = results
        self.timeout = None if timeout is None else positive_number("timeout", timeout)
        paths = [template] if isinstance(template, str | os.PathLike) else template
        self._templates = {Path(path).absolute(): Template.read(Path(path)) for path in paths}
        self._copied: dict[Path, Path] = {}  # the files that each run gets, by their places
        self.command = [_program_path(str(command[0])), *map(self._argument, command[1:])]

    def _argument(self, given: object) -> str:
        """The program starts in its run's folder, and must still find a file that lies here."""
        argument = str(given)
        path = Path(argument)
        if template := self._templates.get(path.absolute()):
            return template.name
        names = [template.name for template in self._templates.values()]
        own = {Path(name) for name in (*names, SETTINGS, OUTPUT_LOG, ERROR_LOG, str(self.results))}
        if path.anchor or path in own or not named_files.is_file(argument):
            return argument
        if named_files.is_code(path):
            return str(path.absolute())
        self._copied |= named_files.sources_for(path, own)
        return str(named_files.place_of(path))

    def check(self, factors: Sequence[Factor]) -> None:
        """Refuses a misspelt placeholder, and warns of a factor that the program is not told.

        Parameters
        ----------
        factors : list of Factor
            The design's factors.
        """
        names = [*(factor.name for factor in factors), RUN_NUMBER]
        for name in map(placeholders.meant_name, self.command[1:]):
            if name is not None and name not in names:
                raise InputError(
                    f"The command has {{{name}}}, but no factor has that name. They are "
                    f"{quoted(names[:-1], 12)}."
                )
        texts = [*self.command[1:], *(template.text for template in self._templates.values())]
        used = placeholders.used_in("\n".join(texts), names)
        unused = [factor.name for factor in varied(factors) if factor.name not in used]
        if unused and SETTINGS not in self.command:
            warnings.warn(
                f"No argument or template has a placeholder for {quoted(unused)}, such as "
                f"{{{unused[0]}}}. The program can learn of it only from {SETTINGS}.",
                InputWarning,
                stacklevel=4,
            )

    def __call__(self, run: Mapping[str, Any]) -> Any:
        number = getattr(run, "number", "trial")
        folder = self._new_folder(number)
        texts = placeholders.texts_of(run, number)
        arguments = [placeholders.filled(argument, texts) for argument in self.command[1:]]
        if self.command[0].lower().endswith(BATCH_FILES) and re.search(
            r'[&|<>^%!"]', "".join(texts.values())
        ):
            raise RunFailed("a batch file would take a sign in one of these values for a command")
        (folder / SETTINGS).write_text(json.dumps(dict(run), indent=1))
        for template in self._templates.values():
            template.write(folder, texts)
        try:
            with named_files.own_copies(self._copied, folder):
                self._execute([self.command[0], *arguments], folder)
            if self.results is None:
                return printed.results_printed(folder / OUTPUT_LOG)
            return printed.results_in(folder / self.results)
        except RunFailed as error:
            raise RunFailed(f"{error} (see {self.folder.name}/{folder.name})") from None

    def _new_folder(self, number: str) -> Path:
        """A run that is made again gets another, so that no old file passes for its result."""
        name = "run-" + re.sub(r"[^\w-]", "_", number)[:100]
        self.folder.mkdir(parents=True, exist_ok=True)
        for attempt in count(1):
            folder = self.folder / (name if attempt == 1 else f"{name}.{attempt}")
            with suppress(FileExistsError):
                folder.mkdir()
                break
        return folder

    def _execute(self, command: list[str], folder: Path) -> None:
        with (folder / OUTPUT_LOG).open("wb") as output, (folder / ERROR_LOG).open("wb") as errors:
            process = subprocess.Popen(
                [sys.executable, "-P", keeper.__file__, *command],
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=errors,
                start_new_session=True,  # Ctrl-C is for us, and must not pass for a run's failure
            )
        _running[process] = self
        try:
            status = process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            raise RunFailed(f"it timed out after {self.timeout:g} s") from None
        finally:
            del _running[process]
            _end(process)
        if status:
            said = printed.last_line(folder / ERROR_LOG) or printed.last_line(folder / OUTPUT_LOG)
            raise RunFailed(": ".join(filter(None, [_ending(status), said[:180]])))

    def end_runs(self) -> None:
        """Ends the runs that this process has under way."""
        for process, program in _running.copy().items():
            if program is self:
                _end(process)


def _program_path(name: str) -> str:
    if (path := shutil.which(name)) is None:
        raise InputError(
            f"Cannot run “{name}”: there is no such program, or it is not executable. Give its "
            "path, such as ./solver; for a script, give its interpreter first."
        )
    return str(Path(path).absolute())


def _end(process: "subprocess.Popen[bytes]") -> None:
    """Tells its keeper, and waits until that has ended the program."""
    assert process.stdin is not None
    with suppress(OSError, ValueError):  # it has ended, or another thread has told it
        os.write(process.stdin.fileno(), b"\n")  # a forked process may hold the pipe open
    process.stdin.close()
    process.wait()


def _ending(status: int) -> str:
    if status - keeper.SIGNALLED in list(signal.Signals):
        return f"it was ended by {signal.Signals(status - keeper.SIGNALLED).name}"
    return f"exit status {status}"
