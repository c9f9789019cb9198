"""Ways of starting a program that are known not to work, each caught before the first run."""

import re
from collections.abc import Mapping
from pathlib import PurePath, PureWindowsPath

from ...errors import InputError
from .process import is_batch_file

_CONTROL_BLOCK = re.compile(r"^\s*\.control\b(.*?)^\s*\.endc\b", re.I | re.M | re.S)
_QUITS = re.compile(r"^\s*(quit|exit)\b", re.I | re.M)


def refuse_batch_file_on_a_share(program: str, runs: PurePath) -> None:
    """cmd would start it in the Windows folder instead."""
    if is_batch_file(program) and PureWindowsPath(runs).drive.startswith("\\\\"):
        raise InputError(
            f"Windows cannot start a batch file in the network folder {runs}. Give the share a "
            "drive letter, or keep the runs on a local disk (folder=, or --folder)."
        )


def of_ngspice(program: str, texts: Mapping[str, str]) -> list[str]:
    """Warnings. `texts` are those of the templates, by their names."""
    name = PureWindowsPath(program).name.lower()  # which knows both kinds of slash
    warnings = []
    if name == "ngspice.exe":
        warnings.append(
            "On Windows, ngspice prints into a window of its own, where cdud cannot read it. Run "
            "ngspice_con instead."
        )
    for where, text in texts.items() if name.startswith("ngspice") else ():
        blocks = _CONTROL_BLOCK.findall(text)
        if blocks and not any(map(_QUITS.search, blocks)):
            warnings.append(
                f"{where} has a .control block without quit, so ngspice may end with status 1, "
                "and the run would count as failed. Put quit before .endc."
            )
    return warnings
