"""Times of day and durations, as a sheet shows them."""

import re
from datetime import datetime

DAY = 86_400  # seconds
MOST_DECIMALS = 3
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_ISO_TIME = re.compile(r"T?(\d\d):(\d\d)(?::([\d.]+))?Z?")


def clock(seconds: float, codes: str) -> str:
    """`codes` is a number format in lower case. Only a duration keeps digits that it hides."""
    elapsed = "[" in codes
    is_duration = elapsed or "h" not in codes
    decimals = len(match[1]) if (match := re.search(r"s\]?[.,](0+)", codes)) else 0
    if is_duration:
        held = f"{seconds:.{MOST_DECIMALS}f}".partition(".")[2].rstrip("0")
        decimals = max(decimals, len(held))
    whole, point, fraction = f"{seconds:.{min(decimals, MOST_DECIMALS)}f}".partition(".")
    minutes, rest = divmod(int(whole) if elapsed else int(whole) % DAY, 60)
    hours, minutes = divmod(minutes, 60)
    if not is_duration and "s" not in codes:
        return f"{hours:02}:{minutes:02}"
    if "h" not in codes and fraction and not hours:
        return f"{minutes:02}:{rest:02}.{fraction}"
    return f"{hours:02}:{minutes:02}:{rest:02}{point}{fraction}"


def codes_like(text: str, seconds: float) -> str:
    """The format that shows so many seconds as this text."""
    if not (match := re.search(r"(\d+):(\d\d)(:\d\d)?(?:[.,](\d+))?", text)):
        return "[h]:mm:ss"
    first = int(match[1])
    second = int(match[2])
    fraction = f".{'0' * len(match[4])}" if match[4] else ""
    hours, minutes = divmod(round(seconds) // 60, 60)
    if not match[3] and (fraction or (first % 12, second) != (hours % 12, minutes)):
        return f"[mm]:ss{fraction}"
    return f"{'[h]' if first >= 24 else 'h'}:mm{':ss' if match[3] else ''}{fraction}"


def iso_seconds(text: str) -> float | None:
    """Of a time such as 14:30:00, or a duration such as PT14H30M."""
    if match := _ISO_TIME.fullmatch(text):
        parts = ("0", *match.groups("0"))
    elif match := _ISO_DURATION.fullmatch(text):
        parts = match.groups("0")
    else:
        return None
    return sum(float(part) * size for part, size in zip(parts, (DAY, 3600, 60, 1), strict=True))


def day(moment: datetime) -> str:
    return moment.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(" 00:00:00")
