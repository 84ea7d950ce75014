"""Status reports (150=I), whether the exchange sent them or the gateway made them from its records."""

from bridge.sbe import templates as t
from tests.simulation.referee import values
from tests.simulation.referee.alerts import HIDING_A_FATE
from tests.simulation.referee.reports import best_of
from tests.simulation.referee.values import ANY, upper, wrong_tags
from tests.simulation.referee.wires import mantissa, whole

FROM_RECORDS = (38, 40, 44, 59)


def _is_surely_working(order):
    return order.told_working and not (order.is_stray or order.denials)


def _wrong_terms(order, message, events):
    terms = [(whole(version.tags[38]), mantissa(version.tags.get(44))) for version in order.versions]
    if order.is_shaken:
        # A replace that the journal has lost is known by its ack, where a stop order shows its protection price.
        acks = (event.fields for event in events if event.order is order and event.template == t.REPORT_MODIFY)
        terms += [(fields["OrderQty"], fields["Price"]) for fields in acks]
    fits = (whole(message.get(38)), mantissa(message.get(44))) in terms
    return [] if fits else [(38, "with 44, the terms of the order")]


class Statuses:
    def __init__(self, facts, market, reports, answers, alerts):
        self._facts, self._market, self._reports, self._answers, self._alerts = facts, market, reports, answers, alerts
        self._passed_on = set()  # each event, with the request that it was passed on for

    def on_status(self, client, message):
        events = self._market.by_key.get(("0", message.get(60)), ())
        # Only a report from the exchange has an ExpireDate.
        if 432 in message and events:
            self._from_exchange(client, message, events)
        elif "on its book" in message.get(58, ""):
            self._on_given_up(client, message)
        elif request := self._answers.request_of(client, message):
            self._from_records(request, message)
        else:
            self._facts.foul("invented-report", f"nothing asked for {message}")

    def _from_exchange(self, client, message, events):
        options = [
            (event, self._expect(client, event, request), request)
            for event in events
            for request in self._possible_requests(client, event)
        ]
        # Among equals, one that has not been passed on comes first, and then one that was asked for.
        options.sort(
            key=lambda own: ((own[0], own[2]) in self._passed_on, own[2] is None or own[2] is not own[0].request)
        )
        wrong, event, request = best_of(message, options)
        facts, order = self._facts, event.order
        if order and event.fields["OrderID"] and not facts.may_own(client, order):
            return facts.foul("wrong-owner", f"{client} got the status of {order}: {message}")
        if (event, request) in self._passed_on and not event.may_repeat:
            return facts.foul("report-twice", f"{client} got {event} again: {message}")
        self._passed_on.add((event, request))
        self._reports.compare(message, wrong, event)
        is_asked = request is not None and request is event.request
        if order and facts.may_own(client, order):
            self._learn(client, event, message, is_asked)
        if is_asked and request.kind == "H":
            self._answers.count(request, message)
        elif is_asked and message.get(912) == "Y":
            self._end_mass_status(request, message)

    def _possible_requests(self, client, event):
        """The request that it answers, none, or one in doubt that it shows to have been applied."""
        order, asker = event.order, event.request
        asked = [asker] if asker and asker.client == client else []
        if order is None:
            return asked or [None]
        doubtful = [each for each in (order.request, *order.requests) if each and each.kind != "H" and each.sent]
        return [*asked, None, *doubtful]

    def _expect(self, client, event, request):
        order, fields = event.order, event.fields
        is_own = order is not None and self._facts.may_own(client, order)
        contexts = self._reports.contexts(event, request) if is_own else [({}, request.tags if request else {})]
        if is_own and len(order.versions) > event.version + 1:
            contexts.append((order.versions[event.version + 1].tags, contexts[0][1]))
        expected = values.header_of(fields, {}) | values.execution(event, self._facts.instruments)
        expected |= values.either([values.from_context(event, *context) for context in contexts])
        expected[57] = {upper((tags | asked).get(50)) for tags, asked in contexts} | {fields["SenderID"]}
        expected |= {5979: ANY, 9717: "NA", 584: None, 912: None}
        if request and request.kind == "AF":
            expected |= {584: request.tags[584], 912: {"Y", "N"}}
        if is_own:
            return self._with_order(client, event, request, expected)
        return expected if fields["OrderID"] else expected | self._not_found(request, None)

    def _with_order(self, client, event, request, expected):
        order, fields = event.order, event.fields
        expected |= values.instrument_tags(order.instrument) | {9717: order.first_name}
        if order.is_shaken:
            expected[41] = order.possible_earlier_names()
        if not fields["OrderID"]:
            expected |= self._not_found(request, order)
        if order.is_stray or self._facts.is_archived(order) or (request and request.is_forgotten):
            expected = self._reports.loosened(client, expected | {57: ANY}, event)
        return expected

    def _not_found(self, request, order):
        """The exchange names no order, so the gateway may say which one was meant."""
        tags = request.tags if request else {}
        expected = dict.fromkeys((55, 107, 167), ANY) | {11: tags.get(11), 37: {"0", tags.get(37, "0")}}
        if order is None:
            expected[1] = {None, upper(tags.get(1))}
        else:
            expected |= {11: {tags.get(11), *(state.name for state in order.states)}, 14: ANY}
            expected |= {37: {"0", str(order.order_id)}, 48: {None, str(order.instrument.id)}}
            expected |= {54: {"1", str(order.side)}, 548: {None, order.tags.get(548)}}
        return expected

    def _learn(self, client, event, message, is_asked):
        facts, order = self._facts, event.order
        if not event.fields["OrderID"]:
            order.told_working = False if order.told_working or not is_asked else order.told_working
            return
        is_shaken = facts.happened("writes lost") or facts.happened("gap ignored", about=client)
        if event.state < order.told and not is_shaken:
            facts.foul("stale-status", f"{client} has had later news of {order} than {message}")
        self._reports.learn(client, order, event)
        self._answers.imply_all(order, event.time)

    def _end_mass_status(self, request, message):
        self._answers.count(request, message, "last")
        if len(request.copies) > 1 or request.is_forgotten or request.noes:
            return
        for event in (event for sent in request.sent for event in sent.events if event.template == t.REPORT_STATUS):
            order = event.order
            is_due = order and order.client == request.client and not (order.is_stray or event.may_be_lost)
            if is_due and (event, request) not in self._passed_on:
                self._facts.foul("status-left-out", f"the answer to {request} lacks {order}")

    def _from_records(self, request, message):
        facts, client = self._facts, request.client
        if request.kind == "AF":
            self._reports.compare(message, wrong_tags(self._expect_nothing(request), message), request)
            return self._end_mass_status(request, message)
        if "unknown" in message.get(58, "").lower():
            return self._on_unknown(request, message)
        orders = [request.target] if request.target else request.orders or self._namesakes(request)
        orders = [order for order in orders if facts.may_own(client, order)]
        self._answers.count(request, message, "status")
        self._check_record(request, orders, message)

    def _check_record(self, request, orders, message):
        facts = self._facts
        if message[39] == "U" and (request.kind == "H" or not orders):
            if any(map(_is_surely_working, orders)):
                facts.foul("false-not-found", f"{request} names a working order of that client's: {message}")
        elif not request.orders and request.was_resent and message[39] in ("A", "8") and message[37] == "0":
            return  # the gateway took the order, and has not written it
        elif not orders or not (request.was_resent or orders[0].is_clouded or self._facts.happened("request ignored")):
            facts.foul("needless-status", f"{request} was not resent, or concerns no order: {message}")
        else:
            wrong = min((self._wrong_in(order, request, message) for order in orders), key=len)
            self._reports.compare(message, wrong, request)

    def _namesakes(self, request):
        return [order for order in self._facts.orders if any(s.name == request.tags.get(11) for s in order.states)]

    def _expect_nothing(self, request):
        expected = {6: "0", 14: "0", 17: "0", 20: "3", 37: "0", 38: "0", 39: "U", 41: "0", 150: "I", 151: "0"}
        expected |= dict.fromkeys((1, 48, 54, 55, 58, 59, 60, 107, 167, 5149, 5979), ANY)
        return expected | {
            584: request.tags[584],
            912: "Y",
            1028: {request.tags[1028], request.message.get(1028)},
            9717: "NA",
        }

    def _on_given_up(self, client, message):
        """The gateway's own cancel has found no order, and its owner is told."""
        order = self._facts.by_order_id.get(int(message[37]))
        if order is None or not self._facts.may_own(client, order):
            return self._facts.foul("wrong-owner", f"{client} got the status of {order}: {message}")
        if message[39] != "U" or (order.is_working and not order.denials):
            self._facts.foul("false-not-found", f"the exchange has not denied {order}: {message}")
        order.told_working = False

    def _on_unknown(self, request, message):
        facts = self._facts
        self._answers.count(request, message, f"unknown {message.get(54)}")
        if "reached the market" in message[58]:
            self._alerts.demand("fate unknown", since=request.first_read)
        if not any(map(facts.happened, (*HIDING_A_FATE, "request ignored"))):
            facts.foul("needless-unknown", f"nothing hid the fate of {request}: {message}")
        for order in request.orders:
            if message[37] == "0" and not request.is_forgotten:
                order.is_given_up, order.told_working = True, None

    def _wrong_in(self, order, request, message):
        """The gateway's records may be behind the exchange, but not behind what the client has been told."""
        is_shaken = order.is_clouded or order.is_stray or self._facts.happened("gap ignored", about=request.client)
        states = order.states[0 if is_shaken else order.told :]
        expected = dict.fromkeys((*values.ECHOED, 78, 58, 60, 5979, *FROM_RECORDS), ANY) | {6: "0", 17: "0", 20: "3"}
        expected |= values.instrument_tags(order.instrument) | {48: str(order.instrument.id), 54: str(order.side)}
        expected |= {
            150: "I",
            1028: {request.tags[1028], request.message.get(1028), *(v.tags.get(1028) for v in order.versions)},
            9717: order.first_name,
        }
        expected[37] = {str(order.order_id), request.tags.get(37, "0")}
        if order.is_stray:
            return wrong_tags(expected | dict.fromkeys((11, 14, 39, 54, 55, 107, 151, 167, 9717), ANY), message)
        expected[1] = {upper(version.tags[1]) for version in order.versions}
        options = [
            {11: state.name, 14: values.Span(state.cum_qty - order.busted, state.cum_qty), 151: str(state.leaves)}
            | {39: {state.status, *("015" if state.status in "015" else "")}}
            for state in states
        ]
        if not order.order_id or order.denials or is_shaken:
            # The request came to nothing, or the order was given up.
            options.append({11: ANY, 14: ANY, 39: {"8", "U"}, 151: "0"})
        if is_shaken:
            fills = {14: values.Span(0, order.state.cum_qty)} if order.is_clouded else {}
            options = [option | fills | {11: {state.name for state in states}} for option in options]
        wrong = min((wrong_tags(expected | option, message) for option in options), key=len)
        return wrong + _wrong_terms(order, message, self._facts.events)
