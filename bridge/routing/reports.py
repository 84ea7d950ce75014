"""A report from the exchange: find its owner, bring the order up to date, and pass it on."""

from typing import NamedTuple

from bridge.errors import StoreError
from bridge.fix.message import split_fields
from bridge.mapping.context import Context, Instrument, Tags
from bridge.routing.cancels import Cancels
from bridge.routing.desk import Client, Desk, Link
from bridge.routing.doubts import Doubts
from bridge.routing.mass import Cancelled, Mass
from bridge.routing.orders import FINISHED, PENDING, Intent, Order, Purpose, Request, pack_tags
from bridge.routing.rejects import Rejects
from bridge.sbe import templates as t
from bridge.sbe.codec import FieldReader
from bridge.sbe.framing import BadFrame, template_id

CANCEL_ON_DISCONNECT = 100


class Facts(NamedTuple):
    """What routing needs from a report, under the schema's names. None where a template lacks the field."""

    OrderID: int
    OrderRequestID: int
    ClOrdID: str
    ExecID: str
    SecurityID: int
    OrdStatus: str | int | None
    OrderQty: int
    CumQty: int | None
    LeavesQty: int | None
    Side: int
    OrdType: str | None
    TimeInForce: int | None
    TradeDate: int | None
    CxlRejReason: int
    OrdStatusReqID: int | None
    MassStatusReqID: int | None
    LastRptRequested: int | None


# The requests that each report answers. Any report on an order shows that its New Order was taken.
_ANSWERS = {
    t.REPORT_NEW: (t.NEW_ORDER,),
    t.REPORT_REJECT: (t.NEW_ORDER, t.REPLACE, t.CANCEL),
    t.REPORT_ELIMINATION: (t.NEW_ORDER, t.REPLACE),
    t.REPORT_FILL: (t.NEW_ORDER,),
    t.REPORT_MODIFY: (t.REPLACE,),
    t.REPORT_CANCEL: (t.NEW_ORDER, t.REPLACE, t.CANCEL),
    t.CANCEL_REJECT: (t.CANCEL, t.REPLACE),
    t.REPLACE_REJECT: (t.REPLACE, t.CANCEL),
}
_FILLS = frozenset({t.REPORT_FILL})
_REJECTS = frozenset({t.REPORT_REJECT, t.CANCEL_REJECT, t.REPLACE_REJECT})


