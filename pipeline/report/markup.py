"""The body of a table in the page. It has thousands of cells, which a template writes too slowly."""

import json

from markupsafe import Markup, escape

from pipeline.report.exhibit import Exhibit, Heading, Live, LiveText, Row, formatted

_ENCODER = json.JSONEncoder(sort_keys=True)


def _json(value: object) -> str:
    """Safe between single quotes."""
    text = _ENCODER.encode(value).replace("<", "\\u003c").replace(">", "\\u003e")
    return text.replace("&", "\\u0026").replace("'", "\\u0027")


def _number(value: float, decimals: int | None, scales: bool) -> str:
    known = f' data-value="{value:.12g}"' if value == value else ""
    rate = "" if scales else " data-rate"
    live = f" data-sum='{_json(value.binding)}'" if isinstance(value, Live) else ""
    return f'<span{known} data-decimals="{decimals}"{rate}{live}>{formatted(value, decimals)}</span>'


def number(value: float, decimals: int) -> Markup:
    return Markup(_number(value, decimals, True))


def words(text: str) -> Markup:
    if isinstance(text, LiveText):
        return Markup(f"<span data-words='{_json(text.wording)}'>{escape(text)}</span>")
    return escape(text)


def _cell(cell: str | float, row: Row, heading: Heading, largest: float) -> str:
    if isinstance(cell, str):
        return f'<td class="text">{words(cell)}</td>'
    classes, bar = "number" + " barred" * heading.bar + " minor" * heading.minor, ""
    if largest and not row.total:
        bar = (
            f'<i class="bar {"loss" if cell < 0 else "gain"}" style="--size: {abs(cell) / largest:.3f}"></i>'
        )
    return f'<td class="{classes}">{bar}{_number(cell, row.digits(heading), heading.scales)}</td>'


def body(exhibit: Exhibit) -> Markup:
    first, *headings = exhibit.headings
    largest = [exhibit.largest(at) if each.bar else 0.0 for at, each in enumerate(headings, 1)]
    lines = []
    for row, waits in exhibit.page_rows:
        marks = [
            " data-waits hidden" if waits else "",
            f' data-key="{escape(row.key)}"' if row.key else "",
            ' class="total"' if row.total else "",
            "" if row.scenario is None else f' data-scenario="{row.scenario}"',
        ]
        lines += [
            f"<tr{''.join(marks)}>",
            f'<th scope="row">{words(formatted(row.cells[0], first.decimals))}</th>',
            *(
                _cell(cell, row, heading, most)
                for cell, heading, most in zip(row.cells[1:], headings, largest, strict=False)
            ),
            "</tr>",
        ]
    return Markup("\n".join(lines))
