"""A report as the headline and the sections that the terminal and the page both show."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bridge.assess.report import ROWS_SHOWN, Data
from bridge.assess.traffic import MAX_DEFINITIONS
from bridge.fix.names import MESSAGE_NAMES, label

PEAK_RATES = "Peak rates"

_PURPOSES = {"echo": "To echo it", "memo": "To send it as the memo"}


class Card(NamedTuple):
    """One kind of finding."""

    title: str
    extent: str  # how often it was found, and in which types of message
    finding: Data
    remedy: str
    overlays: Sequence[tuple[str, str]]  # each with what it is for


class Section(NamedTuple):
    """It has a table, as `columns` and `rows`, or `cards`, or `code` to be copied."""

    title: str
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[Any]] = ()
    cards: Sequence[Card] = ()
    remark: str = ""
    code: str = ""


def _in_words(msg_type: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", MESSAGE_NAMES.get(msg_type, "Unknown"))


def _time(timestamp: str) -> str:
    """A FIX timestamp, as other people write a time."""
    return f"{timestamp[:4]}-{timestamp[4:6]}-{timestamp[6:8]} {timestamp[9:]}"


def _share(passed: int, count: int) -> str:
    """Cut, not rounded, so that 100% means all."""
    return f"{passed * 1000 // count / 10:.1f}%"


def verdict(report: Data) -> list[str]:
    """The headline, and then a sentence for each other thing that fails the assessment."""
    total, passed = report["business_messages"], report["business_messages"] - report["business_refused"]
    clients = report["standard_clients"]
    headline = "There are no business messages from a client."
    if total:
        headline = f"{passed:,} of {total:,} business messages would go through ({_share(passed, total)})"
        assumes_defaults = any(each["defaults"] and not each["configured"] for each in clients)
        headline += ", given the defaults under Settings." if assumes_defaults else "."
    others = {
        "Of those, {:,} would go without some quote entries.": report["sent_in_part"],
        "Names that need an entry in the client's symbols: {:,}.": sum(len(each["symbols"]) for each in clients),
        "Session messages that would be refused, such as a Logon: {:,}.": report["refused"]
        - report["business_refused"],
        "Lines that could not be read: {:,}.": sum(each["count"] for each in report["unreadable"]),
    }
    return [headline, *(text.format(count) for text, count in others.items() if count)]


def origin(report: Data) -> str:
    """Which files and days the report is about, and what made it when."""
    files, days = report["files"], list(dict.fromkeys(filter(None, (report["first_day"], report["last_day"]))))
    names = ", ".join(files) if len(files) <= 3 else f"{files[0]} and {len(files) - 1} more files"
    traffic = f", with traffic of {' to '.join(days)}" if days else ""
    made = report["made_at"][:16].replace("T", " at ")
    return f"From {names}{traffic}. Made by ilink-bridge {report['version']} on {made} UTC."


def _card(title: str, row: Data, one: str = "message", many: str = "messages") -> Card:
    types = ", ".join(f"{_in_words(kind)} (35={kind})" for kind in row["types"])
    overlays = [(_PURPOSES[kind], text) for kind, text in row.get("overlays", {}).items()]
    extent = f"{row['count']:,} {one if row['count'] == 1 else many}: {types}"
    return Card(title, extent, row, row.get("remedy", ""), overlays)


def _findings(report: Data) -> Iterator[Section]:
    yield Section("Refusals", cards=[_card(row["cause"], row) for row in report["refusals"]])
    if left_out := [_card(row["cause"], row, "entry", "entries") for row in report["left_out_entries"]]:
        remark = "The other entries of each message still go, and the client is told of those that do not."
        yield Section("Quote entries that would be left out", cards=left_out, remark=remark)
    dropped = [_card(label(row["tag"]), row) for row in report["dropped_tags"]]
    remark = "The messages still go through. Each overlay is a file for `mappings:`; only one tag can be the memo."
    yield Section("Tags that would be dropped", cards=dropped, remark=remark * bool(dropped))
    unsent = [_card(label(row["tag"]), row) for row in report["unsent_tags"]]
    sender = "the broker" if report["standard_clients"] else "CME"
    yield Section(f"Tags that {sender} sent and the gateway would not", cards=unsent)
    unknown = [(row["name"], row["count"], row["place"]) for row in report["unknown_instruments"]]
    yield Section("Unknown instruments", ("Name", "Times named", "First at"), unknown)


def _settings(report: Data) -> Iterator[Section]:
    if report["settings"]:
        remark = "Merge this into `bridge.yaml`. `check` refuses each value that is left empty."
        yield Section("Settings", code=report["settings"], remark=remark)
    keys = ("instrument", "sent", "with_display", "with_globex")
    undecided = (client for client in report["standard_clients"] if client["prices"] is None)
    if rows := [[row[key] for key in keys] for client in undecided for row in client["price_examples"]]:
        titles = ("Instrument", "First price sent", "To CME with display", "To CME with globex")
        remark = "Choose the `prices` that gives what the contract traded at on Globex. The wrong one misprices orders."
        yield Section("What each price convention would give", titles, rows, remark=remark)


def _definitions(report: Data) -> str:
    needed, limit, memos = report["party_definitions"].values()
    text = (
        f"`registered` needs {needed:,}{' or more' * (needed >= MAX_DEFINITIONS)} party definition{'s' * (needed != 1)}"
    )
    text += f" in a week, of the {limit:,} that CME allows" + (
        "; the rest would go on demand." if needed > limit else "."
    )
    return text + f" Requests with a Memo(5149) always go on demand: {memos:,}." * bool(memos)


def _rates(report: Data) -> Section:
    keys = ("session", "class", "party_details", "peak_per_second", "usable", "limit", "refused")
    rows = [[*("" if row[key] is None else row[key] for key in keys), _time(row["at"])] for row in report["rates"]]
    titles = ("Session", "Class", "Party details", "Peak", "Usable", "Limit", "Refused", "At (UTC)")
    remark = "Messages a second, over three seconds. The gateway keeps part of a limit for cancels. "
    return Section(PEAK_RATES, titles, rows, remark=(remark + _definitions(report)) * bool(rows))


def _files(report: Data) -> Section:
    rows = [(log["file"], "Capture" if log["packets"] else "Log", log["messages"]) for log in report["logs"]]
    others = ((report["instruments"], "Instruments", ""), (report["config"], "Configuration", ""))
    return Section("Files", ("Name", "Kind", "Messages"), [*(row for row in others if row[0]), *rows])


def _all_sections(report: Data) -> Iterator[Section]:
    types = [
        (r["type"], _in_words(r["type"]), r["count"], r["pass"], _share(r["pass"], r["count"]))
        for r in report["by_type"]
    ]
    yield Section("Client messages", ("35=", "Name", "Count", "Go through", "Share"), types)
    yield from _settings(report)
    yield from _findings(report)
    yield _rates(report)
    for key, title in (("unreadable", "Lines that could not be read"), ("warnings", "Warnings")):
        if rows := [(row["count"], row["place"], row["cause"]) for row in report[key]]:
            yield Section(title, ("Count", "First at", "Cause"), rows)


def sections_of(report: Data) -> Iterator[Section]:
    for section in _all_sections(report):
        hidden = len(section.rows) + len(section.cards) - ROWS_SHOWN
        remark = section.remark + f" {hidden:,} more are in --format json." * (hidden > 0)
        yield section._replace(rows=section.rows[:ROWS_SHOWN], cards=section.cards[:ROWS_SHOWN], remark=remark.strip())
    yield _files(report)
