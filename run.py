"""`python run.py` sets up and starts the dashboard; `python run.py test` runs the tests."""

from __future__ import annotations  # an old Python must get as far as the message about it

import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def create_environment() -> None:
    if importlib.util.find_spec("ensurepip") is None:
        sys.exit("This Python cannot set up .venv. On Debian or Ubuntu, install python3-venv.")
    # As `python -m venv` does: a copied interpreter may not find its library.
    venv.create(HOME, with_pip=True, symlinks=os.name != "nt")


def become(*arguments: str) -> int:
    """Python takes this process's place, so that killing it leaves no server behind."""
    if os.name != "nt":  # there, exec would only start another process
        os.execv(PYTHON, [str(PYTHON), *arguments])
    return subprocess.call([PYTHON, *arguments])


def install(target: str, label: str) -> None:
    """Install into .venv, unless this pyproject.toml has been installed from here already."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = HOME / f"installed-{label}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv; this takes a minute or two, once.", flush=True)
    if not PYTHON.with_name("pip.exe" if os.name == "nt" else "pip").exists():
        create_environment()
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", target], cwd=ROOT):
        sys.exit("The installation failed: see pip's message above, then run this again.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("cdud needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install(".[test]", "test")
        os.chdir(ROOT)
        return become("-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:])
    install(".", "app")
    return become("-m", "cdud", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
