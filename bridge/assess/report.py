"""An assessment as plain data, and as the sections that the terminal and the page both show."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bridge.assess import remedies
from bridge.assess.findings import Assessment, Finding
from bridge.assess.traffic import CLASSES, MAX_DEFINITIONS, MAX_POINTS, MODES, SessionRates
from bridge.errors import shown
from bridge.fix.names import MESSAGE_NAMES, TAG_NAMES, label
from bridge.fix.values import NS, format_timestamp
from bridge.routing.exchange.rates import WINDOW_SECONDS

MAX_REGISTERED = 2500
ROWS_SHOWN = 30  # in a section; the JSON has them all

Data = dict[str, Any]


def _seen(finding: Finding) -> Data:
    return {"count": finding.count, "types": sorted(finding.types), "place": finding.place, "example": finding.example}


def _tagged(finding: Finding) -> Data:
    return {"tag": finding.tag, "name": TAG_NAMES.get(finding.tag, ""), **_seen(finding)}


def _per_second(count: int) -> int:
    return -(-count // WINDOW_SECONDS)


def _rates(name: str, rates: SessionRates) -> Iterator[Data]:
    limits = rates.limits
    for index, kind in enumerate(CLASSES):
        (count, time), limit = rates.peaks[index], getattr(limits, "orders" if kind in MODES else kind)
        if count:
            yield {
                "session": name,
                "class": "orders" if kind in MODES else kind,
                "party_details": kind if kind in MODES else None,
                "peak_per_second": _per_second(count),
                "at": format_timestamp(time),
                "limit": limit,
                "usable": limit if kind == "cancels" else limit * (100 - limits.cancel_headroom_percent) // 100,
                "refused": rates.refused[index] if kind in MODES else None,
            }


def _chart(assessment: Assessment) -> Data:
    chart = assessment.chart
    while chart.buckets and max(chart.buckets) - min(chart.buckets) >= MAX_POINTS:
        chart.widen()
    points = [[place * chart.width_s, *map(_per_second, peaks)] for place, peaks in sorted(chart.buckets.items())]
    return {"step_s": chart.width_s, "columns": ["unix_time", *MODES], "points": points}


def _notes(assessment: Assessment, skipped: int, has_instruments: bool) -> Iterator[str]:
    if not assessment.sent:
        yield "The logs have no message from a client, so nothing is known of what would be refused."
    if not has_instruments:
        yield "Instruments were not checked; give --instruments or --config."
    if assessment.strangers:
        names = ", ".join(sorted(assessment.strangers)[:ROWS_SHOWN])
        yield f"Not in the configuration, and so unable to log on: {names}. Add them, or give --client."
    if any(rates.times_gone_back for rates in assessment.sessions.values()):
        yield "Time goes back within a log, so rates may be too low. Give logs of the same hours as separate files."
    if assessment.untimed:
        yield f"Requests with no SendingTime(52), and so not in the rates: {assessment.untimed:,}."
    if skipped:
        yield f"Lines with no FIX message, which were passed over: {skipped:,}."


def report_of(assessment: Assessment, files: Sequence[str], skipped: int, *, has_instruments: bool) -> Data:
    a = assessment
    total, refused, unreadable = a.sent.total(), a.refused.total(), sum(f.count for f in a.unreadable.commonest())
    return {
        "files": list(files),
        "passes": not refused and not unreadable,
        "client_messages": total,
        "refused": refused,
        "cme_messages": a.from_cme,
        "by_type": [
            {"type": shown(kind), "name": MESSAGE_NAMES.get(kind, ""), "count": n, "pass": n - a.refused[kind]}
            for kind, n in a.sent.most_common()
        ],
        "refusals": [
            {"cause": f.text, "tag": f.tag or None, **_seen(f), "remedy": remedies.for_refusal(f, a)}
            for f in a.refusals.commonest()
        ],
        "dropped_tags": [
            {**_tagged(f), "overlays": remedies.overlays_for_dropped(f, a)} for f in a.dropped.commonest()
        ],
        "unsent_tags": [{**_tagged(f), "remedy": remedies.for_unsent(f, a)} for f in a.unsent.commonest()],
        "unknown_instruments": [{"name": f.text, **_seen(f)} for f in a.instruments.commonest()],
        "rates": [row for name, rates in sorted(a.sessions.items()) for row in _rates(name, rates)],
        "party_definitions": {"needed": a.definitions.most, "limit": MAX_REGISTERED, "requests_with_a_memo": a.memos},
        "chart": _chart(a),
        "unreadable": [{"cause": f.text, "count": f.count, "place": f.place} for f in a.unreadable.commonest()],
        "warnings": [{"cause": f.text, "count": f.count, "place": f.place} for f in a.warnings.commonest()],
        "notes": list(_notes(a, skipped, has_instruments)),
    }


class Section(NamedTuple):
    """A table if it has `columns`. Otherwise each row is a heading and then labelled lines."""

    title: str
    rows: list[Sequence[Any]]
    columns: Sequence[str] = ()
    remark: str = ""


def _share(passed: int, count: int) -> str:
    """Cut, not rounded, so that 100% means all."""
    return f"{passed * 1000 // count / 10:.1f}%"


def verdict(report: Data) -> str:
    total, refused = report["client_messages"], report["refused"]
    unreadable = sum(each["count"] for each in report["unreadable"])
    share = f"{total - refused:,} of {total:,} client messages would go through"
    parts = [f"{share} ({_share(total - refused, total)})." if total else "There are no client messages."]
    return " ".join(parts + [f"Lines that could not be read: {unreadable:,}."] * bool(unreadable))


def _heading(what: str, row: Data) -> str:
    return f"{row['count']:,} x {what}, in 35={', '.join(row['types'])}"


def _example(row: Data) -> tuple[str, str]:
    return "Example", f"{row['place']}: {row['example']}"


def _definitions(report: Data) -> str:
    needed, limit, memos = report["party_definitions"].values()
    text = f"`registered` needs {needed:,}{' or more' * (needed >= MAX_DEFINITIONS)} party definitions in a week"
    text += f", of the {limit:,} that CME allows" + ("; the rest would go on demand." if needed > limit else ".")
    return text + f" Requests with a Memo(5149) always go on demand: {memos:,}." * bool(memos)


def _all_sections(report: Data) -> Iterator[Section]:
    types = [(r["type"], r["name"], r["count"], r["pass"], _share(r["pass"], r["count"])) for r in report["by_type"]]
    yield Section("Client messages", [*types], ("35=", "Name", "Count", "Go through", "Share"))
    refusals = [(_heading(r["cause"], r), _example(r), ("Remedy", r["remedy"])) for r in report["refusals"]]
    yield Section("Refusals", [*refusals])
    doing = {"echo": "To echo it", "memo": "To send it as the memo"}
    dropped = [
        (_heading(label(r["tag"]), r), _example(r), *((doing[k], text) for k, text in r["overlays"].items()))
        for r in report["dropped_tags"]
    ]
    remark = "The messages still go through. Each overlay is a file for `mappings:`; only one tag can be the memo."
    yield Section("Tags that would be dropped", [*dropped], remark=remark * bool(dropped))
    unsent = [(_heading(label(r["tag"]), r), _example(r), ("Remedy", r["remedy"])) for r in report["unsent_tags"]]
    yield Section("Tags that CME sent and the gateway would not", [*unsent])
    unknown = [(r["name"], r["count"], r["place"]) for r in report["unknown_instruments"]]
    yield Section("Unknown instruments", [*unknown], ("Name", "Requests", "First at"))
    keys = ("session", "class", "party_details", "peak_per_second", "usable", "limit", "refused", "at")
    rates = [["" if r[key] is None else r[key] for key in keys] for r in report["rates"]]
    titles = ("Session", "Class", "Party details", "Peak", "Usable", "Limit", "Refused", "At")
    remark = (
        f"Messages a second, over three seconds. The gateway keeps part of a limit for cancels. {_definitions(report)}"
    )
    yield Section("Peak rates", [*rates], titles, remark * bool(rates))
    for key, title in (("unreadable", "Lines that could not be read"), ("warnings", "Warnings")):
        if report[key]:
            yield Section(
                title, [(r["count"], r["place"], r["cause"]) for r in report[key]], ("Count", "First at", "Cause")
            )


def sections_of(report: Data) -> Iterator[Section]:
    for section in _all_sections(report):
        more = f" {len(section.rows) - ROWS_SHOWN:,} more are in --format json." * (len(section.rows) > ROWS_SHOWN)
        yield section._replace(rows=section.rows[:ROWS_SHOWN], remark=(section.remark + more).strip())


def time_of(seconds: int) -> str:
    return format_timestamp(seconds * NS)[:-4]
