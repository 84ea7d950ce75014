"""An assessment as one HTML page, with no script and nothing fetched from elsewhere."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from bridge.assess.chart import chart_of
from bridge.assess.report import Data
from bridge.assess.sections import PEAK_RATES, Card, Section, origin, sections_of, verdict
from bridge.fix.names import label

_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>ilink-bridge assessment</title>"""
_CODE = re.compile(r"`([^`]+)`|(--(?:instruments|config|client|prices|format json))")
_SETTING = re.compile(r"(?:`defaults`|party_details: \w+)\Z")
_MOST_COLUMNS_ON_A_PHONE = 5


def _prose(text: str) -> str:
    """For the report's own words, in which code stands between backticks. Users' text is only ever escaped."""
    return _CODE.sub(lambda code: f"<code>{code[1] or code[2]}</code>", escape(text))


def _note(text: str) -> str:
    """A note may name a sender or a file, so backticks are left as they are."""
    return "`".join(map(_prose, text.split("`")))


def _title(cause: str) -> str:
    """A cause may quote a client's value, so only a setting at its very end is taken for code."""
    return _SETTING.sub(lambda code: f"<code>{code[0].strip('`')}</code>", escape(cause))


def _cell_class(value: Any) -> str:
    if isinstance(value, int) or re.fullmatch(r"[0-9.]+%", value):
        return "number"
    return "long" if any(len(word) > 12 for word in value.split()) else ""


def _value(value: Any) -> str:
    return f"{value:,}" if isinstance(value, int) else escape(value)


def _table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    yield f'<table class="{"wide" * (len(columns) > _MOST_COLUMNS_ON_A_PHONE)}"><thead><tr>'
    for place, title in enumerate(columns):
        is_number = any(_cell_class(row[place]) == "number" for row in rows)
        yield f'<th class="{"number" * is_number}">{escape(title)}</th>'
    yield "</tr></thead><tbody>"
    for row in rows:
        yield "<tr>"
        for title, value in zip(columns, row, strict=True):
            yield f'<td class="{_cell_class(value)}" data-title="{escape(title)}">{_value(value)}</td>'
        yield "</tr>"
    yield "</tbody></table>"


def _example(finding: Data) -> str:
    """The message, with a mark on each faulty field, and a chance to break the line after every field."""
    text, parts, at = finding["example"], [], 0
    for start, end in finding["marks"]:
        parts += [escape(text[at:start]), f"<mark>{escape(text[start:end])}</mark>"]
        at = end
    parts.append(escape(text[at:]))
    if finding["tag"] and not finding["marks"]:
        parts.append(f" <mark>no {escape(label(finding['tag']))}</mark>")
    return "".join(parts).replace("|", "|<wbr>")


def _card(card: Card) -> Iterator[str]:
    finding = card.finding
    yield f'<article><h3>{_title(card.title)}</h3><p class="quiet">{escape(card.extent)}</p><dl>'
    if card.remedy:
        yield f"<dt>Remedy</dt><dd>{_prose(card.remedy)}</dd>"
    yield f"<dt>Example</dt><dd><pre>{_example(finding)}</pre>"
    yield f'<span class="quiet">{escape(finding["place"])}</span></dd>'
    for purpose, overlay in card.overlays:
        yield f"<dt>{escape(purpose)}</dt><dd><pre>{escape(overlay)}</pre></dd>"
    yield "</dl></article>"


def _section(section: Section, report: Data) -> Iterator[str]:
    yield f"<section><h2>{escape(section.title)}</h2>"
    if section.rows:
        yield from _table(section.columns, section.rows)
    elif section.code:
        yield f'<pre class="code">{escape(section.code)}</pre>'
    elif not section.cards:
        yield '<p class="quiet">None.</p>'
    for card in section.cards:
        yield from _card(card)
    if section.remark:
        yield f'<p class="quiet">{_prose(section.remark)}</p>'
    if section.title == PEAK_RATES:
        yield from chart_of(report)
    yield "</section>"


def _summary(report: Data) -> Iterator[str]:
    yield f'<div class="verdict {"passes" if report["passes"] else "fails"}">'
    yield from (f"<p>{escape(sentence)}</p>" for sentence in verdict(report))
    yield '</div><ul class="figures">'
    figures = {
        "Messages refused": report["refused"],
        "Causes to mend": len(report["refusals"]) + len(report["left_out_entries"]),
        "Tags dropped": len(report["dropped_tags"]),
        "Unknown instruments": len(report["unknown_instruments"]) if report["instruments"] else "Not checked",
    }
    yield from (f"<li><strong>{_value(figure)}</strong>{name}</li>" for name, figure in figures.items())
    yield '</ul><ul class="notes quiet">'
    yield from (f"<li>{_note(note)}</li>" for note in report["notes"])
    yield "</ul>"


def page_of(report: Data) -> str:
    parts = [_HEAD, f"<style>\n{Path(__file__).with_name('page.css').read_text()}</style></head><body>"]
    parts += [
        "<h1>Would it work through <span>ilink-bridge?</span></h1>",
        f'<p class="quiet">{escape(origin(report))}</p>',
    ]
    parts += _summary(report)
    for section in sections_of(report):
        parts += _section(section, report)
    return "\n".join([*parts, "</body></html>\n"])
