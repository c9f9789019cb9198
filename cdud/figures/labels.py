"""Names in figures, and the escaping that keeps users' text as text in them."""

import html

METHOD_NAMES = {
    "auto": "Auto",
    "exact": "Exact descent",
    "cgd": "CGD",
    "czg": "CZG",
    "cdfss": "CDFSS",
    "gd": "GD",
}


def squared(criterion: str) -> str:
    return f"{criterion.upper()}²"


def plotly_safe(text: object, longest: int = 40) -> str:
    return html.escape(shortened(str(text), longest), quote=False).replace("%", "&#37;")


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"
