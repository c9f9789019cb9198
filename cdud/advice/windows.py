"""A factor's window in words."""

from collections.abc import Sequence

from ..decisions.windows import Extent, Window
from ..formatting import plain, with_unit
from ..space.factor import Factor

UNKNOWN = "cannot tell yet"
REMARKS = {
    Extent.ANY: "any",
    Extent.UNKNOWN: UNKNOWN,
    Extent.NEVER_VARIED: "never varied",
    Extent.UNCONTROLLED: "not controlled",
    Extent.LISTED: "as on the list",
}


def labels_text(factor: Factor, places: Sequence[float]) -> str:
    labels = [str((factor.levels or ())[int(place)]) for place in places]
    return " or ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


def window_text(window: Window) -> str:
    """Such as "55 to 64 °C", or "any"."""
    factor = window.factor
    if window.extent in REMARKS:
        return REMARKS[window.extent]
    if factor.is_category:
        return labels_text(factor, window.values)
    return with_unit(" to ".join(map(plain, window.values)), factor.unit)
