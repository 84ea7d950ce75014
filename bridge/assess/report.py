"""An assessment as plain data, which is also its JSON form."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from bridge.assess import remedies
from bridge.assess.findings import Assessment, Finding
from bridge.assess.settings import data_of, settings_yaml
from bridge.assess.sources import LogFile, Sources
from bridge.assess.traffic import CLASSES, MAX_POINTS, MODES, SessionRates
from bridge.errors import shown
from bridge.fix.message import ADMIN_TYPES
from bridge.fix.names import MESSAGE_NAMES, TAG_NAMES
from bridge.fix.values import NS, format_timestamp
from bridge.routing.exchange.rates import WINDOW_SECONDS

MAX_REGISTERED = 2500
ROWS_SHOWN = 30  # in a section; the JSON has them all

Data = dict[str, Any]


def _seen(finding: Finding) -> Data:
    example = {"example": finding.example.text, "marks": finding.example.marks}
    return {"count": finding.count, "types": sorted(finding.types), "place": finding.place, **example}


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


def _log(log: LogFile) -> Data:
    packets = log.packets and {"total": log.packets.total, "passed_over": dict(log.packets.passed_over)}
    return {"file": log.name, "messages": log.messages, "packets": packets}


def _notes(assessment: Assessment, sources: Sources) -> Iterator[str]:
    if not assessment.sent:
        yield "The logs have no message from a client, so nothing is known of what would be refused."
    if sources.instruments is None:
        yield "Instruments were not checked; give --instruments or --config."
    if assessment.strangers:
        names = ", ".join(sorted(assessment.strangers)[:ROWS_SHOWN])
        yield f"Not in the configuration, and so unable to log on: {names}. Add them, or give --client."
    if any(rates.times_gone_back for rates in assessment.sessions.values()):
        yield "Time goes back within a log, so rates may be too low. Give logs of the same hours as separate files."
    if assessment.untimed:
        yield f"Requests with no SendingTime(52), and so not in the rates: {assessment.untimed:,}."
    yield from _standard_notes(assessment)
    yield from _passed_over(assessment, sources.logs)


def _standard_notes(assessment: Assessment) -> Iterator[str]:
    clients = assessment.needs.values()
    if any(needs.prices is None for needs in clients):
        yield "Prices and strikes were taken as written, since a log does not say their unit; give --prices."
    if unseen := sum(needs.on_unseen_orders for needs in clients):
        yield f"Requests on an order that the logs do not show, which is taken to be working: {unseen:,}."
    if unplaced := assessment.sides.unplaced:
        yield f"Messages of sessions with no order or report to show which side is the client: {unplaced:,}."


def _passed_over(assessment: Assessment, logs: Sequence[LogFile]) -> Iterator[str]:
    if assessment.doubles.count:
        yield f"Messages that were logged more than once count once. Copies passed over: {assessment.doubles.count:,}."
    if skipped := sum(log.skipped_lines for log in logs):
        yield f"Lines with no FIX message, which were passed over: {skipped:,}."
    for log in logs:
        if log.packets:
            yield f"{log.name}: {log.packets}."
        if log.frames:
            yield f"{log.name}: iLink 3 frames, which need no assessing and were passed over: {log.frames:,}."


def _business(counts: Counter[str]) -> int:
    return sum(count for kind, count in counts.items() if kind not in ADMIN_TYPES)


def _refusal(finding: Finding, assessment: Assessment) -> Data:
    remedy = remedies.for_refusal(finding, assessment)
    return {"cause": finding.text, "tag": finding.tag or None, **_seen(finding), "remedy": remedy}


def _origin(assessment: Assessment, sources: Sources) -> Data:
    first, last = (f"{day[:4]}-{day[4:6]}-{day[6:]}" if day else None for day in assessment.days)
    return {
        "files": [log.name for log in sources.logs],
        "logs": [_log(log) for log in sources.logs],
        "instruments": sources.instruments and str(sources.instruments),
        "config": sources.config and str(sources.config),
        "version": sources.version,
        "made_at": f"{datetime.fromtimestamp(sources.made_ns // NS, UTC):%Y-%m-%dT%H:%M:%SZ}",
        "first_day": first,
        "last_day": last,
    }


def report_of(assessment: Assessment, sources: Sources) -> Data:
    a = assessment
    return {
        **_origin(a, sources),
        "passes": not (a.refused.total() or a.sent_in_part or a.unreadable.by_key),
        "client_messages": a.sent.total(),
        "refused": a.refused.total(),
        "business_messages": _business(a.sent),
        "business_refused": _business(a.refused),
        "sent_in_part": a.sent_in_part,
        "cme_messages": a.from_cme,
        "broker_messages": a.from_broker,
        "standard_clients": [data_of(needs) for needs in a.needs.values()],
        "settings": settings_yaml(a.needs.values()),
        "doubles": a.doubles.count,
        "by_type": [
            {"type": shown(kind), "name": MESSAGE_NAMES.get(kind, ""), "count": n, "pass": n - a.refused[kind]}
            for kind, n in a.sent.most_common()
        ],
        "refusals": [_refusal(f, a) for f in a.refusals.commonest()],
        "left_out_entries": [_refusal(f, a) for f in a.left_out.commonest()],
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
        "notes": list(_notes(a, sources)),
    }
