"""The report's tables as HTML, and its figures as images. All text is escaped."""

import base64
from collections.abc import Sequence

from markupsafe import Markup
from matplotlib.figure import Figure

from ..report.style import colour, dashes, rendered
from ..report.tables import MARKS, ReportTable, TableCell

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


def data_url(figure: Figure, kind: str = "svg") -> str:
    """Return the figure as a data URL. Shown as an image, an SVG can neither run nor load anything."""
    return f"data:{_MEDIA_TYPES[kind]};base64,{base64.b64encode(rendered(figure, kind)).decode()}"


def _with_line_style(text: str, methods: Sequence[str]) -> Markup:
    if text not in methods:
        return Markup.escape(text)
    k = methods.index(text)
    return Markup('<i class="key {}" style="color:{}"></i>{}').format(dashes(k), colour(k), text)


def _cell(cell: TableCell) -> Markup:
    text = Markup("<b>{}</b>" if cell.is_best else "{}").format(cell.text)
    mark = Markup('<span class="mark">{}</span>').format(MARKS[cell.outcome]) if cell.outcome in MARKS else ""
    detail = Markup("<small>± {}</small>").format(cell.detail) if cell.detail else ""
    return Markup('<td class="{}">{}{}{}</td>').format(cell.outcome, text, mark, detail)


def table_html(table: ReportTable, methods: Sequence[str], more_caption: str = "") -> str:
    """Return the table as HTML. Each method's label is preceded by a sample of its curve's line style."""
    joined = Markup().join
    head = joined(Markup("<th>{}</th>").format(_with_line_style(name, methods)) for name in table.header)
    body = joined(
        Markup("<tr><th>{}</th>{}</tr>").format(
            _with_line_style(first.text, methods), joined(map(_cell, rest))
        )
        for first, *rest in table.rows
    )
    layout = Markup(
        '<h3>{}</h3><p class="caption">{} {}</p>'
        '<div class="sheet"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>'
    )
    return str(layout.format(table.title, table.caption, more_caption, head, body))
