"""A slow peer's results, kept in a file so that they are computed once."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any


def remembered(folder: Path | None, key: str, compute: Callable[[], Any]) -> Any:
    """With no folder it is computed each time. The result must be fit for JSON."""
    if folder is None:
        return compute()
    path = folder / f"{key}.json"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())
