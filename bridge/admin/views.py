"""The running gateway as plain data. An id is text, since JavaScript would round a number so long."""

import asyncio
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from bridge.daemon.meter import MAX_SECONDS, Meter
from bridge.daemon.service import NotLeading, Service
from bridge.fix.message import Message
from bridge.fix.values import NS, format_timestamp
from bridge.history.messages import END, Place, Selection, as_data
from bridge.history.trace import Hop, Tracer, pairs_of
from bridge.routing.core import Core
from bridge.routing.exchange.rates import Rates
from bridge.routing.state.orders import Order
from bridge.routing.state.switches import EVERYONE
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import ALERT, NOTES
from bridge.store.journal import Journal
from bridge.store.whole_log import WholeLog

MAX_NOTES = 100
MAX_MESSAGES_SEARCHED = 5000  # for one answer

Data = dict[str, Any]

_ORDERS_AT_ONCE = 200  # between turns of the loop
_TURN_S = 0.0005  # of reading messages, between turns of the loop
_SIDES = {1: "buy", 2: "sell"}
_TIMES_IN_FORCE = {0: "day", 1: "GTC", 3: "FAK", 4: "FOK", 6: "GTD"}
_STATUSES = {"A": "unacknowledged", "0": "new", "1": "partly filled", "5": "replaced", "U": "unconfirmed"}


def role_of(service: Service) -> str:
    return "leader" if service.core else "standby" if service.is_shared else "recovering"


