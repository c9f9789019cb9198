"""A rule's text, cut into numbers, names, labels and signs."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple, NoReturn

from ...errors import InputError

MAX_LENGTH = 2000
KEYWORDS = ("and", "or", "not", "if", "then", "else")
NUMBER = "number"
NAME = "name"
LABEL = "label"
SIGN = "sign"
END = "end"

_SPELLINGS = {
    "**": "^",
    "==": "=",
    "<>": "!=",
    "≠": "!=",
    "≤": "<=",
    "=<": "<=",
    "≥": ">=",
    "=>": ">=",
}
_SPELLINGS |= {"×": "*", "·": "*", "÷": "/", "−": "-", "–": "-", "（": "(", "）": ")", "，": ","}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<word>[^\W\d]\w*)"
    r"|`(?P<name>(?:[^`]|``)*)`"
    r"|(?P<label>'(?:[^']|'')*'|\"(?:[^\"]|\"\")*\"|‘[^’]*’|“[^”]*”)"
    r"|(?P<sign>\*\*|[<>=!]=|<>|=[<>]|[-+*/^(),<>=≠≤≥×·÷−–（）,，])"
)
_ADVICE = {
    "%": "leave out the % sign: numbers are in each factor's own unit",
    "&": "write “and”",
    "|": "write “or”; for a size, write abs(…)",
    **dict.fromkeys("`'\"‘“", "this quotation mark never closes"),
}


class Token(NamedTuple):
    kind: str
    text: str
    at: int


class RuleError(InputError):
    """`at` is the place in the rule's text."""

    def __init__(self, text: str, at: int, fault: str) -> None:
        super().__init__(text, at, fault)
        self.text = text
        self.at = at
        self.fault = fault

    def __str__(self) -> str:
        start = max(self.at - 50, 0)
        end = self.at + 30
        before = self.text[start : self.at]
        after = self.text[self.at : end]
        if start:
            before = f"…{before}"
        if end < len(self.text):
            after = f"{after}…"
        fault = self.fault if self.fault.endswith("?") else f"{self.fault}."
        return f"In the rule “{before}▸{after}”, at character {self.at + 1}: {fault}"


def refuse(text: str, at: int, fault: str) -> NoReturn:
    raise RuleError(text, at, fault)


def written_name(name: str) -> str:
    """A factor's name as a rule must have it."""
    bare = re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in KEYWORDS
    return name if bare else "`" + name.replace("`", "``") + "`"


def tokens(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        refuse(text, MAX_LENGTH, f"it passes the limit of {MAX_LENGTH} characters")
    parsed = []
    at = 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        if not (match := _TOKEN.match(text, at)):
            usual = "a rule cannot hold this sign. A name with spaces or signs goes in `backticks`"
            refuse(text, at, _ADVICE.get(text[at], usual))
        kind = str(match.lastgroup)
        word = match[str(match.lastgroup)]
        if kind == "word":
            kind, word = (SIGN, word.lower()) if word.lower() in KEYWORDS else (NAME, word)
        elif kind == NAME:
            word = " ".join(word.replace("``", "`").split())
        elif kind == LABEL:
            word = word[1:-1].replace(word[0] * 2, word[0])
        parsed.append(Token(kind, _SPELLINGS.get(word, word) if kind == SIGN else word, at))
        at = match.end()
    return [*parsed, Token(END, "", len(text))]


def _names(text: str) -> list[Token]:
    """The tokens that name a factor; none in a rule that cannot be read."""
    try:
        parsed = tokens(text)
    except RuleError:
        return []
    return [
        token
        for token, following in pairwise(parsed)
        if token.kind == NAME and (following.kind, following.text) != (SIGN, "(")
    ]


def names_in(text: str) -> set[str]:
    return {token.text for token in _names(text)}


def with_names(text: str, renamed: Mapping[str, str]) -> str:
    """The rule with these factors under their new names, and otherwise as it was typed."""
    for token in reversed(_names(text)):
        if token.text in renamed and (match := _TOKEN.match(text, token.at)):
            text = text[: token.at] + written_name(renamed[token.text]) + text[match.end() :]
    return text
