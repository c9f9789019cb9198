"""Text and tables as HTML. Users' text stays text in them."""

import html

import pandas as pd

from ..files.formats.cells import as_text


def tag(name: str, text: str, style: str = "") -> str:
    return f'<{name} class="{style}">{html.escape(text)}</{name}>'


def table_tag(table: pd.DataFrame) -> str:
    texts = table.astype(object).map(
        lambda cell: as_text(cell) if isinstance(cell, float) else str(cell)
    )
    head = "".join(tag("th", str(name)) for name in table.columns)
    rows = "".join(
        f"<tr>{''.join(tag('td', cell) for cell in row)}</tr>" for row in texts.to_numpy()
    )
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead>{rows}</table></div>'
