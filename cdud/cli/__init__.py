"""The `cdud` command."""

from .commands import main, run

__all__ = ["main", "run"]