class Reports:
    """For one link."""

    def __init__(self, desk: Desk, link: Link, cancels: Cancels, mass: Mass) -> None:
        self.doubts = Doubts(desk, link, mass)
        self.rejects = Rejects(desk, link, self.doubts, cancels, mass)
        self._desk = desk
        self._link = link
        self._cancels = cancels
        self._mass = mass
        layouts = desk.codec.layout.templates
        self._facts = {n: FieldReader(layouts[n], Facts._fields) for n in (*_ANSWERS, t.REPORT_STATUS)}
        self._maybe_seen = False

    def take(self, frame: bytes, maybe_seen: bool) -> None:
        """Never raises for the frame's content: it is journalled already, and the sequence must go on."""
        desk, number = self._desk, template_id(frame)
        self._maybe_seen = maybe_seen
        try:
            frame = desk.codec.current(frame)
            if number == t.PARTY_DETAILS_ACK:
                self._link.fixp.note = frame
            elif number in _ANSWERS:
                self._on_order(number, frame, Facts(*self._facts[number](frame)))
            elif number == t.REPORT_STATUS:
                self._on_status(frame, Facts(*self._facts[number](frame)))
            elif number == t.MASS_CANCEL_REPORT:
                self._on_mass_cancel(frame)
            elif number == t.BUSINESS_REJECT:
                self.rejects.take(frame)
            else:
                raise BadFrame(f"no table has template {number}")
        except StoreError:
            raise
        except Exception as error:
            # Starting again from the journal would meet the same frame, and stop every client for good.
            cause = error if isinstance(error, BadFrame) else f"internal error {error!a}"
            desk.effects.alert(f"{self._link.fixp.name}: a message is journalled but cannot be translated: {cause}")

    def _deliver(self, client: str, frame: bytes, context: Context) -> None:
        table = self._desk.tables.for_frame(frame, context)
        if table is None:
            raise BadFrame(f"no table takes this template {template_id(frame)}")
        self._desk.deliver(client, table, frame, context, self._maybe_seen)

    def _order_of(self, facts: Facts, request: Request | None) -> Order | None:
        book = self._desk.book
        order = book.working_by_order_id(facts.OrderID) or (request.order if request else None)
        if order is None or (order.order_id and facts.OrderID not in (0, order.order_id)):
            order = book.by_order_id(facts.OrderID)
        if order is None and (order := book.by_flow(facts.OrderRequestID)):
            if order.order_id:
                return None
            if not order.working and str(facts.OrdStatus) != "8":
                self._desk.effects.alert(f"{order.client}: order {order.cl_ord_id}, given up for lost, has a report")
                order.status = PENDING
        if order:
            self._link.fixp.note = None
        return order

    def _on_order(self, number: int, frame: bytes, facts: Facts) -> None:
        desk = self._desk
        request = desk.pending.get(facts.OrderRequestID)
        if request and request.template not in _ANSWERS[number]:
            request = None
        order = self._order_of(facts, request)
        if request and order and request.client != order.client and number in _REJECTS:
            order = None
        if request and request.order not in (None, order) and request.flow != (order and order.flow):
            request = None
        desk.effects.concerns(order.flow if order else 0)
        if number in _FILLS and not desk.book.is_new_fill(
            facts.OrderID, facts.SecurityID, f"{facts.TradeDate} {facts.ExecID}"
        ):
            return desk.effects.info(f"{self._link.fixp.name}: fill {facts.ExecID!a} came twice, and is passed on once")
        if order is None:
            client = desk.clients.get(request.client) if request else desk.default_client
            if client is None:
                if request:
                    desk.settle(request)
                return self._unowned(number, facts)
            order = None if number in _REJECTS else self._adopt(client, frame, facts, request)
        if order is None:
            context = desk.context(request, None)
            context.order, context.instrument = (
                self._party_tags(),
                context.instrument or desk.instrument(facts.SecurityID),
            )
            if request:
                desk.settle(request)
            return self._deliver(client.name if client else "", frame, context)
        self._on_owned(number, frame, facts, request, order)

    def _on_owned(self, number: int, frame: bytes, facts: Facts, request: Request | None, order: Order) -> None:
        desk = self._desk
        context, leaves = desk.context(request, order), order.leaves
        own_cancel = request is not None and request.purpose == Purpose.CANCEL
        if request:
            desk.settle(request)
        if self._mass.gathers:
            self._mass.release_status_of(order)
        ends_order = order.status == PENDING or (number == t.REPORT_REJECT and facts.OrderRequestID == order.flow)
        if number == t.REPORT_REJECT and not ends_order and request is None:
            # It rejects some later request, we do not know which. The order's status will tell.
            context.request, self._link.fixp.streams.unsure = {35: "G"}, True
        if order.status == "U" and facts.LeavesQty:
            order.status = "0"  # "not found" was wrong
        if number not in _REJECTS or ends_order:
            self._apply(order, facts, request if number == t.REPORT_MODIFY else None)
        if own_cancel and number in _REJECTS:
            self._cancels.refused(order, facts.CxlRejReason or 0)
        elif not (own_cancel and self._mass.collect(order, leaves)):
            if own_cancel and order.intent == Intent.DISCONNECT:
                context.cancel_reason = CANCEL_ON_DISCONNECT
            self._deliver(order.client, frame, context)
        self._follow_up(order)

    def _follow_up(self, order: Order) -> None:
        if not order.working:
            if self._mass.gathers:
                self._mass.order_ended(order)
        elif order.intent:
            self._cancels.pump_one(order)

    def _apply(self, order: Order, facts: Facts, replace: Request | None) -> None:
        """Nothing brings a finished order back."""
        if not order.working:
            return
        order.status = str(facts.OrdStatus)
        if facts.CumQty is not None and order.status != "U":
            order.cum_qty = facts.CumQty
        order.leaves = 0 if order.status in FINISHED else facts.OrderQty if facts.LeavesQty is None else facts.LeavesQty
        order.ord_type = facts.OrdType or order.ord_type
        order.time_in_force = order.time_in_force if facts.TimeInForce is None else facts.TimeInForce
        if replace:
            # A replace states the order's terms and party details afresh. Other tags stay until changed.
            table = self._desk.tables.for_template(t.REPLACE)
            restated = (table.carried | self._desk.tables.party_details.tags) - set(table.inherit)
            kept = {tag: value for tag, value in order.tags.items() if tag not in restated}
            order.context = pack_tags({**kept, **replace.tags, 35: "D"})
            order.received, order.firm = replace.received, replace.firm
        self._desk.book.update(order, facts.OrderID, facts.ClOrdID if order.working else "")

    def _party_tags(self) -> Tags:
        """The account and its kin, from the 519 that came ahead of a report."""
        desk, frame = self._desk, self._link.fixp.note
        if frame is None:
            return {}
        header, body = desk.tables.party_details_ack.to_fix(desk.codec.current(frame), Context(desk.setup.instruments))
        tags = header | dict(split_fields(body))
        tags.pop(1031, None)  # whether the client sent it is unknown, and it is echoed only then
        return tags

    def _adopt(self, client: Client, frame: bytes, facts: Facts, request: Request | None) -> Order | None:
        """Start keeping an order that this journal did not send, such as last week's GTC order."""
        desk = self._desk
        if not facts.OrderID:
            return None
        fields, tag_of = desk.codec.decode(frame).fields, desk.tables.for_template(t.NEW_ORDER).tag_of
        own = {tag_of[name]: fields[name] for name in ("SenderID", "Location") if name in tag_of and fields.get(name)}
        tags = {
            **self._party_tags(),
            **{tag: text for tag, text in own.items() if text.isascii() and text.isprintable()},
        }
        instrument = desk.instrument(facts.SecurityID)
        links_segment = self._link.segments[0] if self._link.segments else 0
        settings, comp_id = client.session.settings, client.session.numbers.comp_id
        own_firm = comp_id[3:6] if client.session.dialect.cme_header else settings.firms[0]
        order = Order(
            flow=desk.ids.next(),
            desk=desk.name,
            client=client.name,
            firm=request.firm if request else own_firm,
            instrument=instrument or Instrument(facts.SecurityID, "", segment=links_segment),
            cl_ord_id=facts.ClOrdID,
            first_cl_ord_id=facts.ClOrdID,
            context=pack_tags(tags),
            received=desk.effects.now,
            side=facts.Side,
            ord_type=facts.OrdType or "2",
            time_in_force=facts.TimeInForce or 0,
            leaves=facts.OrderQty or 0,
            order_id=facts.OrderID,
            status="0",
        )
        desk.book.add(order)
        desk.effects.concerns(order.flow)
        return order

    def _unowned(self, number: int, facts: Facts) -> None:
        name = self._desk.codec.layout.templates[number].name
        self._desk.effects.alert(
            f"{self._link.fixp.name}: {name} on order {facts.OrderID} (ClOrdID {facts.ClOrdID!a}) has no owner; "
            "it is in the journal only. Set default_client to have such reports delivered"
        )

    def _on_status(self, frame: bytes, facts: Facts) -> None:
        desk = self._desk
        request = desk.pending.get(facts.OrdStatusReqID or facts.MassStatusReqID or 0)
        is_mass = request is not None and request.template == t.MASS_STATUS
        last = request is not None and (not is_mass or facts.LastRptRequested == 1 or not facts.OrderID)
        order = desk.book.by_order_id(facts.OrderID) or (request.order if request and not is_mass else None)
        suspect = self.doubts.suspect(facts.OrderRequestID, facts.ClOrdID) if facts.OrderID else None
        if suspect and suspect.order and (order is None or order.flow == suspect.flow):
            order = suspect.order
        else:
            suspect = None
        if order is None and facts.OrderID and (client := desk.default_client) and facts.OrdStatus not in FINISHED:
            order = self._adopt(client, frame, facts, None)
        if request and last:
            desk.settle(request)
        if order:
            desk.effects.concerns(order.flow)
            self._update_from_status(frame, facts, order, suspect, request)
        if request is None or request.purpose != Purpose.CLIENT:
            if request and last and request.purpose == Purpose.SEARCH:
                self.doubts.search_ended(request)
            return
        default = desk.default_client
        owner = (
            order.client
            if order
            else (default.name if default else "")
            if facts.OrderID and is_mass
            else request.client
        )
        if gather := self._mass.gathers.get(request.gather):
            if facts.OrderID and owner == request.client:
                self._mass.add_status(gather, frame)
            if last:
                self._mass.part_ended(request)
        else:
            context = desk.context(request, order)
            context.instrument = context.instrument if order else desk.instrument(facts.SecurityID)
            self._deliver(request.client, frame, context)

    def _update_from_status(
        self, frame: bytes, facts: Facts, order: Order, suspect: Request | None, request: Request | None
    ) -> None:
        """The owner gets the report if it answers a request in doubt, or holds news that nobody asked for."""
        desk = self._desk
        context, before = desk.context(suspect, order), (order.working, order.cum_qty, order.leaves)
        if suspect:
            desk.settle(suspect)
        self._apply(order, facts, suspect if suspect and suspect.template == t.REPLACE else None)
        asked = request is not None and request.purpose == Purpose.CLIENT and request.client == order.client
        missed = not suspect and not asked and before != (order.working, order.cum_qty, order.leaves)
        if missed:
            desk.effects.alert(
                f"{order.client}: order {order.order_id} has changed with no report; its status is passed on"
            )
        if suspect or missed:
            fields = desk.codec.decode(frame).fields | {"LastRptRequested": None}
            known = {"OrderID": order.order_id, "ClOrdID": order.cl_ord_id, "SecurityID": order.instrument.id}
            fields |= {} if facts.OrderID else known | {"Side": order.side, "CumQty": order.cum_qty}
            self._deliver(order.client, desk.codec.encode(t.REPORT_STATUS, fields, desk.codec.layout.version), context)
        self._follow_up(order)

    def _on_mass_cancel(self, frame: bytes) -> None:
        desk, fields = self._desk, self._desk.codec.decode(frame).fields
        request = desk.pending.get(fields["OrderRequestID"])
        request = request if request and request.template == t.MASS_CANCEL else None
        default, accepted = desk.default_client, fields["MassActionResponse"] != 0
        entries: dict[str, list[dict[str, object]]] = {request.client: []} if request else {}
        ended = []
        for entry in fields["NoAffectedOrders"]:
            order = desk.book.by_order_id(entry["AffectedOrderID"])
            entries.setdefault(order.client if order else default.name if default else "", []).append(entry)
            if order and order.working:
                order.status, order.leaves = "4", 0
                desk.book.update(order)
                ended.append(order)
        last = bool(fields["LastFragment"]) or not accepted
        if request and last:
            desk.settle(request)
        for client, own in entries.items():
            asked = request if request and request.client == client else None
            if asked and (gather := self._mass.gathers.get(asked.gather)):
                for entry in own:
                    self._mass.add_cancelled(gather, Cancelled(*entry.values()))  # type: ignore[arg-type]
            elif not client:
                desk.effects.alert(
                    f"{self._link.fixp.name}: a mass cancel removed {len(own)} orders that have no owner"
                )
            else:
                # A mass cancel from outside the gateway: each client hears of its own orders only.
                share = (
                    {}
                    if len(desk.clients) == 1
                    else {"NoAffectedOrders": own, "TotalAffectedOrders": len(own), "LastFragment": 1}
                )
                part = desk.codec.encode(t.MASS_CANCEL_REPORT, fields | share, desk.codec.layout.version)
                self._deliver(client, part, desk.context(asked, None))
        if request and last and request.gather:
            self._mass.part_ended(request, "" if accepted else "the exchange rejected it")
        for order in ended:
            self._follow_up(order)
