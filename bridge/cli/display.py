"""Tables on a terminal, and the format of a file that is written instead. Users' text is never read as markup."""

import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.mapping.explain import Line

# Someone who gives a file one of these extensions expects more than plain text.
_NOT_TEXT = (".csv", ".docx", ".gz", ".md", ".pdf", ".xlsx", ".xml", ".yaml", ".zip")


def form_for(output: Path | None, by_extension: Mapping[str, str], default: str) -> str:
    """The format that an output file's name asks for, where no option has named one."""
    extension = output.suffix.lower() if output else ""
    if extension in _NOT_TEXT and extension not in by_extension:
        known = ", ".join(by_extension)
        print(f"warning: {output} will be plain text; the extensions that choose a format are {known}", file=sys.stderr)
    return by_extension.get(extension, default)


def make_console() -> Console:
    """Output that is not a terminal is never folded."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 1000
    return Console(width=width, markup=False, highlight=False, emoji=False)


def _print(console: Console, table: Table) -> None:
    with console.capture() as captured:
        console.print(table)
    print("\n".join(row.rstrip() for row in captured.get().splitlines()))


def show_table(console: Console, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in titles:
        table.add_column(Text(title), overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    _print(console, table)
    print()


def show_side_by_side(
    console: Console, msg_type: str | None, lines: Sequence[Line], *, names: bool, dialect: str = "iLink 2"
) -> None:
    """Tags that have no field are listed underneath."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in (dialect + (f"  35={msg_type}" if msg_type else ""), "iLink 3", ""):
        table.add_column(Text(title), overflow="fold")
    template, alone = "", []
    for line in lines:
        tag = f"{line.name}({line.tag})={line.text}" if names and line.name else f"{line.tag}={line.text}"
        if not line.field:
            alone.append(tag)
            continue
        if line.template != template:
            template = line.template
            table.add_row("", Text(template, style="bold cyan"), "")
        table.add_row(
            *map(Text, (tag if line.tag else "", f"  {line.field}", line.value)), style="" if line.tag else "dim"
        )
    _print(console, table)
    print(f"{dialect} only: {'  '.join(alone)}\n" if alone else "")
