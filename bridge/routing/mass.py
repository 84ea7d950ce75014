"""Mass cancel and mass status, where the exchange's answer is not the client's answer.

On a shared exchange session the exchange would act on other clients' orders too, and across segments it
answers once for each. A gather collects the parts and gives the client one answer.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bridge.fix.values import NS
from bridge.mapping.context import Context
from bridge.routing.cancels import Cancels
from bridge.routing.desk import ID_FIELDS, Desk, Link, Refusal, Translated
from bridge.routing.orders import Intent, Order, Request
from bridge.routing.rates import Load
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.sbe.framing import MAX_GROUP_ENTRIES
from bridge.step import State

_BY_OPERATOR, _BY_ACCOUNT = 100, 101
# Each template's scope field, and its value for one market segment.
_SEGMENT_SCOPE = {
    templates.MASS_CANCEL: ("MassActionScope", 9),
    templates.MASS_STATUS: ("MassStatusReqType", 100),
}
_ENTRY_FIELDS = ("OrigCIOrdID", "AffectedOrderID", "CxlQuantity")
_LIKE_ORDERS = {"1": "2", "K": "2", "3": "4"}  # what each order type rests as


class Cancelled(NamedTuple):
    cl_ord_id: str
    order_id: int
    quantity: int

    def record(self) -> Any:
        return tuple(self)


@dataclass(slots=True, eq=False)
class Gather:
    request: Request  # the client's; it is not itself sent
    frame: bytes  # what it translated to
    flows: list[int]  # the orders that single cancels are to remove
    held: bytes = b""  # the latest status report, kept back until it is known whether it is the last
    failure: str = ""
    # Stored apart, or derived.
    cancelled: list[Cancelled] = field(default_factory=list)
    waiting: set[int] = field(default_factory=set)

    def record(self) -> Any:
        return self.request.record(), self.frame, tuple(self.flows), self.held, self.failure


class Mass:
    def __init__(self, desk: Desk, cancels: Cancels, state: State) -> None:
        self._desk = desk
        self._cancels = cancels
        self.gathers: dict[int, Gather] = {}
        items = state.get("cancelled", {})
        for record in state.get("gather", {}).values():
            gather = Gather(Request(*record[0]), *record[1:])
            if gather.request.desk == desk.name:
                self.gathers[gather.request.id] = gather
                gather.waiting = set(gather.flows) & desk.book.working.keys()
                while (key := f"{gather.request.id} {len(gather.cancelled)}") in items:
                    gather.cancelled.append(Cancelled(*items[key]))

    def _parts(self, template: int, fields: Fields) -> Iterator[tuple[Link, Fields]]:
        """Each link that the request reaches, with the fields to send on it."""
        desk, (scope, by_segment) = self._desk, _SEGMENT_SCOPE[template]
        instrument, group = desk.instruments.numbered(fields["SecurityID"]), fields["SecurityGroup"]
        segment = instrument.segment if instrument else fields["MarketSegmentID"]
        segment = desk.instruments.segment_of(group) if group else segment
        if link := desk.link_for(segment):
            yield link, fields
        elif segment is None and not group:
            for link in desk.links.values():
                yield from ((link, fields | {scope: by_segment, "MarketSegmentID": n}) for n in link.segments or ())

    def take(self, translated: Translated) -> None:
        desk, (request, _, party_frames, own_frame) = self._desk, translated
        fields = desk.codec.decode(own_frame).fields
        parts = list(self._parts(request.template, fields))
        is_cancel, shared = request.template == templates.MASS_CANCEL, len(desk.clients) > 1
        load = Load.CANCEL if is_cancel else Load.ORDER
        if not parts:
            return desk.refuse(request, Refusal.UNKNOWN_SECURITY, "No gateway is configured for that scope")
        links = [link for link, _ in parts]
        # A mass cancel does what it can. A status with a segment missing would mislead.
        reachable = [link for link in links if link.fixp.up] or links if is_cancel else links
        counts = {link: 0 if is_cancel and shared else links.count(link) for link in reachable}
        if not all(desk.admit(link, request, load, count) for link, count in counts.items()):
            return
        desk.effects.concerns(request.id)
        if len(parts) == 1 and not shared:
            frame = own_frame if parts[0][1] is fields else desk.codec.encode(request.template, parts[0][1])
            return desk.send(links[0], request, load, party_frames, frame)
        direct = [] if is_cancel and shared else reachable
        orders = [o for o in self._selected(request, fields) if desk.link_for(o.instrument.segment) not in direct]
        gather = self.gathers[request.id] = Gather(request, own_frame, [order.flow for order in orders])
        gather.waiting = set(gather.flows)
        self._save(gather)
        for link, part_fields in parts:
            if link in direct:
                part = Request(*request.record())
                part.id, part.gather = desk.ids.next(), request.id
                frame = desk.codec.encode(request.template, part_fields | {ID_FIELDS[request.template]: part.id})
                desk.send(link, part, load, party_frames, frame)
        for order in orders:
            self._cancels.mark(order, Intent.MASS_CANCEL)
        self._cancels.pump()
        self._finish_if_done(gather)

    def _selected(self, request: Request, fields: Fields) -> Iterator[Order]:
        """The client's orders that a mass cancel names."""
        if request.template != templates.MASS_CANCEL:
            return
        tables = self._desk.tables
        operator_tag = tables.for_template(templates.NEW_ORDER).tag_of.get("SenderID", 50)
        tag = {_BY_OPERATOR: operator_tag, _BY_ACCOUNT: tables.account_tag}.get(fields["MassCancelRequestType"])
        for order in self._desk.book.of_client(request.client):
            instrument = order.instrument
            facts = {
                "SecurityID": instrument.id,
                "SecurityGroup": instrument.group,
                "MarketSegmentID": instrument.segment,
                "Side": order.side,
                "OrdType": _LIKE_ORDERS.get(order.ord_type, order.ord_type),
                "TimeInForce": order.time_in_force,
            }
            if all(fields[name] in (None, value) for name, value in facts.items()) and (
                tag is None or order.tags.get(tag, "").upper() == request.tags.get(tag, "").upper()
            ):
                yield order

    def _save(self, gather: Gather) -> None:
        self._desk.effects.save(("gather", gather.request.id), gather)

    def _add_cancelled(self, gather: Gather, item: Cancelled) -> None:
        self._desk.effects.save(("cancelled", f"{gather.request.id} {len(gather.cancelled)}"), item)
        gather.cancelled.append(item)

    def collect(self, order: Order, quantity: int) -> bool:
        """Put a single cancel into a mass cancel's answer. Returns False if none is waiting for it."""
        gather = next((gather for gather in self.gathers.values() if order.flow in gather.waiting), None)
        if gather:
            self._add_cancelled(gather, Cancelled(order.cl_ord_id, order.order_id, quantity))
        return gather is not None

    def order_ended(self, order: Order) -> None:
        for gather in list(self.gathers.values()):
            if order.flow in gather.waiting:
                gather.waiting.remove(order.flow)
                self._finish_if_done(gather)

    def add_status(self, gather: Gather, frame: bytes) -> None:
        self._release(gather, last=False)
        gather.held = frame
        self._save(gather)

    def release_status_of(self, order: Order) -> None:
        """A held status report must not be overtaken by later news of the same order."""
        for gather in self.gathers.values():
            if gather.held and self._desk.codec.decode(gather.held).fields["OrderID"] == order.order_id:
                self._release(gather, last=False)

    def _release(self, gather: Gather, last: bool) -> None:
        if gather.held:
            desk, fields = self._desk, self._desk.codec.decode(gather.held).fields
            context = desk.context(gather.request, desk.book.by_order_id(fields["OrderID"]))
            context.instrument = context.instrument or desk.instruments.numbered(fields["SecurityID"])
            self._deliver(gather, templates.REPORT_STATUS, fields | {"LastRptRequested": int(last)}, context)
            gather.held = b""
            self._save(gather)

    def _deliver(self, gather: Gather, number: int, fields: Fields, context: Context) -> None:
        self._desk.deliver(gather.request.client, self._desk.report_frame(number, fields), context)

    def on_report(self, link: Link, frame: bytes, maybe_seen: bool) -> None:
        """An Order Mass Action Report. Each client hears of its own orders only."""
        desk, fields = self._desk, self._desk.codec.decode(frame).fields
        request = desk.pending.get(fields["OrderRequestID"])
        request = request if request and request.template == templates.MASS_CANCEL else None
        default, accepted = desk.default_client, fields["MassActionResponse"] != 0
        entries: dict[str, list[Fields]] = {request.client: []} if request else {}
        ended = []
        for entry in fields["NoAffectedOrders"]:
            order = desk.book.by_order_id(entry["AffectedOrderID"])
            entries.setdefault(order.client if order else default.name if default else "", []).append(entry)
            desk.effects.also_concerns(order.flow if order else 0)  # one for each entry, as the audit trail expects
            if order and order.working:
                order.status, order.leaves = "4", 0
                desk.book.update(order)
                ended.append(order)
        last = bool(fields["LastFragment"]) or not accepted
        if request:
            desk.effects.concerns(request.gather or request.id)
            if last:
                desk.settle(request)
        for client, own in entries.items():
            asked = request if request and request.client == client else None
            if asked and (gather := self.gathers.get(asked.gather)):
                for entry in own:
                    self._add_cancelled(gather, Cancelled(*map(entry.__getitem__, _ENTRY_FIELDS)))
            elif client:
                share = {"NoAffectedOrders": own, "TotalAffectedOrders": len(own), "LastFragment": 1}
                part = (
                    frame if len(desk.clients) == 1 else desk.report_frame(templates.MASS_CANCEL_REPORT, fields | share)
                )
                desk.deliver(client, part, desk.context(asked, None), maybe_seen)
            else:
                desk.effects.alert(f"{link.fixp.name}: a mass cancel removed {len(own)} orders that have no owner")
        if request and last and request.gather:
            self.part_ended(request, "" if accepted else "the exchange rejected it")
        for order in ended:
            self.order_ended(order)

    def part_ended(self, part: Request, failure: str = "") -> None:
        """One of a gather's own requests has been settled."""
        if gather := self.gathers.get(part.gather):
            gather.failure = gather.failure or failure
            self._save(gather)
            self._finish_if_done(gather)

    def tick(self) -> None:
        limit = self._desk.effects.now - self._desk.setup.config.mass_cancel_timeout_s * NS
        for gather in list(self.gathers.values()):
            if gather.waiting and gather.request.received <= limit:
                count, client = len(gather.waiting), gather.request.client
                self._desk.effects.warn(f"{client}: {count} orders of a mass cancel are still being cancelled")
                gather.waiting, gather.flows = set(), []
                self._save(gather)
            self._finish_if_done(gather)

    def _finish_if_done(self, gather: Gather) -> None:
        desk, request = self._desk, gather.request
        if (
            request.id not in self.gathers
            or gather.waiting
            or any(part.gather == request.id for part in desk.pending.values())
        ):
            return
        if request.template == templates.MASS_CANCEL:
            if gather.cancelled or not gather.failure:
                self._report_cancelled(gather)
        elif gather.held:
            self._release(gather, last=not gather.failure)
        elif not gather.failure:
            desk.tell_status(request, None, "Order Status Not Found")
        if gather.failure:
            desk.refuse(request, Refusal.UNAVAILABLE, f"Part of the request failed: {gather.failure}")
        del self.gathers[request.id]
        desk.effects.save(("gather", request.id), None)
        for index in range(len(gather.cancelled)):
            desk.effects.save(("cancelled", f"{request.id} {index}"), None)

    def _report_cancelled(self, gather: Gather) -> None:
        desk, items = self._desk, gather.cancelled
        fields = desk.codec.decode(gather.frame).fields | {
            "TransactTime": desk.effects.now,
            "MassActionReportID": gather.request.id,
            "MassActionResponse": 1,
            "TotalAffectedOrders": len(items),
        }
        for start in range(0, len(items) or 1, MAX_GROUP_ENTRIES):
            entries = [dict(zip(_ENTRY_FIELDS, item, strict=True)) for item in items[start : start + MAX_GROUP_ENTRIES]]
            fragment = {"NoAffectedOrders": entries, "LastFragment": int(start + len(entries) == len(items))}
            self._deliver(gather, templates.MASS_CANCEL_REPORT, fields | fragment, desk.context(gather.request, None))
