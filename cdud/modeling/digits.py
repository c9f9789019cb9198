"""Figures rounded to the digits that their uncertainty allows."""

import math


def _place(uncertainty: float) -> int:
    """The power of ten of the last digit worth showing: its second if it starts with 1 or 2."""
    leading = math.floor(math.log10(uncertainty))
    return leading - (uncertainty / 10**leading < 2.95)


def rounded(value: float, uncertainty: float) -> str:
    """No figure has more than seven digits."""
    size = max(abs(value), uncertainty)
    if not 0 < size < math.inf or not uncertainty >= 0:
        return f"{value:g}"
    leading = math.floor(math.log10(size))
    place = max(_place(max(uncertainty, size * 1e-9)), leading - 6)
    shown = round(value, -place) + 0.0
    if -5 <= leading <= 8:
        return f"{shown:.{max(-place, 0)}f}"
    return f"{shown / 10**leading:.{max(leading - place, 0)}f}e{leading}"


def with_band(predicted: float, low: float, high: float) -> str:
    """85.2 ± 2.7; or where the band is lopsided, 85 (70 to 104)."""
    below, above = predicted - low, high - predicted
    if abs(above - below) <= 0.1 * above:
        return f"{rounded(predicted, above)} ± {rounded(above, above)}"
    return f"{rounded(predicted, below)} ({rounded(low, below)} to {rounded(high, above)})"


def two(value: float) -> str:
    """To two digits, and with no exponent unless it is very large or small."""
    return f"{float(f'{value:.2g}'):g}"


def chance(share: float) -> str:
    """Never as a certainty."""
    return f"{min(max(share, 0.01), 0.99):.0%}"
