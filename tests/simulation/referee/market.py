"""The state of the market, followed from the exchange's numbered messages as a drop copy would be."""

from collections import defaultdict

from bridge.sbe import templates as t
from tests.simulation.referee.model import (
    QUOTE_TAGS,
    Event,
    Instrument,
    Order,
    Quote,
    State,
    Version,
    replaced,
)
from tests.simulation.referee.wires import CODEC, fields_of, number_of, template_of, time_text

FILLS = (t.REPORT_FILL, t.REPORT_SPREAD_FILL)
BUSTS = (t.REPORT_BUST, t.REPORT_SPREAD_BUST, t.REPORT_LEG_BUST)
PENDING = (t.REPORT_PENDING_CANCEL, t.REPORT_PENDING_REPLACE)
REJECTS = (t.REPORT_REJECT, t.CANCEL_REJECT, t.REPLACE_REJECT)
ENDINGS = {t.REPORT_CANCEL: "4", t.REPORT_ELIMINATION: "C"}
CHANGES = (t.REPORT_NEW, t.REPORT_MODIFY, *FILLS, *ENDINGS)
ON_AN_ORDER = frozenset({*CHANGES, *BUSTS, *PENDING, *REJECTS, t.REPORT_LEG_FILL})
NOT_ON_THE_BOOK = 2045
REJECTED = 5  # QuoteStatus and SecurityResponseType
ID_FIELDS = ("OrdStatusReqID", "MassStatusReqID", "OrderRequestID", "SecurityReqID", "QuoteID", "QuoteReqID")


def id_of(fields):
    """The gateway's id for the request that a message is, or answers."""
    return next(((name, fields[name]) for name in ID_FIELDS if fields.get(name)), None)


def account_of(details):
    return next((e["PartyDetailID"] for e in details["NoPartyDetails"] if e["PartyDetailRole"] == 24), None)


