"""The pieces of an HTML page that opens offline and prints."""

import html
from collections.abc import Iterable

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

WIDTH = 690  # pixels, to fit A4 and Letter
_STYLE = f"""
body {{ font: 14px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff;
  max-width: {WIDTH + 10}px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
h2 {{ border-bottom: 1px solid #c9d1dc; margin-top: 2rem; }}
h2, h3 {{ break-after: avoid; }}
table {{ border-collapse: collapse; font-size: 12px; margin: 0.5rem 0; overflow-wrap: normal; }}
th, td {{ border: 1px solid #c9d1dc; padding: 2px 7px; text-align: left; white-space: pre-wrap; }}
tr, figure {{ break-inside: avoid; }}
figure {{ display: inline-block; margin: 0; vertical-align: top; }}
.status {{ font-size: 15px; font-weight: 600; }}
.small {{ font-size: 12px; color: #556; }}
code {{ display: block; background: #f2f4f7; padding: 0.5rem; font-size: 12px; }}
.scroll {{ overflow-x: auto; }}
.final, .good, .rough, .poor {{ border-left: 4px solid #1a9e77; padding-left: 0.7rem; }}
.status.good {{ border-color: #3b78c4; }}
.rough {{ border-color: #c9a400; }} .poor {{ border-color: #d33; }}
@media print {{ body {{ margin: 0; padding: 0; }} td, th {{ overflow-wrap: anywhere; }} }}
"""


def figure_tag(figure: go.Figure, share: float = 1.0) -> str:
    figure.update_layout(template="simple_white", width=int(WIDTH * share), font_size=11)
    drawn = figure.to_html(full_html=False, include_plotlyjs=False, config={"staticPlot": True})
    return f"<figure>{drawn}</figure>"


def whole_page(title: str, parts: Iterable[str]) -> str:
    body = "\n".join(parts)
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{html.escape(title)}'
        f"</title><style>{_STYLE}</style><script>{get_plotlyjs()}</script></head><body>{body}"
        "</body></html>"
    )
