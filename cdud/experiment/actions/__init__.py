"""What can be done to an experiment. Each action takes a record and gives a new one."""

from .arrivals import Arrival, with_arrivals, without_stand_in
from .batches import (
    add_batch,
    check_nothing_new,
    check_room,
    emptied,
    move_runs,
    next_numbers,
    start_over,
)
from .cells import Edit, edit, places_of
from .columns import (
    STAND_IN,
    add_column,
    column_headings,
    factor_headings,
    remove_column,
    rename_column,
    with_result_column,
)
from .factors import recorded, restated, sources_of, with_factors
from .lists import with_candidates, with_names_taken_in
from .responses import (
    changed_response,
    column_of,
    overridden,
    response_name,
    with_checked,
    with_named,
    with_response,
    with_responses,
    with_usual_goal,
)
from .runs import runs_in_batch, with_repeats, with_runs, without_runs
from .whole import given, renamed, with_inputs, without_hold

__all__ = [
    "STAND_IN",
    "Arrival",
    "Edit",
    "add_batch",
    "add_column",
    "changed_response",
    "check_nothing_new",
    "check_room",
    "column_headings",
    "column_of",
    "edit",
    "emptied",
    "factor_headings",
    "given",
    "move_runs",
    "next_numbers",
    "overridden",
    "places_of",
    "recorded",
    "remove_column",
    "rename_column",
    "renamed",
    "response_name",
    "restated",
    "runs_in_batch",
    "sources_of",
    "start_over",
    "with_arrivals",
    "with_candidates",
    "with_checked",
    "with_factors",
    "with_inputs",
    "with_named",
    "with_names_taken_in",
    "with_repeats",
    "with_response",
    "with_responses",
    "with_result_column",
    "with_runs",
    "with_usual_goal",
    "without_hold",
    "without_runs",
    "without_stand_in",
]
