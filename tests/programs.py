"""Other programs that tests hold our files against."""

import os
import shutil

import pytest


def libreoffice(folder):
    """The start of a command that runs LibreOffice with a profile of its own in the folder."""
    if not (program := shutil.which("soffice")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice is not installed.")
    return [program, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