class Market:
    def __init__(self, facts):
        self._facts = facts
        self.sent_by_id = {}
        self.sent_by_number = {}
        self.quote_entries = {}  # by session and QuoteEntryID: the frame that it went out in, and its place there
        self.by_number = {}
        self.by_key = defaultdict(list)  # the events that may lie behind a message to a client
        self._details = {}  # by link: party details that no report has followed yet
        self.quoters = defaultdict(list)  # by session and group: the mass quotes that went out
        self._quote_sides = {}
        self._trades = {}
        self._handlers = {
            t.REPORT_STATUS: self._on_status,
            t.BUSINESS_REJECT: self._on_business_reject,
            t.MASS_CANCEL_REPORT: self._on_mass_cancel,
            t.MASS_QUOTE_ACK: self._on_quote_ack,
            t.QUOTE_CANCEL_ACK: self._on_quote_cancel_ack,
            t.QUOTE_REQUEST_ACK: self._on_other_answer,
            t.DEFINITION: self._on_other_answer,
        } | dict.fromkeys(ON_AN_ORDER, self._on_order)

    def published(self, link, frame):
        facts, template, (uuid, seq) = self._facts, template_of(frame), number_of(frame)
        fields = fields_of(frame) if template in CODEC.layout.templates else {"UUID": uuid, "SeqNum": seq}
        event = Event(len(facts.events), link, template, fields, facts.now)
        facts.events.append(event)
        self.by_number[link, uuid, seq] = [event]
        details = self._details.pop(link, None)
        event.account_ahead = details and account_of(details)
        if template == t.PARTY_DETAILS_ACK:
            self._details[link] = fields
        elif template in self._handlers:
            self._handlers[template](event)
        else:
            facts.note("odd message")

    def writes_lost(self, since):
        for sent in self.sent_by_id.values():
            sent.is_forgotten |= sent.time >= since or bool(sent.request and sent.request.is_forgotten)

    def _answered(self, event):
        return self.sent_by_id.get((event.link[0], id_of(event.fields)))

    def _decide(self, event, sent, accepted, side=None):
        """The event is the exchange's answer to a request."""
        event.sent = sent
        sent.decided.add(side)
        sent.events.append(event)
        if accepted and not sent.is_own:
            sent.request.took_effect = True
        if not accepted and sent.is_own:
            self._facts.note("own request refused", sent.template)
            self._facts.trouble(35)

    # Orders.

    def _on_order(self, event):
        fields, sent = event.fields, self._answered(event)
        if self._is_repeated_trade(event):
            return
        order = event.order = self._order_of(event, sent)
        side = fields["Side"] if sent and sent.template == t.CROSS else None
        if sent and event.template in PENDING:
            event.sent = sent
        elif sent and side not in sent.decided:
            self._decide(event, sent, event.template not in REJECTS, side)
        if order:
            self._apply(event, order)
        is_own_refusal = sent and sent.is_own and event.template in REJECTS
        event.is_due = not is_own_refusal and event.template not in PENDING
        self.by_key[fields["ExecID"], time_text(fields["TransactTime"])].append(event)
        for leg in fields.get("NoLegs", ()):
            self._add_leg(event, leg)

    def _is_repeated_trade(self, event):
        fields = event.fields
        key = (fields["OrderID"], fields["ExecID"], fields["TransactTime"])
        first = self._trades.setdefault(key, event) if "LastQty" in fields else event
        if first is not event:
            # The client may get either copy, but only one.
            self.by_number[event.link, fields["UUID"], fields["SeqNum"]].append(first)
        return first is not event

    def _add_leg(self, event, leg):
        fields, own = event.fields, Event(**{**vars(event), "leg": leg, "index": len(self._facts.events)})
        prefix = fields["OrdStatus"] if event.template in BUSTS else ""
        exec_id = f"{prefix}{leg['LegExecID']}:{leg['LegSecurityID']}TN{leg['LegTradeID']:07}"
        self._facts.events.append(own)
        self.by_number[event.link, fields["UUID"], fields["SeqNum"]].append(own)
        self.by_key[exec_id, time_text(fields["TransactTime"])].append(own)

    def _order_of(self, event, sent):
        facts, fields = self._facts, event.fields
        if side := self._quote_side(event):
            return side
        if order := facts.by_order_id.get(fields["OrderID"]):
            return order
        if sent and sent.template in (t.NEW_ORDER, t.CROSS):
            order = next((order for order in sent.request.orders if order.side == fields["Side"]), None)
        elif sent is None and event.template == t.REPORT_NEW:
            first = State("A", 0, fields["OrderQty"], fields["ClOrdID"])
            instrument = facts.instruments[fields["SecurityID"]]
            order = Order(None, event.link[0], instrument, fields["Side"], [Version(None, {})], states=[first])
            order.first_name = first.name
            facts.orders.append(order)
        if order and fields["OrderID"]:
            order.order_id, facts.by_order_id[fields["OrderID"]] = fields["OrderID"], order
        return order

    def _quote_side(self, event):
        """A side of a quote counts as an order from its first fill."""
        fields, session = event.fields, event.link[0]
        key = (fields["OrderID"], fields["ClOrdID"])
        found = fields["ClOrdID"].isdigit() and self.quote_entries.get((session, int(fields["ClOrdID"])))
        if key not in self._quote_sides and found and event.template in FILLS:
            request, entry = found[0].request, found[0].request.quote_entries[found[1]]
            tags = {tag: value for tag, value in request.tags.items() if tag not in QUOTE_TAGS} | {
                1: request.tags[9771]
            }
            first = State("0", 0, fields["OrderQty"], entry[299])
            order = Order(
                request.client, session, self._facts.named(entry[107]), fields["Side"], [Version(request, tags)]
            )
            order.states, order.order_id, order.first_name = [first], fields["OrderID"], entry[299]
            order.is_quote, order.is_forgotten = True, request.is_forgotten
            self._quote_sides[key] = self._facts.by_order_id[order.order_id] = order
            self._facts.orders.append(order)
        return self._quote_sides.get(key)

    def _apply(self, event, order):
        fields, template = event.fields, event.template
        event.version = len(order.versions) - 1
        order.events.append(event)
        if event.account_ahead:
            order.accounts.add(event.account_ahead)
        if template == t.REPORT_MODIFY and event.request:
            order.versions.append(Version(event.request, replaced(order.tags, event.request.tags)))
            order.mitigation = bool(event.sent.fields["OFMOverride"])
        if template in CHANGES:
            self._change(event, order)
        elif template == t.REPORT_REJECT and not order.order_id:
            order.states.append(State("8", 0, 0, order.state.name))
        elif template in REJECTS and order.is_working and fields.get("CxlRejReason") == NOT_ON_THE_BOOK:
            order.is_cancel_denied = True
            self._deny(order)
        elif template in BUSTS[:2] and fields["OrdStatus"] == "H":
            order.busted += fields["LastQty"]
        if "SecExecID" in fields:
            # A correction stands in for its fill, and can be busted in turn.
            event.fill_version = order.fill_accounts.get(fields.get("OrigSecondaryExecutionID"), event.version)
            order.fill_accounts[fields["SecExecID"]] = event.fill_version
        event.state, event.cum_qty = len(order.states) - 1, order.state.cum_qty - order.busted

    def _change(self, event, order):
        fields, template = event.fields, event.template
        leaves = 0 if template in ENDINGS else fields.get("LeavesQty", fields["OrderQty"])
        if template == t.REPORT_NEW and order.state.status != "A":
            leaves = order.state.leaves  # A stop has been triggered, and may have traded before it was a stop.
        status = ENDINGS.get(template) or {t.REPORT_NEW: "0", t.REPORT_MODIFY: "5"}.get(template)
        name = fields["ClOrdID"] if leaves and not order.is_quote else order.state.name
        order.states.append(
            State(status or str(fields["OrdStatus"]), fields.get("CumQty", order.state.cum_qty), leaves, name)
        )
        order.is_stop = fields["StopPx"] is not None
        if order.is_quote and not leaves:
            key = (order.session, order.instrument.id, order.side)
            if key in self._facts.quotes and self._facts.quotes[key].entry[299] == order.first_name:
                del self._facts.quotes[key]

    def _deny(self, order):
        order.denials.append(self._facts.now)
        self._facts.note("order denied")

    def _on_status(self, event):
        fields, sent = event.fields, self._answered(event)
        order = self._facts.by_order_id.get(fields["OrderID"] or (sent and sent.fields.get("OrderID")))
        if sent:
            event.sent = sent
            sent.events.append(event)
        if order:
            event.order, event.version, event.state = order, len(order.versions) - 1, len(order.states) - 1
            if not fields["OrderID"] and not order.is_quote:
                self._deny(order)
        self.by_key["0", time_text(fields["TransactTime"])].append(event)

    def _on_mass_cancel(self, event):
        fields, sent = event.fields, self._answered(event)
        if sent:
            self._decide(event, sent, fields["MassActionResponse"] != 0)
            self.by_key["j", sent.request.label].append(event)
        for entry in fields["NoAffectedOrders"]:
            order = self._facts.by_order_id[entry["AffectedOrderID"]]
            own = Event(**{**vars(event), "order": order, "index": len(self._facts.events), "is_due": True})
            order.states.append(State("4", order.state.cum_qty, 0, order.state.name))
            own.version, own.state = len(order.versions) - 1, len(order.states) - 1
            order.events.append(own)
            self._facts.events.append(own)
            self.by_number[event.link, fields["UUID"], fields["SeqNum"]].append(own)

    # Everything else.

    def _on_business_reject(self, event):
        sent = self.sent_by_number.get((event.link, event.fields["UUID"], event.fields["RefSeqNum"]))
        if sent is None:
            return self._facts.note("stray reject")
        self._decide(event, sent, accepted=False)
        if sent.request:
            self.by_key["j", sent.request.label].append(event)

    def _on_other_answer(self, event):
        fields, sent = event.fields, self._answered(event)
        accepted = REJECTED not in (fields.get("QuoteStatus"), fields.get("SecurityResponseType"))
        self._notice(event, sent, accepted, "d" if event.template == t.DEFINITION else "b")
        if event.template == t.DEFINITION and accepted:
            segment = self._facts.instruments[fields["NoLegs"][0]["LegSecurityID"]].segment
            names = (fields[name] for name in ("SecurityID", "Symbol", "SecurityGroup", "SecurityType"))
            instrument = self._facts.instruments[fields["SecurityID"]] = Instrument(*names, segment)
            self._facts.definitions.append((instrument, event))

    def _notice(self, event, sent, accepted, kind):
        if sent:
            self._decide(event, sent, accepted)
            event.owners, event.is_due = (sent.request.client,), accepted or not sent.is_own
        self.by_key[kind, event.fields["Location"] or None].append(event)

    def _on_quote_ack(self, event):
        fields, sent, session = event.fields, self._answered(event), event.link[0]
        self._notice(event, sent, fields["QuoteStatus"] != REJECTED, "b")
        if sent is None or fields["QuoteStatus"] == REJECTED:
            return
        refused = {entry["QuoteEntryID"] for entry in fields["NoQuoteEntries"]}
        for entry, asked in zip(sent.fields["NoQuoteEntries"], sent.request.quote_entries, strict=False):
            if entry["QuoteEntryID"] not in refused:
                instrument = self._facts.instruments[entry["SecurityID"]]
                sizes = {side: entry[n] for side, n in ((1, "BidSize"), (2, "OfferSize")) if entry[n] is not None}
                for side, size in (sizes or {1: 0, 2: 0}).items():
                    self._facts.quotes.pop((session, instrument.id, side), None)
                    if size:
                        self._facts.quotes[session, instrument.id, side] = Quote(sent.request, sent, asked, instrument)

    def _on_quote_cancel_ack(self, event):
        fields, sent, session = event.fields, self._answered(event), event.link[0]
        group = fields["CancelledSymbol"]
        live = {key: q for key, q in self._facts.quotes.items() if key[0] == session and q.instrument.group == group}
        self._notice(event, sent, fields["QuoteStatus"] != REJECTED, "b")
        if sent is None:
            quoters = self.quoters[session, group]
            event.owners = tuple({q.request.client for q in live.values()} or {r.client for r in quoters})
            event.is_due = bool(live) and not any(request.is_forgotten for request in quoters)
        for key, quote in live.items() if fields["QuoteStatus"] != REJECTED else ():
            if fields["UnsolicitedCancelType"] == "G":
                quote.is_doubtful = True
            elif sent is None or _is_named(sent.fields, quote, key[2]):
                del self._facts.quotes[key]


def _is_named(cancel, quote, side):
    if cancel["QuoteCancelType"] == 1:
        return any(entry["SecurityID"] == quote.instrument.id for entry in cancel["NoQuoteEntries"])
    if cancel["QuoteCancelType"] != 100:
        return True
    place = [entry[299] for entry in quote.request.quote_entries].index(quote.entry[299])
    own_set = quote.sent.fields["NoQuoteEntries"][place]["QuoteSetID"]
    for entry in cancel["NoQuoteSets"]:
        picked = [which for which, name in ((1, "BidSize"), (2, "OfferSize")) if entry[name] == 0]
        if entry["QuoteSetID"] == own_set and side in (picked or (1, 2)):
            return True
    return False
