"""A factor's window in words."""

from ..decisions.windows import Extent, Window
from ..formatting import listing, plain

REMARKS = {
    Extent.ANY: "any",
    Extent.UNKNOWN: "cannot tell yet",
    Extent.NEVER_VARIED: "never varied",
    Extent.UNCONTROLLED: "not controlled",
}


def window_text(window: Window) -> str:
    """Such as "55 to 64 °C", or "any"."""
    factor = window.factor
    if window.extent in REMARKS:
        return REMARKS[window.extent]
    if factor.is_category:
        labels = [str((factor.levels or ())[int(level)]) for level in window.values]
        return listing(labels, len(labels)).replace(" and ", " or ")
    return f"{' to '.join(map(plain, window.values))} {factor.unit}".strip()
