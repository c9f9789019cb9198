"""Lists, counts and numbers as people read them."""

import math
from collections.abc import Sequence
from decimal import Decimal

FINEST = 1e-10  # of a figure: no smaller doubt about it is shown


def listing(items: Sequence[object], most: int = 6) -> str:
    """For messages: a, b and c; or the first few and a count of the rest."""
    shown = [str(item) for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def all_of(items: Sequence[object]) -> str:
    return listing(items, len(items))


def quoted(names: Sequence[str], most: int = 6) -> str:
    return listing([f"“{name[:60]}”" for name in names], most)


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count} {plural(noun, count)}"


def named(noun: str, items: Sequence[object]) -> str:
    """Such as: run 3; or runs 3, 4 and 9."""
    return f"{plural(noun, len(items))} {listing(items)}"


def plain(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def _place(uncertainty: float) -> int:
    """The power of ten of the last digit worth showing: its second if it starts with 1 or 2."""
    leading = math.floor(math.log10(uncertainty))
    return leading - (uncertainty / 10**leading < 2.95)


def rounded(value: float, uncertainty: float) -> str:
    """To the digits that its uncertainty leaves."""
    size = max(abs(value), uncertainty)
    if not 0 < size < math.inf or not uncertainty >= 0:
        return f"{value:g}"
    leading = math.floor(math.log10(size))
    place = _place(max(uncertainty, size * FINEST))
    shown = round(value, -place) + 0.0
    if abs(shown) >= 10.0 ** (leading + 1):  # 9.9e-6 has become 1e-5
        leading += 1
    if -5 <= leading <= 8 or place <= 0 <= leading:
        return f"{shown:.{max(-place, 0)}f}"
    return f"{shown / 10**leading:.{max(leading - place, 0)}f}e{leading}"


def with_unit(figure: str, unit: str) -> str:
    return f"{figure} {unit}".strip()


def with_band(predicted: float, low: float, high: float, unit: str = "") -> str:
    """85.2 ± 2.7 °C; or where the band is lopsided, 85 °C (70 to 104)."""
    below = predicted - low
    above = high - predicted
    if abs(above - below) <= 0.1 * above:
        above = max(above, abs(predicted) * FINEST)
        return with_unit(f"{rounded(predicted, above)} ± {rounded(above, above)}", unit)
    # At a limit one side has no width, and that is no reason for more digits.
    least = min(max(below, above), abs(predicted) / 100)
    below, above = max(below, least), max(above, least)
    middle = with_unit(rounded(predicted, min(below, above) or above), unit)
    return f"{middle} ({rounded(low, below or above)} to {rounded(high, above)})"


def rounded_up(bound: float) -> float:
    """To one digit, or to 1.5: a positive bound that rests on random draws is no steadier."""
    unit = 10.0 ** math.floor(math.log10(bound))
    leading = round(bound / unit, 9)
    return unit * (1.5 if 1 < leading <= 1.5 else math.ceil(leading))


def short(value: float, digits: int = 3) -> str:
    """To so many digits, and with no exponent unless it is very large or small."""
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    if -5 <= int(exponent) <= 8:
        return f"{Decimal(f'{mantissa}e{exponent}').normalize():f}"
    return f"{float(mantissa):.{digits}g}e{int(exponent)}"


def two_digits(value: float) -> str:
    return short(value, 2)


def chance_text(share: float) -> str:
    """Never as a certainty."""
    return f"{min(max(share, 0.01), 0.99):.0%}"


def with_chance_range(chance: float, low: float, high: float) -> str:
    """Such as 92% (70% to 99%); or the chance alone, if the ends would read the same."""
    ends = chance_text(low), chance_text(high)
    return chance_text(chance) + ("" if ends[0] == ends[1] else f" ({' to '.join(ends)})")


def share_text(share: float) -> str:
    """In percent, or in a million if it is small. It is not known more closely than 10 in those."""
    if share <= 1e-5:
        return "under 10 in a million"
    if share < 1e-4:
        return f"{two_digits(1e6 * share)} in a million"
    return "over 99%" if share > 0.99 else f"{two_digits(100 * share)}%"


def with_share_range(share: float, low: float, high: float) -> str:
    """Such as 0.3% (0.02% to 1.1%); or the share alone, if the ends would read the same."""
    ends = share_text(low), share_text(high)
    if ends[0] == ends[1]:
        return share_text(share)
    is_one_sided = low <= 1e-5 or ends[0].endswith("%") != ends[1].endswith("%")
    return f"{share_text(share)} ({f'up to {ends[1]}' if is_one_sided else ' to '.join(ends)})"
