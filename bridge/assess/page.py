"""An assessment as one HTML page, with no script and nothing fetched from elsewhere."""

from collections.abc import Iterator
from html import escape
from typing import Any

from bridge.assess.report import Data, Section, sections_of, time_of, verdict

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 960, 260, 50, 24, 24
_COLOURS = {"on_demand": "#c56a00", "registered": "#1d63d8"}
_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>ilink-bridge assessment</title>
<style>
body { max-width: 1000px; margin: 24px auto; padding: 0 16px; font: 15px/1.45 system-ui, sans-serif; color: #19212c }
h2 { margin: 28px 0 8px; font-size: 18px } h3 { margin: 16px 0 4px; font-size: 15px; overflow-wrap: anywhere }
.verdict { padding: 12px 16px; border-radius: 8px; font-size: 18px; font-weight: 600 }
.passes { background: #e2f4e9; color: #0f5e34 } .fails { background: #fbe6e6; color: #9c1c1c }
.quiet, th, dt { color: #5f6b7a; font-weight: 400 }
table { width: 100%; border-collapse: collapse }
th, td { padding: 4px 10px 4px 0; text-align: left; border-bottom: 1px solid #dde2e9 }
dl { display: grid; grid-template-columns: 12em minmax(0, 1fr); gap: 4px 12px; margin: 0 } dd { margin: 0 }
pre { margin: 0; padding: 4px 8px; background: #f3f5f8; font-size: 12px; white-space: pre-wrap; word-break: break-all }
svg { width: 100% } svg text { font-size: 12px; fill: #5f6b7a }
</style></head><body><h1>Would it work through ilink-bridge?</h1>"""


def _cell(value: Any) -> str:
    return f"{value:,}" if isinstance(value, int) else escape(str(value))


def _section(section: Section) -> Iterator[str]:
    yield f"<h2>{escape(section.title)}</h2>"
    if not section.rows:
        yield '<p class="quiet">None.</p>'
    elif section.columns:
        yield "<table><tr>" + "".join(f"<th>{escape(title)}</th>" for title in section.columns) + "</tr>"
        yield from ("<tr>" + "".join(f"<td>{_cell(value)}</td>" for value in row) + "</tr>" for row in section.rows)
        yield "</table>"
    else:
        for heading, *lines in section.rows:
            yield f"<h3>{escape(heading)}</h3><dl>"
            for name, text in lines:
                yield f"<dt>{name}</dt><dd>{escape(text) if name == 'Remedy' else f'<pre>{escape(text)}</pre>'}</dd>"
            yield "</dl>"
    if section.remark:
        yield f'<p class="quiet">{escape(section.remark)}</p>'


def _chart(report: Data) -> Iterator[str]:
    points, step = report["chart"]["points"], report["chart"]["step_s"]
    busiest = max((row for row in report["rates"] if row["class"] == "orders"), key=lambda row: row["peak_per_second"])
    start, span = points[0][0], points[-1][0] + step - points[0][0]
    top, plot = int(max(busiest["limit"], busiest["peak_per_second"])), _WIDTH - _LEFT

    def y(rate: int) -> float:
        return round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * (1 - rate / top), 1)

    yield f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="The peak rate of orders over time">'
    width = min(max(plot * step / span, 1.5), 40)
    for column, (mode, colour) in enumerate(_COLOURS.items(), 1):
        bars = (
            f"M{_LEFT + plot * (p[0] - start) / span:.1f} {y(0)}V{min(y(p[column]), y(0) - 1)}h{width:.1f}V{y(0)}z"
            for p in points
        )
        yield f'<path fill="{colour}" d="{"".join(bars)}"/>'
        yield f'<text x="{_LEFT + 120 * (column - 1)}" y="12" style="fill: {colour}">&#9632; {mode}</text>'
    levels = {0: "", top: "", busiest["usable"]: "usable", busiest["limit"]: "limit"}
    for rate, name in levels.items():
        stroke = 'stroke="#c32727" stroke-dasharray="5 4"' if name else 'stroke="#dde2e9"'
        yield f'<line x1="{_LEFT}" x2="{_WIDTH}" y1="{y(rate)}" y2="{y(rate)}" {stroke}/>'
        yield f'<text x="{_LEFT - 6}" y="{y(rate) + 4}" text-anchor="end">{rate:,}</text>'
        yield f'<text x="{_LEFT + 4}" y="{y(rate) + 14}">{name}</text>'
    yield f'<text x="{_LEFT}" y="{_HEIGHT - 6}">{time_of(start)} UTC</text>'
    yield f'<text x="{_WIDTH}" y="{_HEIGHT - 6}" text-anchor="end">{time_of(points[-1][0])}</text></svg>'


def page_of(report: Data) -> str:
    parts = [_HEAD, f'<p class="verdict {"passes" if report["passes"] else "fails"}">{escape(verdict(report))}</p>']
    parts += [f'<p class="quiet">{escape(text)}</p>' for text in (", ".join(report["files"]), *report["notes"])]
    for section in sections_of(report):
        parts += _section(section)
        if section.title == "Peak rates" and section.rows:
            parts += _chart(report)
    return "\n".join([*parts, "</body></html>\n"])
