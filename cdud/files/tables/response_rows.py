"""A response as a row of cells, on its sheet in a workbook of ours."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from ...errors import InputError
from ...experiment.goals import ACCEPTABLE_SHARE, Goal
from ...experiment.responses import NO_GOAL, Response
from ..formats.cells import Caution, Cell, Line, as_text
from ..formats.numbers import read_number
from ..formats.sheets import RESPONSE_FIELDS, RESPONSES_SHEET
from .names import ANSWERS, meaning


def response_row(response: Response) -> list[Cell | None]:
    """With the RESPONSE_FIELDS."""
    goal = response.wanted.text if response.wanted else response.goal
    cells: dict[str, Any] = vars(response) | {"response": response.name, "goal": goal}
    cells |= {field: "yes" if cells[field] else "no" for field in ("log", "noisy")}
    cells["checked"] = "; ".join(map(str, response.checked)) or None
    if response.acceptable_share == ACCEPTABLE_SHARE:
        cells["acceptable_share"] = None
    return [cells[field] for field in RESPONSE_FIELDS]


def _response_in(line: Line) -> Response:
    row = dict(zip_longest(RESPONSE_FIELDS, line.cells[: len(RESPONSE_FIELDS)], fillvalue=""))
    name = as_text(row["response"])
    goal = as_text(row["goal"]).lower()
    fields: dict[str, Any] = {"unit": as_text(row["unit"])}
    fields["checked"] = [run.strip() for run in as_text(row["checked"]).split(";") if run.strip()]
    if goal:
        fields["goal"] = goal if goal == NO_GOAL else Goal.parsed(name, goal).stated
    for field in ("low", "high", "weight", "worst", "negligible", "acceptable_share"):
        if row[field] != "":
            fields[field] = read_number(row[field], {".": True}, f"Its {field}")
    for field in ("log", "noisy"):
        if row[field] != "":
            if (answer := meaning(row[field], ANSWERS)) is None:
                raise InputError(f"Under {field}, write yes or no.")
            fields[field] = answer == "yes"
    return Response(name, **fields)


def responses_in(lines: Sequence[Line], notes: list[str]) -> list[Response]:
    """A row that cannot be read is named in `notes`: it need not keep the runs from opening."""
    responses = []
    for line in lines:
        try:
            responses.append(_response_in(line))
        except InputError as error:
            where = f"Row {line.number} of the sheet “{RESPONSES_SHEET}”"
            notes.append(Caution(f"{where} is not used. {error}"))
    return responses