def clients_of(core: Core) -> Iterator[Data]:
    state = core.router.state
    for name, client in core.router.clients.by_name.items():
        session, tally = client.fix, state.book.tally(name)
        yield {
            "name": name,
            "exchange_session": client.session,
            "state": session.phase.name.lower().replace("_", " "),
            "next_in": session.numbers.next_in,
            "next_out": session.numbers.next_out,
            "working_orders": tally.orders,
            "working_quantity": tally.quantity,
            "killed": state.switches.is_killed(name),
            "kept_out": session.kept_out,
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
    codes = [f"{tag}={tags[tag]}" for tag in (102, 103, 300, 373, 380) if tag in tags]
    return " ".join([tags.get(58, ""), *codes]).strip()


class Views:
    def __init__(self, service: Service, meter: Meter) -> None:
        self._service = service
        self._meter = meter
        self._started = time.time_ns()
        self._notes: dict[int, list[Data]] = {}  # by row

    def _leading(self) -> tuple[Core, Journal]:
        core, journal = self._service.core, self._service.journal
        if not (core and journal):
            raise NotLeading(self._service.trouble or "this gateway is a standby; ask the leader")
        return core, journal

    def health(self) -> Data:
        service = self._service
        exchange = _exchange_health(list(service.core.links.values()) if service.core else [])
        return {"status": "ok" if service.core else role_of(service), "role": role_of(service), "exchange": exchange}

    def sessions(self) -> Data:
        core = self._leading()[0]
        return {"clients": list(clients_of(core)), "exchange": list(links_of(core))}

    def status(self) -> Data:
        service, core = self._service, self._service.core
        return {
            **self.health(),
            "trouble": service.trouble,
            "started": format_timestamp(self._started),
            "listen": str(service.address),
            "store": str(service.setup.config.store),
            "instruments": service.setup.catalog.size,
            "alerts": self._meter.alerts,
            "killed": bool(core and EVERYONE in core.switches.kill.on),
            "sessions": self.sessions() if core else {"clients": [], "exchange": []},
        }

    def _order(self, order: Order) -> Data:
        tags = order.tags
        return {
            "flow": str(order.flow),
            "time": format_timestamp(order.received),
            "client": order.client,
            "cl_ord_id": order.cl_ord_id,
            "order_id": str(order.order_id or ""),
            "account": tags.get(self._service.setup.tables.account_tag, ""),
            "instrument": order.instrument.name or str(order.instrument.id),
            "side": _SIDES.get(order.side, str(order.side)),
            "price": tags.get(44, ""),
            "leaves": order.leaves,
            "filled": order.cum_qty,
            "time_in_force": _TIMES_IN_FORCE.get(order.time_in_force, str(order.time_in_force)),
            "status": "cancelling" if order.cancel_cause else _STATUSES.get(order.status, order.status),
        }

    async def orders(self, client: str, search: str, limit: int, offset: int) -> Data:
        """The newest first. `total` counts the client's orders, whatever the search."""
        book = self._leading()[0].router.state.book
        total = book.tally(client).orders if client else book.working_count()
        # With no filter only one page is needed, and those of the open orders that are not shown as working.
        wanted = None if client or search else offset + limit + len(book.open) - total
        newest = list(islice(reversed(book.open.values()), wanted))
        found: list[Data] = []
        for count, order in enumerate(newest, 1):
            if _is_shown(order, client, search):
                offset -= 1
                if offset < 0:
                    found.append(self._order(order))
            if len(found) == limit:
                break
            if count % _ORDERS_AT_ONCE == 0 or len(found) % 20 == 19:
                await asyncio.sleep(0)
        return {"total": total, "orders": found}

    def _hop(self, hop: Hop) -> Data:
        return {
            "time": hop.time,
            "route": hop.route,
            "outward": hop.outward,
            "spent_us": hop.spent_ns // 1000,
            "messages": [
                {
                    "fix": str(pair.message or ""),
                    "type": pair.message.type if pair.message else "",
                    "templates": pair.templates,
                    "lines": [line._asdict() for line in pair.lines],
                }
                for pair in pairs_of(hop, self._service.setup.tables)
            ],
        }

    async def trace(self, name: str) -> Data:
        core, journal = self._leading()
        indexes = core.router.state.book.index
        log = WholeLog(journal, self._service.setup.config.archive)

        def working(order_id: int) -> list[int]:
            return [order.flow for index in indexes.values() if (order := index.by_order_id.get(order_id))]

        lives = []
        for life in Tracer(log, indexes, working).lives(name):
            hops = []
            for hop in life.hops:
                hops.append(self._hop(hop))
                await asyncio.sleep(0)
            lives.append({"flow": str(life.flow or ""), "cut": life.cut, "hops": hops})
            self._check_still_leading(core)
        return {"orders": lives, "missing": log.missing}

    def _check_still_leading(self, core: Core) -> None:
        if self._service.core is not core:
            raise NotLeading("the gateway lost its journal during the search; try again")

    async def messages(
        self,
        client: str | None,
        link: str | None,
        types: str | None,
        limit: int,
        before: Place | None,
        after: Place | None,
    ) -> Data:
        """The newest first, or with `after` the oldest. `cursor` is where the search stopped."""
        core, journal = self._leading()
        config, codec = core.setup.config, core.setup.tables.codec
        selection = Selection(config, codec.layout, client, link, [] if types is None else [types])
        log, place, more = WholeLog(journal, config.archive), after or before or END, False
        found: list[Data] = []
        turn_ends = time.perf_counter() + _TURN_S
        for searched, seen in enumerate(selection.read(log, place, backwards=after is None)):
            if more := len(found) == limit or searched == MAX_MESSAGES_SEARCHED:
                break
            place = seen.place
            if seen.wanted:
                found.append({"cursor": str(place), **as_data(codec, seen.time_ns, seen.wanted)})
            if time.perf_counter() >= turn_ends:
                await asyncio.sleep(0)
                self._check_still_leading(core)
                turn_ends = time.perf_counter() + _TURN_S
        return {"messages": found, "cursor": str(place), "more": more, "missing": log.missing}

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
        journal = self._leading()[1]
        rows = journal.rows_with_flow(NOTES, MAX_NOTES)
        self._notes = {row: self._notes.get(row) or _notes_in(journal, row) for row in rows}
        return {"alerts": [note for notes in self._notes.values() for note in notes][:MAX_NOTES]}

    def chart(self) -> Data:
        now = time.time_ns() // NS
        self._meter.count_up()
        self._meter.turn_to(now)
        recent = [second for second in self._meter.seconds if second.start > now - MAX_SECONDS]
        return {"now": now, "span": MAX_SECONDS, "seconds": [second._asdict() for second in recent]}


def _is_shown(order: Order, client: str, search: str) -> bool:
    names = (order.cl_ord_id, order.instrument.name, str(order.order_id))
    return order.working and client in ("", order.client) and any(search in name for name in names)


def _notes_in(journal: Journal, row: int) -> list[Data]:
    record = journal.record_if_kept(row)
    return [
        {"time": format_timestamp(record.time_ns), "kind": "alert" if level >= ALERT else "control", "text": text}
        for level, text in (reversed(record.notes[-MAX_NOTES:]) if record else ())
        if record
    ]
