"""Names that the pages share, and the escaping that keeps users' text as text."""

import re

METHOD_ADVICE = {
    "auto": "The most uniform result: TA, descent, then TA again on the descended values.",
    "exact": "TA, then each value to its best place. Pick it to stay close to a lattice.",
    "cgd": "Coordinate gradient descent. Pick it to follow the paper's main method.",
    "czg": "Coordinate zero-gradient. The paper's fastest descent, but it can fluctuate.",
    "cdfss": "Fixed steps, steepest first. The paper's choice for factors with minimum units.",
    "gd": "Full gradient descent. Pick it as the paper's baseline.",
}
METHOD_EXPLANATIONS = {
    "gd": "Gradient descent moves every value at once, a small step downhill.",
    "cgd": "Coordinate gradient descent steps one value at a time, so each sees the last one's "
    "move.",
    "czg": "Coordinate zero-gradient jumps each value to where its slope would be zero.",
    "cdfss": "Coordinate descent with a fixed step size takes the one fixed step that gains most.",
    "exact": "cdud's own: each value goes to the very best place along its range.",
}
CRITERION_NAMES = {"cd": "CD (centered)", "wd": "WD (wrap-around)", "md": "MD (mixture)"}
TREND_NAMES = {"poly0": "Constant (poly0)", "poly1": "Linear (poly1)", "poly2": "Quadratic (poly2)"}


def markdown_safe(text: str) -> str:
    # Streamlit swaps :emoji: and arrows even when they are escaped; a word joiner parts them.
    text = re.sub(r"(:(?=\S)|[-<>~](?=[->=]))", "\\1\u2060", text)
    text = re.sub(r"(?i)(@|www(?=\.))", "\\1\u2060", text)  # and so it makes links of addresses
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def unescaped(markdown: str) -> str:
    """The text that `markdown_safe` was given."""
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")
