"""The running gateway as plain data. An id is text, since JavaScript would round a number so long."""

import heapq
import logging
import time
from collections.abc import Iterator
from itertools import islice, repeat
from typing import Any

from bridge.admin.problems import Problems
from bridge.daemon.meter import MAX_SECONDS, Meter
from bridge.daemon.service import Service
from bridge.daemon.session_log import Event
from bridge.errors import NotLeading
from bridge.fix.message import Message
from bridge.fix.values import NS, format_timestamp
from bridge.history.search import GLOBEX
from bridge.routing.core import Core
from bridge.routing.exchange.rates import Rates
from bridge.routing.state.switches import EVERYONE
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import ALERT, CONTROL, NOTES
from bridge.store.journal import Journal

MAX_NOTES = 100

Data = dict[str, Any]

_EVENT_KINDS = {ALERT: "alert", CONTROL: "control", logging.WARNING: "warning"}


def leading_core(service: Service) -> Core:
    """Raises NotLeading."""
    if service.core is None:
        raise NotLeading(service.trouble or "this gateway is a standby; ask the leader")
    return service.core


def _time_or_none(time_ns: int) -> str | None:
    return format_timestamp(time_ns) if time_ns else None


def role_of(service: Service) -> str:
    return "leader" if service.core else "standby" if service.is_shared else "recovering"


def clients_of(core: Core) -> Iterator[Data]:
    state = core.router.state
    for name, client in core.router.clients.by_name.items():
        session, tally = client.fix, state.book.tally(name)
        yield {
            "name": name,
            "exchange_session": client.session,
            "dialect": session.settings.dialect,
            "messages": "standard" if session.settings.version else "ilink2",
            "prices": session.settings.prices or GLOBEX,
            "state": session.phase.name.lower().replace("_", " "),
            "next_in": session.numbers.next_in,
            "next_out": session.numbers.next_out,
            "working_orders": tally.orders,
            "working_quantity": tally.quantity,
            "killed": state.switches.is_killed(name),
            "kept_out": session.kept_out,
            "comp_id": session.numbers.comp_id,
            "heartbeat_s": session.heartbeats.interval_s or None,
            "last_heartbeat": _time_or_none(session.heartbeats.last_heartbeat),
            "last_message": _time_or_none(session.heartbeats.last_heard if session.heartbeats.interval_s else 0),
            "live_quotes": sum(
                len(group.quotes) for book in state.quote_books.values() for group in book.held_by(name)
            ),
        }


def _link(link: Initiator, rates: Rates | None, now: int) -> Data:
    windows = {"orders": rates.orders, "cancels": rates.cancels, "quotes": rates.quotes} if rates else {}
    return {
        "name": link.name,
        "address": link.address,
        "state": link.state,
        "wanted": link.wanted,
        "key_in_use": link.key_in_use,
        "reports_held_s": round(link.reports_held_ns / NS, 3),
        "uuid": str(link.uuid),
        "next_in": link.streams.current.next,
        "next_out": link.next_out,
        "heartbeat_s": link.keep_alive_ns / NS,
        "last_heartbeat": _time_or_none(link.last_heartbeat),
        "last_message": _time_or_none(link.last_heard),
        "headroom": {name: window.room(now) for name, window in windows.items()},
        "key_expires_in_days": link.key_expires - now // (86400 * NS) if link.key_expires else None,
    }


def links_of(core: Core) -> Iterator[Data]:
    now = time.time_ns()
    sessions = {session.session: session for session in core.setup.config.exchange_sessions.values()}
    for link in core.router.links:
        session = sessions[link.session]
        yield _link(link.fixp, link.rates, now) | {
            "session": link.session,
            "unanswered": len(core.router.state.pending.on_link(link.name)),
            "service": link.is_service,
            "certification": session.certification,
            "party_details": "registered" if link.session in core.router.registries_in_use else "on_demand",
            "has_backup": link.fixp.reconnect.has_backup,
            "has_second_key": session.second_key is not None,
        }


