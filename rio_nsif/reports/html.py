"""Small pieces of HTML for notebooks. Every value is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

from rio_nsif.reports.wording import printable

_MOST_ROWS = 200


class Html(str):
    """Text that is markup already."""


def element(tag: str, *children: object, style: str = "") -> Html:
    # A notebook would typeset what lies between two dollar signs, but not within this class.
    attributes = ' class="tex2jax_ignore mathjax_ignore"' * (tag == "div")
    attributes += f' style="{style}"' * bool(style)
    inner = "".join(c if isinstance(c, Html) else escape(printable(str(c))) for c in children)
    return Html(f"<{tag}{attributes}>{inner}</{tag}>")


def heading(*words: object) -> Html:
    return element("p", element("strong", *words))


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    """Nothing, if there are no rows."""
    if not (listed := list(rows)):
        return Html()
    lines = [_row("th", titles), *(_row("td", row) for row in listed[:_MOST_ROWS])]
    more = [element("p", f"and {len(listed) - _MOST_ROWS:,} more")] * (len(listed) > _MOST_ROWS)
    return Html("".join([element("table", *lines), *more]))


def folded(summary: str, *children: object) -> Html:
    return element("details", element("summary", summary), *children)


def _row(tag: str, cells: Sequence[object]) -> Html:
    shown = ("" if cell is None else cell for cell in cells)
    return element("tr", *(element(tag, cell, style="text-align:left") for cell in shown))
