"""Each business message that a client gets: is it that client's, is it new, is it in order, and is it true."""

from collections import Counter, defaultdict

from bridge.sbe import templates as t
from tests.simulation.referee import values
from tests.simulation.referee.market import BUSTS, CHANGES, ENDINGS, PENDING, REJECTED, REJECTS
from tests.simulation.referee.model import PARTY_TAGS, replaced
from tests.simulation.referee.values import ANY, Span, upper, wrong_tags
from tests.simulation.referee.wires import HEADER

EXEC_TYPES = {"0": "ack", "1": "fill", "2": "fill", "4": "cancel-ack", "5": "replace-ack", "8": "reject"}
EXEC_TYPES |= {"C": "elimination", "G": "bust", "H": "bust", "I": "status", "F": "fill", "D": "restatement"}
EXEC_TYPES |= {"6": "pending", "E": "pending"}
MSG_TYPES = {"9": "cancel-reject", "j": "business-reject", "b": "quote-ack", "d": "definition", "BZ": "mass-cancel"}
MSG_TYPES |= {"r": "mass-cancel"}
FROM_THE_JOURNAL = (117, 131, 299, 302, 320, 762, 1031, 5149, 5979, 7928, 9771, 9775)  # on a 35=b or a 35=d
CANCEL_REASONS = {"kill": "106", "drop": "100", "mass cancel": None}


def _kind_of(message):
    return (
        {"1": "bust", "2": "bust", "3": "status"}.get(message.get(20))
        or EXEC_TYPES.get(message.get(150))
        or MSG_TYPES.get(message[35], "report")
    )


def _tags_for(event):
    """A replace's ack has the order's new tags, and a bust has the party details that the fill had."""
    order = event.order
    tags = order.versions[event.version + (event.template == t.REPORT_MODIFY and event.request is not None)].tags
    if event.template not in BUSTS:
        return tags
    at_the_fill = order.versions[event.fill_version].tags
    others = {tag: value for tag, value in tags.items() if tag not in PARTY_TAGS}
    return others | {tag: value for tag, value in at_the_fill.items() if tag in PARTY_TAGS}


def _particulars_of_bust(event):
    order, ahead = event.order, event.account_ahead
    at_the_fill = upper(order.versions[event.fill_version].tags.get(1))
    expected = {1: {ahead or at_the_fill, *[at_the_fill] * (event.template == t.REPORT_LEG_BUST)}}
    if event.fields["OrdStatus"] == "H" and order.busted != event.fields["LastQty"]:
        # The exchange leaves its own count alone at a bust, so a later fill brings the busted lots back.
        expected[14] = Span(max(0, event.cum_qty), order.states[event.state].cum_qty)
    return expected


def _every_context(order, own):
    held = [version.tags for version in order.versions]
    held += [replaced(tags, each.tags) for each in order.requests if each.kind == "G" for tags in held[:]]
    return [(tags, asked) for tags in held for asked in ({}, own, *(each.tags for each in order.requests))]


def _is_for_the_gateway(notice):
    """The refusal of its own quote cancel, unless it has forgotten that it sent one."""
    sent = notice.sent
    return sent and sent.is_own and not sent.is_forgotten and notice.fields["QuoteStatus"] == REJECTED


def unlikeliness(event):
    is_told = bool(event.told_at) and event.template != t.REPORT_STATUS
    is_lost_notice = event.may_be_lost and event.template == t.QUOTE_CANCEL_ACK  # two of those can be alike
    return is_told, not event.read_at, not event.is_due, is_lost_notice


def best_of(message, options):
    """Of the events that may lie behind a message, each with its expectation, the one that fits best."""
    judged = [(wrong_tags(expected, message), event, more) for event, expected, more in options]
    return min(judged, key=lambda each: (len(each[0]), unlikeliness(each[1])))


