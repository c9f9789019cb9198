"""The user's own design, for the lessons that can use it."""

from ...library.design import Design
from ..state import session
from ..widgets.parts import remembered


def current_design() -> Design | None:
    record = session.desk().record
    return remembered("yours", record, lambda: Design.of(record)) if record.rows else None