def _exchange_health(links: list[Initiator]) -> str:
    """A link that is disconnected by the operator, or outside its hours, does not count."""
    up = [link.up for link in links if link.wanted]
    if links and not up:
        return "off"
    return "down" if not any(up) else "up" if all(up) else "degraded"


def _reject_text(tags: dict[int, str]) -> str:
    codes = [f"{tag}={tags[tag]}" for tag in (102, 103, 300, 373, 380, 532) if tag in tags]
    return " ".join([tags.get(58, ""), *codes]).strip()


class Views:
    def __init__(self, service: Service, meter: Meter, problems: Problems) -> None:
        self._service = service
        self._problems = problems
        self._meter = meter
        self._started = time.time_ns()
        self._notes: dict[int, list[Data]] = {}  # by row

    def health(self) -> Data:
        service = self._service
        exchange = _exchange_health(list(service.core.links.values()) if service.core else [])
        return {"status": "ok" if service.core else role_of(service), "role": role_of(service), "exchange": exchange}

    def sessions(self) -> Data:
        core, hosts = leading_core(self._service), self._service.session_log.last_hosts
        clients = [client | {"address": hosts.get(client["name"], "")} for client in clients_of(core)]
        return {"clients": clients, "exchange": list(links_of(core))}

    def status(self) -> Data:
        service, core, now = self._service, self._service.core, time.time_ns()
        return {
            **self.health(),
            "now": format_timestamp(now),
            "problems": self._problems.as_data(now),
            "trouble": service.trouble,
            "started": format_timestamp(self._started),
            "listen": str(service.address),
            "store": str(service.setup.config.store),
            "instruments": service.setup.catalog.size,
            "alerts": self._meter.alerts,
            "killed": bool(core and EVERYONE in core.switches.kill.on),
            "sessions": self.sessions() if core else {"clients": [], "exchange": []},
        }

    def events(self, session: str | None, limit: int) -> Data:
        """The latest first."""
        by_name = self._service.session_log.events
        lists = (zip(reversed(by_name[name]), repeat(name)) for name in by_name if session in (None, name))
        latest = heapq.merge(*lists, key=lambda pair: pair[0].last_ns, reverse=True)
        return {"events": [_event(name, event) for event, name in islice(latest, limit)]}

    def rejects(self, limit: int) -> Data:
        self._meter.count_up()
        found = []
        for reject in islice(reversed(self._meter.rejects), limit):
            tags, asked = Message(reject.wire).tags, Message(reject.request).tags
            name = tags.get(11) or tags.get(379) or tags.get(117) or asked.get(11, "")
            facts = {"client": reject.client, "by": reject.by, "type": tags[35], "id": name, "text": _reject_text(tags)}
            found.append({"time": format_timestamp(reject.time_ns), **facts})
        return {"rejects": found}

    def alerts(self) -> Data:
        """And controls, from the journal; the latest first."""
        leading_core(self._service)
        journal = self._service.journal
        assert journal
        rows = journal.rows_with_flow(NOTES, MAX_NOTES)
        self._notes = {row: self._notes.get(row) or _notes_in(journal, row) for row in rows}
        return {"alerts": [note for notes in self._notes.values() for note in notes][:MAX_NOTES]}

    def chart(self) -> Data:
        now = time.time_ns() // NS
        self._meter.count_up()
        self._meter.turn_to(now)
        recent = [second for second in self._meter.seconds if second.start > now - MAX_SECONDS]
        return {"now": now, "span": MAX_SECONDS, "seconds": [second._asdict() for second in recent]}


def _event(session: str, event: Event) -> Data:
    return {
        "time": format_timestamp(event.last_ns),
        "first": format_timestamp(event.first_ns),
        "count": event.count,
        "session": session,
        "kind": "refused" if event.is_refusal else _EVENT_KINDS.get(event.level, "info"),
        "text": event.text,
    }


def _notes_in(journal: Journal, row: int) -> list[Data]:
    record = journal.record_if_kept(row)
    return [
        {"time": format_timestamp(record.time_ns), "kind": "alert" if level >= ALERT else "control", "text": text}
        for level, text in (reversed(record.notes[-MAX_NOTES:]) if record else ())
        if record
    ]
