"""The `cdud` command."""

from .commands import main, program, run

__all__ = ["main", "program", "run"]
