"""`assess`: old FIX logs through the real tables, and a report."""

import heapq
import json
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

from bridge.assess.findings import Assessment
from bridge.assess.page import page_of
from bridge.assess.report import Data, report_of, sections_of, verdict
from bridge.cli.display import make_console, show_table
from bridge.config import Config, load_config
from bridge.errors import BridgeError, LoadError, did_you_mean
from bridge.files.pcap import is_capture
from bridge.files.text import lines_of, open_input
from bridge.fix.logs import Logged, LogReader
from bridge.instruments.lookup import Instruments
from bridge.instruments.secdef import load_instruments
from bridge.mapping.offline import AnyName
from bridge.routing.setup import load_mappings

MAX_FILES = 200  # all are open at once, to be read in the order of time
PROGRESS_EVERY = 50_000  # messages


def _messages(path: Path, reader: LogReader) -> Iterator[tuple[str, Logged]]:
    name, found = str(path), False
    with open_input(path) as stream:
        if is_capture(stream.peek(4)):
            raise LoadError.at(path, 0, "this is a packet capture, and not a log; `translate` reads those")
        for logged in reader.read(lines_of(stream, path)):
            found = True
            yield name, logged
    if not found:
        print(f"{path}: there is no FIX message in it", file=sys.stderr)


def _sending_time(item: tuple[str, Logged]) -> str:
    return item[1].message.tags.get(52, "") if item[1].message else ""


def _go_through(assessment: Assessment, logs: Sequence[Path], reader: LogReader) -> None:
    sources = [_messages(path, reader) for path in logs]
    ending, count = "\r" if sys.stderr.isatty() else "\n", 0
    for count, (name, logged) in enumerate(heapq.merge(*sources, key=_sending_time) if sources[1:] else sources[0], 1):
        assessment.add(name, logged)
        if count % PROGRESS_EVERY == 0:
            print(f"{count:,} messages read, {assessment.refused.total():,} refused", end=ending, file=sys.stderr)
    if count >= PROGRESS_EVERY and ending == "\r":
        print("\x1b[K", end="", file=sys.stderr)
    if not count:
        raise BridgeError("there is nothing to assess")


def _print_table(report: Data) -> None:
    console = make_console()
    for section in sections_of(report):
        print(f"== {section.title} ==\n" + "None.\n" * (not section.rows))
        if section.columns and section.rows:
            show_table(console, section.columns, section.rows)
        for heading, *lines in () if section.columns else section.rows:
            print(heading)
            for name, text in lines:
                print(f"  {name}:\n{textwrap.indent(text, '    ').rstrip()}" if "\n" in text else f"  {name}: {text}")
            print()
        if section.remark:
            print(textwrap.fill(section.remark, 110) + "\n")
    print(*report["notes"], verdict(report), sep="\n")


def _write_report(report: Data, form: str, output: Path | None) -> None:
    with ExitStack() as stack:
        if output:
            file = stack.enter_context(output.open("w", encoding="utf-8", errors="replace"))
            stack.enter_context(redirect_stdout(file))
        if form == "table":
            _print_table(report)
        else:
            print(json.dumps(report, indent=2) if form == "json" else page_of(report))


def _check_client(client: str, config: Config | None) -> None:
    if not (config and client in config.clients):
        hint = did_you_mean(client, config.clients) if config else "; give --config"
        raise BridgeError(f'there is no client "{client}"{hint}')


def _check_not_an_input(output: Path, inputs: Sequence[Path | None]) -> None:
    if output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise BridgeError(f"{output} is one of the files to read; choose another name for the report")


def run_assess(
    logs: Sequence[Path],
    config_path: Path | None,
    instruments: Path | None,
    client: str | None,
    form: str,
    output: Path | None,
) -> int:
    """Returns the exit status: 1 if anything would be refused, or could not be read."""
    if len(logs) > MAX_FILES:
        raise BridgeError(f"give at most {MAX_FILES} logs at once, or join them in the order of time")
    config = load_config(config_path, secrets=()) if config_path else None
    if client is not None:
        _check_client(client, config)
    instruments = instruments or (config.instruments if config else None)
    if output:
        _check_not_an_input(output, [*logs, config_path, instruments])
    tables = load_mappings(config).for_session()
    known = load_instruments(instruments) if instruments else Instruments(AnyName(0))
    assessment, reader = Assessment(tables, known, config, client), LogReader()
    _go_through(assessment, list({log.resolve(): log for log in logs}.values()), reader)
    report = report_of(assessment, list(map(str, logs)), reader.skipped, has_instruments=instruments is not None)
    _write_report(report, form, output)
    if output:
        print(verdict(report), file=sys.stderr)
    return 0 if report["passes"] else 1