class Reports:
    def __init__(self, facts, market, answers, cancels):
        self._facts, self._market, self._answers, self._cancels = facts, market, answers, cancels
        self._latest = {}  # by client, link and segment: the latest report that it has had
        self._seen = defaultdict(Counter)  # by client: the bodies of the messages that it has had

    def is_repeat(self, client, message):
        """Whether the client has had this very message, and this one says so."""
        body = (message[35], message.get(143), *(p for p in message.pairs if p[0] not in HEADER and p[0] != 45))
        self._seen[client][body] += 1
        is_flagged = message.get(97) == "Y" or (message.get(43) == "Y" and self._facts.happened("writes lost"))
        return is_flagged and self._seen[client][body] > 1

    def compare(self, message, wrong, source):
        for tag, wanted in wrong:
            should = (
                "be absent"
                if wanted is None
                else f"be {sorted(wanted, key=str) if isinstance(wanted, set) else wanted}"
            )
            self._facts.foul(f"wrong-{_kind_of(message)}-{tag}", f"tag {tag} should {should}, for {source}: {message}")

    def received_span(self, request):
        return Span(request.first_read, self._facts.now)

    def tell(self, client, event, message):
        """Returns False if the client has had the event before, or should never have had it."""
        facts, order = self._facts, event.order
        is_owner = facts.may_own(client, order) if order else client in event.owners
        is_stray = not order and (event.sent is None or event.sent.is_forgotten)
        if not (is_owner or self._is_requester(client, event) or (is_stray and self._may_take_strays(client, event))):
            facts.foul("wrong-owner", f"{client} got {event}: {message}")
            return False
        if event.told_at:
            if not (event.may_repeat and message.is_resent):
                facts.foul("report-twice", f"{client} got {event} again, and not as a PossResend: {message}")
            return False
        event.told_at = facts.now
        return True

    def _is_requester(self, client, event):
        return event.request and event.request.client == client and (event.order is None or event.template in REJECTS)

    def _may_take_strays(self, client, event):
        facts, session = self._facts, event.link[0]
        quotes = [request for request in facts.requests.values() if request.kind == "i" and request.client == client]
        if facts.happened("writes lost"):
            # The journal may have lost that a product group changed hands.
            return client in facts.default_clients(session) or bool(quotes)
        if event.template == t.QUOTE_CANCEL_ACK and not event.fields["NoProcessedEntries"]:
            # It cancelled nothing, and the group may have changed hands while it was on its way.
            named = (facts.named(name) for request in quotes for name in request.message.all(107))
            if any(each and each.group == event.fields["CancelledSymbol"] for each in named):
                return True
        return not event.owners and client in facts.default_clients(session)

    def learn(self, client, order, event):
        """The client now knows what the event says of its order."""
        if event.state >= order.told:
            order.told, order.told_working = event.state, order.states[event.state].leaves > 0
            version = event.version + (event.template == t.REPORT_MODIFY and event.request is not None)
            order.told_versions += [self._facts.now] * (version - len(order.told_versions))
            order.is_given_up = False
        if event.read_at > self._facts.writes_lost_at:
            order.adopted = (client, event.read_at) if order.adopted[0] is None else order.adopted
        if order.request:
            self._answers.imply(order.request)

    # Execution reports and cancel rejects that come from the exchange.

    def on_execution(self, client, message):
        events = self._market.by_key.get((message.get(17), message.get(60)))
        if not events:
            return self._facts.foul("invented-report", f"the exchange sent nothing like {message}")
        if all(e.sent and e.sent.is_own and e.template in REJECTS for e in events):
            if not any(event.sent.is_forgotten for event in events):
                self._facts.foul("invented-report", f"{client} did not ask for the cancel that got {message}")
            return
        wrong, event, _ = best_of(message, [(event, self._expect(client, event), None) for event in events])
        if not self.tell(client, event, message):
            return
        self.compare(message, wrong, event)
        if event.template not in PENDING:
            self.take_in(client, event, message)
        elif not any(s.is_on(client, "pending_reports", False) for s in self._facts.settings.since(event.time)):
            self._facts.foul("pending-report", f"{client} has not asked for pending reports: {message}")

    def take_in(self, client, event, message):
        """Note what the client now knows, and which of its requests have their answers."""
        order, request = event.order, event.request
        if order:
            self._check_order_of_arrival(client, event, message)
        if order and (event.template in CHANGES or not order.order_id):
            self.learn(client, order, event)
        if order and message.get(102) == "2045" and not order.is_working:
            order.told_working = False
        if request and request.client == client and not event.leg:
            part = message.get(54) if request.kind == "s" else ""
            self._answers.count(request, message, part, is_no=event.template in REJECTS)
        elif order and order.is_clouded:
            self._answers.imply_all(order, event.time)

    def _check_order_of_arrival(self, client, event, message):
        facts, key = self._facts, (client, event.link, event.order.instrument.segment)
        latest = self._latest.get(key)
        if latest is None or latest.index < event.index:
            self._latest[key] = event
        elif not (
            event.may_be_lost
            or facts.happened("writes lost", event.time)
            or facts.happened("gap ignored", about=client)
        ):
            facts.foul("out-of-order", f"{client} got {event} after {latest}: {message}")

    def contexts(self, event, request):
        """The order's tags and the request's, as the gateway may have had them. There is one pair unless in doubt."""
        order = event.order
        own = request.tags if request else {}
        if order is None or (request and request.client != order.client and not order.is_stray):
            return [({}, own)]
        if request and request.kind in ("D", "s"):
            own = order.versions[0].tags
        if not order.is_clouded and not order.is_stray:
            return [(_tags_for(event), own)]
        return _every_context(order, own)

    def _expect(self, client, event):
        order, request = event.order, event.request
        contexts = self.contexts(event, request)
        expected = values.header_of(event.fields, contexts[0][0])
        if event.template in REJECTS and request and request.kind in ("F", "G"):
            expected |= self._expect_cancel_reject(client, event, contexts)
        elif "OrderQty" in event.fields or "LastQty" in event.fields:
            expected |= values.instrument_tags(order.instrument) if order else {}
            expected |= values.execution(event, self._facts.instruments)
            expected |= values.either([values.from_context(event, *context) for context in contexts])
            expected |= self._particulars(event) if order else {}
        if self._is_unknown_to_the_journal(event):
            return self.loosened(client, expected | {5979: ANY}, event)
        first = order and order.request and (request or order.versions[event.version].request)
        return expected | {5979: self.received_span(order.request if order.is_clouded else first) if first else ANY}

    def _is_unknown_to_the_journal(self, event):
        order, request = event.order, event.request
        is_archived = order and event.template in REJECTS and self._facts.is_archived(order)
        return is_archived or (order and order.is_stray) or (request and request.is_forgotten)

    def _expect_cancel_reject(self, client, event, contexts):
        order, request = event.order, event.request
        options = [values.echoes(tags | asked, values.ON_REJECTS_TOO) for tags, asked in contexts]
        instrument = order.instrument if order else self._facts.named(request.tags[107])
        expected = values.either(options) | values.cancel_reject(event, request)
        if order and order.is_shaken and 41 not in request.tags:
            expected[41] = order.possible_earlier_names()
        if order is None or order.client != client:
            # The party details that went with the request may have been those of the client's latest order.
            expected |= {tag: ANY for tag in (1031, 5149, 7928) if tag not in request.tags}
        return expected | {48: str(instrument.id), 107: instrument.name}

    def _particulars(self, event):
        order, template, sent, expected = event.order, event.template, event.sent, {}
        if order.is_quote:
            expected[11] = order.first_name
        if template == t.REPORT_MODIFY and sent and not sent.fields["OFMOverride"]:
            expected[14] = "0"
        if template == t.REPORT_CANCEL and sent and sent.is_own:
            expected[378] = {CANCEL_REASONS[cause] for cause in self._cancels.causes_for(order)}
            expected[378] |= {None} if order.is_clouded else set()
        if template in BUSTS and not order.is_clouded:
            expected |= _particulars_of_bust(event)
        if order.is_shaken:
            expected[41] = order.possible_earlier_names()
        if order.is_shaken and template in BUSTS:
            # The ack of a replace that the journal lost shows a stop order as a stop-limit, and a market as a limit.
            expected[40] = {
                "2",
                "4",
                *(request.tags.get(40) for request in (order.request, *order.requests) if request),
            }
        if order.is_clouded and template in (*BUSTS, t.REPORT_MODIFY):
            expected[14] = Span(0, order.state.cum_qty)
        return expected

    def loosened(self, client, expected, event):
        """Of an order that the journal lacks, the gateway knows only what the exchange says."""
        order = event.order
        expected |= dict.fromkeys((*values.ECHOED, 78, 548, 9717), ANY)
        if event.template in REJECTS:
            return (
                expected
                | dict.fromkeys((35, *values.PLAIN, 6, 20, 39, 44, 55, 59, 99, 102, 107, 110), ANY)
                | (dict.fromkeys((150, 167, 210, 432, 434), ANY))
            )
        accounts = {upper(version.tags.get(1)) for version in order.versions} | order.accounts
        expected[1] = {None, *accounts, *(upper(r.tags.get(1)) for r in order.requests if r.client == client)}
        expected |= dict.fromkeys(
            (14, 40) * (event.template in BUSTS) + (14,) * (event.template == t.REPORT_MODIFY), ANY
        )
        expected |= dict.fromkeys((110, 1028, 378) + (11,) * order.is_quote, ANY)
        is_listed = all(order.instrument.name in listed for listed in self._facts.listed.since(0))
        return expected if is_listed else expected | dict.fromkeys((55, 107, 167), ANY)

    # Mass cancels.

    def _check_cancelled(self, client, message, entries):
        """Returns False if the message lists only orders that the client has been told of."""
        facts = self._facts
        is_new = not entries
        for entry in entries:
            order = facts.by_order_id.get(int(entry.get(535, 0)))
            endings = (e for e in order.events if e.template in (*ENDINGS, t.MASS_CANCEL_REPORT)) if order else iter(())
            event = next(endings, None)
            if event is None:
                facts.foul("invented-report", f"order {entry.get(535)} has not been cancelled: {message}")
            elif self.tell(client, event, message):
                before, is_new = order.states[event.state - 1], True
                if (entry[41], entry.get(84)) != (before.name, str(before.leaves)) and not order.is_clouded:
                    facts.foul(
                        "wrong-mass-cancel-84", f"{order} was {before.name} with {before.leaves} left: {message}"
                    )
                self.learn(client, order, event)
        return is_new

    def on_mass_cancel(self, client, message, request):
        facts, entries = self._facts, message.entries(41, (84, 535))
        is_new = self._check_cancelled(client, message, entries)
        if request is None or request.kind != "CA" or request.client != client:
            if not facts.happened("writes lost") and not facts.happened("support desk"):
                facts.foul("wrong-owner", f"{client} asked for no such mass cancel: {message}")
            return
        expected = values.mass_cancel_report(request) | dict.fromkeys((41, 84, 535), ANY)
        expected |= {533: str(len(entries)), 534: str(len(entries)) if entries else None}
        ids = {instrument.id for instrument, _ in facts.definitions if instrument.name == expected.get(107)}
        if ids:  # The exchange may have given that spread's SecurityID to another while the request was on its way.
            expected[107] = {instrument.name for instrument, _ in facts.definitions if instrument.id in ids}
        if not request.is_forgotten:
            self.compare(message, wrong_tags(expected | {5979: self.received_span(request)}, message), request)
        if message.get(893) == "Y" and is_new:
            self._answers.count(request, message, "BZ")
            self._cancels.accepted(request)

    # Quote acknowledgments and definitions.

    def on_notice(self, client, message):
        facts, events = self._facts, self._notices_like(message)
        if not events:
            return facts.foul("invented-report", f"the exchange sent nothing like {message}")
        options = [(event, self._expect_notice(event), None) for event in events]
        wrong, event, _ = best_of(message, options)
        if self.tell(client, event, message):
            request = event.request
            self.compare(message, wrong, event)
            if request and request.client == client:
                is_no = "5" in (message.get(297), message.get(323))
                self._answers.count(request, message, event if request.kind == "Z" else "", is_no)
                if request.kind == "Z" and not is_no:
                    self._cancels.accepted(request)

    def is_made_up(self, request, message):
        """Whether this is the gateway's own answer to a cancel of all quotes, for a client that has none."""
        acks = (event for sent in request.sent for event in sent.events if event.template == t.QUOTE_CANCEL_ACK)
        is_awaited = any(not (ack.fields["CancelledSymbol"] or ack.told_at) and ack.read_at for ack in acks)
        return (message.get(297), message.get(9772), message.get(9774)) == ("4", "0", "[N/A]") and not is_awaited

    def on_repeated_notice(self, message):
        """Two acknowledgments can be alike in every tag, so what looks like a repeat may be the second of them."""
        for event in self._notices_like(message):
            if not event.told_at and not wrong_tags(self._expect_notice(event), message):
                event.is_due = False

    def _notices_like(self, message):
        by_key = self._market.by_key
        events = (*by_key.get((message[35], message.get(143)), ()), *by_key.get((message[35], None), ()))
        return [event for event in events if not _is_for_the_gateway(event)]

    def _expect_notice(self, event):
        request = event.request
        expect = values.definition if event.template == t.DEFINITION else values.quote_ack
        expected = expect(event, request.tags if request else {}, self._facts.instruments)
        expected[5979] = self.received_span(request) if request else None
        if event.sent and event.sent.is_forgotten:
            expected |= dict.fromkeys(FROM_THE_JOURNAL + (297,) * (event.template == t.QUOTE_CANCEL_ACK), ANY)
        return expected

    def outstanding(self):
        facts = self._facts
        for event in facts.events:
            if (
                event.is_due
                and not (event.told_at or event.may_be_lost or event.is_left_out)
                and self._must_arrive(event)
            ):
                yield "report-lost", f"nobody got {event}"
        yield from self._misinformed()

    def _misinformed(self):
        facts = self._facts
        for order in (each for each in facts.orders if not facts.happened("client removed", about=each.client or "")):
            if order.told_working and not order.is_quote and not order.is_working and not order.is_stray:
                yield "order-stuck", f"{order} has ended, and its owner has not been told"
            elif order.is_working and order.told_working is False and not facts.is_twice_doubted(order):
                yield "order-denied", f"{order} is working, and its owner was last told that it is not"

    def _must_arrive(self, event):
        facts, order = self._facts, event.order
        client = order.client if order else event.sent.request.client if event.sent else event.owners[0]
        is_stray = order.is_stray if order else event.sent and event.sent.is_forgotten
        if is_stray or (event.request and event.request.is_forgotten):
            return bool(order) and event.template not in REJECTS and None not in facts.default_clients(event.link[0])
        if not (order or event.sent) and facts.writes_lost_at > event.time:
            return False  # It is the exchange's own cancel of quotes that the journal may have lost since.
        return not facts.happened("client removed", about=client)
