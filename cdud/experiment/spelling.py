"""Ways of writing one word, level or heading."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_LETTER = r"[^\W\d_]"
# Between two digits a gap or a hyphen means something, and so does a sign at either end.
_JOINT = re.compile(rf"(?<={_LETTER})[\s_-]+(?=\w)|(?<=\w)[\s_-]+(?={_LETTER})")
_BRACKETED = re.compile(r" ?[(\[（]([^()\[\]（）]*)[)\]）]$")


def spelling_key(text: str) -> str:
    """Equal for “Type A”, “type-a” and “TypeA.”, but not for “A+” and “A-”."""
    words = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return _JOINT.sub("", words.rstrip(".,;:! ")) or words


def spellings(texts: Iterable[str]) -> dict[str, list[str]]:
    """By the commonest way of writing each thing, its other ways."""
    groups: dict[str, list[str]] = {}
    for text, _ in Counter(texts).most_common():
        groups.setdefault(spelling_key(text), []).append(text)
    return {usual: others for usual, *others in groups.values()}


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit in "Temp (°C)" or "Temp [°C]"."""
    match = _BRACKETED.search(heading)
    return (heading[: match.start()], match[1].strip()) if match else (heading, "")
