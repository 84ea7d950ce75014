"""`assess`: old FIX logs through the real tables, and a report."""

import heapq
import json
import sys
import textwrap
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, redirect_stdout
from importlib.metadata import version
from pathlib import Path

from bridge.assess.findings import Assessment, Findings, Found
from bridge.assess.page import page_of
from bridge.assess.report import Data, report_of
from bridge.assess.sections import Card, origin, sections_of, verdict
from bridge.assess.sides import Options
from bridge.assess.sources import LogFile, Sources
from bridge.cli.display import form_for, make_console, show_table
from bridge.cli.inputs import read_items
from bridge.config import Config, load_config
from bridge.errors import BridgeError
from bridge.instruments.secdef import load_instruments
from bridge.routing.offline.clients import configured_client
from bridge.routing.setup import load_mappings

MAX_FILES = 200  # all are open at once, to be read in the order of time
PROGRESS_EVERY = 50_000  # messages


def _messages(path: Path, log: LogFile, warnings: Findings) -> Iterator[Found]:
    """Each message, and each thing that could not be read. The rest is added to `log` and `warnings`."""
    for item in read_items(path):
        if isinstance(item.content, bytes):
            log.frames += 1
        elif item.packets or item.skipped_lines:
            log.packets, log.skipped_lines = item.packets, item.skipped_lines
        elif item.content or item.failed:
            log.messages += item.content is not None
            yield Found(log.name + item.place, item.content, item.note)
        else:
            warnings.add_note(Found(log.name + item.place, None, item.note))
    if not log.messages:
        has_frames = "; it holds iLink 3 frames, which `translate` reads" * bool(log.frames)
        print(f"{path}: there is no FIX message in it{has_frames}", file=sys.stderr)
        if log.packets:
            print(f"{path}: {log.packets}", file=sys.stderr)


def _sending_time(item: Found) -> str:
    return item.message.tags.get(52, "") if item.message else ""


def _go_through(assessment: Assessment, logs: dict[Path, LogFile]) -> None:
    sources = [_messages(path, log, assessment.warnings) for path, log in logs.items()]
    ending, count = "\r" if sys.stderr.isatty() else "\n", 0
    for count, found in enumerate(heapq.merge(*sources, key=_sending_time) if sources[1:] else sources[0], 1):
        assessment.add(found)
        if count % PROGRESS_EVERY == 0:
            print(f"{count:,} messages read, {assessment.refused.total():,} refused", end=ending, file=sys.stderr)
    if count >= PROGRESS_EVERY and ending == "\r":
        print("\x1b[K", end="", file=sys.stderr)
    if not count:
        raise BridgeError("there is nothing to assess")


def _print_card(card: Card) -> None:
    print(f"{card.title}\n  {card.extent}\n  Example: {card.finding['place']}: {card.finding['example']}")
    if card.remedy:
        print(f"  Remedy: {card.remedy}")
    for purpose, overlay in card.overlays:
        print(f"  {purpose}:\n{textwrap.indent(overlay, '    ').rstrip()}")
    print()


def _print_table(report: Data) -> None:
    console = make_console()
    print(origin(report) + "\n")
    for section in sections_of(report):
        print(f"== {section.title} ==\n" + "None.\n" * (not (section.rows or section.cards or section.code)))
        if section.code:
            print(section.code)
        if section.rows:
            show_table(console, section.columns, section.rows)
        for card in section.cards:
            _print_card(card)
        if section.remark:
            print(textwrap.fill(section.remark, 110) + "\n")
    print(*report["notes"], *verdict(report), sep="\n")


def _write_report(report: Data, form: str, output: Path | None) -> None:
    with ExitStack() as stack:
        if output:
            file = stack.enter_context(output.open("w", encoding="utf-8", errors="replace"))
            stack.enter_context(redirect_stdout(file))
        if form == "table":
            _print_table(report)
        else:
            print(json.dumps(report, indent=2) if form == "json" else page_of(report))


def _check_options(options: Options, config: Config | None) -> None:
    if options.client is not None:
        configured_client(config, options.client)
        if options.messages or options.prices:
            raise BridgeError("--client has its own messages and prices in the configuration")


def _check_not_an_input(output: Path, inputs: Sequence[Path | None]) -> None:
    if output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise BridgeError(f"{output} is one of the files to read; choose another name for the report")


def run_assess(
    logs: Sequence[Path],
    config_path: Path | None,
    instruments: Path | None,
    options: Options,
    form: str | None,
    output: Path | None,
) -> int:
    """Returns the exit status: 1 if anything would be refused, or could not be read.

    With no `form`, the extension of `output` chooses it.
    """
    if len(logs) > MAX_FILES:
        raise BridgeError(f"give at most {MAX_FILES} logs at once, or join them in the order of time")
    form = form or form_for(output, {".html": "html", ".htm": "html", ".json": "json"}, "table")
    config = load_config(config_path, secrets=()) if config_path else None
    _check_options(options, config)
    instruments = instruments or (config.instruments if config else None)
    if output:
        _check_not_an_input(output, [*logs, config_path, instruments])
    tables = load_mappings(config).for_session()
    assessment = Assessment(tables, load_instruments(instruments) if instruments else None, config, options)
    files = {path: LogFile(str(path)) for path in {log.resolve(): log for log in logs}.values()}
    _go_through(assessment, files)
    sources = Sources([*files.values()], instruments, config_path, version("ilink-bridge"), time.time_ns())
    report = report_of(assessment, sources)
    _write_report(report, form, output)
    if output:
        print(*verdict(report), sep="\n", file=sys.stderr)
    return 0 if report["passes"] else 1
