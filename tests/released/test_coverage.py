"""Whatever docs/api.md offers is used in this folder."""

import re
from pathlib import Path

HERE = Path(__file__).parent
PAGE = (HERE.parents[1] / "docs" / "api.md").read_text("utf-8")


def test_every_name_and_flag_in_the_tables_is_used():
    tests = "".join(path.read_text("utf-8") for path in HERE.glob("test_*.py"))
    first_cells = re.findall(r"^\| (.*?) \|", PAGE, re.M)
    code = " ".join(re.findall(r"`(.*?)`", " ".join(first_cells)))
    offered = set(re.findall(r"--[a-z-]+|\b[a-z_]{3,}\d?\b", code))
    assert len(offered) > 150
    assert {name for name in offered if not re.search(rf"(?<!\w){name}\b", tests)} == set()
