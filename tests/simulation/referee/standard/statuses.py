"""What the gateway tells a standard client from its own records or from a status: where an order stands."""

from decimal import Decimal

from bridge.sbe import templates as t
from tests.simulation.referee.alerts import HIDING_A_FATE
from tests.simulation.referee.standard.books import LIVE, first_book
from tests.simulation.referee.standard.pending import PENDING_STATUSES
from tests.simulation.referee.standard.values import OneOf, Values, least_wrong, wrong_in
from tests.simulation.referee.values import ANY
from tests.simulation.referee.wires import whole

ANSWERS = {"D": "0", "G": "5", "F": "4"}  # ExecType(150), by the request
NO_ORDER = {37: "NONE", 39: "8", 14: "0", 151: "0", 6: OneOf(0)}


def is_status(message):
    return message.get(150) == "I" or message.get(20) == "3"


def _also_named(expected, request):
    """A report from the gateway's records may have the ClOrdID of the request that it answers."""
    return expected | {11: {*expected[11], request.tags.get(11)}} if request and 11 in expected else expected


def _terms_asked(replace):
    price = {44: OneOf(Decimal(replace.message[44]))} if 44 in replace.message else {}
    return {38: str(whole(replace.tags[38]))} | price


class Statuses:
    def __init__(self, facts, market, reports, answers, alerts, chains, books, pending):
        self._facts, self._market, self._reports, self._answers, self._alerts = facts, market, reports, answers, alerts
        self._chains, self._books, self._pending = chains, books, pending
        self._listed = set()  # each mass status request, with each order that its answer has had

    # What the gateway may hold.

    def held(self, client, head, order):
        """Each thing that the gateway may hold of an order, as the place of its book and as an expectation."""
        if order is None:
            statuses = "A84" if head.answers["unknown"] else "A8"
            return [(None, self._unsent(client, head, status)) for status in statuses]
        places = self._books.places_held(client, order)
        options = [(place, self._state(client, order, place)) for place in places]
        if not order.order_id or order.denials or self._books.is_unsure(client, order):
            # The order came to nothing, or was given up.
            ended = self._pending.statuses(client, order.request or order, {"8", "4", "2"})
            options += [(None, expected | {39: ended, 151: "0"}) for _, expected in options]
        return options

    def _state(self, client, order, place):
        facts, books = self._facts, self._books.of(order)
        values = Values(order, facts.version_of(client), facts.settings_of(client))
        expected = values.state(books[place]) | {41: {books[place].name}}
        if order.is_clouded or order.is_stray:
            expected |= values.after_a_loss(books)
            is_live = books[place].status in LIVE
            expected |= {41: expected[11], 39: {*expected[39], *("015" if is_live else "24")}}
        expected[39] = self._pending.statuses(client, order.request or order, expected[39])
        return {39: expected[39], 151: expected[151], 41: ANY} if order.is_stray else expected

    def _unsent(self, client, head, status):
        """The order is still in the gateway, or was refused there."""
        book = first_book(head.tags, head.tags.get(11))
        expected = {11: {book.name}, 41: {book.name}, 37: "NONE", 14: "0", 6: OneOf(0)}
        return expected | {39: self._pending.statuses(client, head, {status}), 151: str(book.leaves * (status == "A"))}

    def chains_meant(self, request):
        """The heads and the orders that the answer to a request may speak of. A ClOrdID may have been used before."""
        heads = [request] if request.kind == "D" else self._chains.heads_for(request)
        if request.kind != "H":
            heads += [other.head for other in self._chains.namesakes(request, request.tags.get(11)) if other.head]
        meant = [(head, order) for head in dict.fromkeys(heads) for order in head.orders or [None]]
        strays = [
            o for tag in (11, 41) for o in self._chains.strays_named(request.client, request.message.get(tag, ""))
        ]
        strays += [request.target] if request.target and request.target.is_stray else []
        return meant + [(None, order) for order in strays if self._facts.may_own(request.client, order)]

    # Reports.

    def on_pending(self, request, message):
        self._chains.settle_on(request, self._facts.order_with_id(message[37]))
        self._pending.announce(request, message)
        own = {11: request.tags[11], 150: PENDING_STATUSES.get(request.kind)}
        chains = [(request.head, request.target)] if request.head or request.target else []
        options = [expected | own for chain in chains for _, expected in self.held(request.client, *chain)]
        self._reports.compare(message, least_wrong(options or [own], message), request)

    def on_report(self, client, request, message):
        """A status report, or news of a change that had no report of the exchange's."""
        facts, order = self._facts, self._facts.order_with_id(message[37])
        if order and not facts.may_own(client, order):
            return facts.foul("wrong-owner", f"{client} got the status of {order}: {message}")
        if is_status(message) and facts.version_of(client) == "4.2" and message[150] != message[39]:
            self._reports.compare(message, [(150, message[39])], order)
        if order:
            self._on_order(client, request, order, message)
        elif request is None:
            facts.foul("invented-report", f"nothing asked for {message}")
        elif request.kind == "AF":
            self._reports.compare(message, wrong_in(NO_ORDER | {912: "Y"}, message), request)
        else:
            self._without_order_id(request, message)
        if request and is_status(message):
            self._count(request, order, message)

    def _count(self, request, order, message):
        if request.kind == "AF":
            self._listed.add((request, order))
            self._reports.compare(message, wrong_in({584: request.tags[584]}, message), request)
            if message.get(912) == "Y":
                self._end_mass_status(request, message)
        elif request.kind == "H":
            self._answers.count(request, message)
        elif "unknown" in message.get(58, ""):
            self._answers.count(request, message, "unknown")
        elif "came before" in message.get(58, ""):
            self._answers.count(request, message, "status")
        elif request.was_resent:
            self._answers.imply(request)

    def _end_mass_status(self, request, message):
        self._answers.count(request, message, "last")
        if len(request.copies) > 1 or request.is_forgotten or request.noes:
            return
        for event in (event for sent in request.sent for event in sent.events if event.template == t.REPORT_STATUS):
            order = event.order
            is_due = order and order.client == request.client and not (order.is_stray or event.may_be_lost)
            if is_due and (request, order) not in self._listed:
                self._facts.foul("status-left-out", f"the answer to {request} lacks {order}")

    def _on_order(self, client, request, order, message):
        if is_status(message):
            own = self._expect_status(request, order, message)
        else:
            own = self._expect_news(request, order, message)
        options = [
            (wrong_in(_also_named(expected, request) | {41: ANY} | own, message), place)
            for place, expected in self.held(client, order.request, order)
        ]
        wrong, place = min(options, key=lambda each: (len(each[0]), each[1] is None))
        self._reports.compare(message, wrong, order)
        self._learn(client, order, place, message)

    def _expect_status(self, request, order, message):
        if request and request.kind == "H" and all(order is not own for _, own in self.chains_meant(request)):
            self._facts.foul("wrong-status-37", f"{request} is not about {order}: {message}")
        for event in self._market.by_key.get(("0", message.get(60)), ()):
            if event.order is order and event.read_at:
                self._answers.imply_all(order, event.time)
        return {}

    def _expect_news(self, request, order, message):
        """A status check has shown a change, which may be the answer to a request."""
        is_in_doubt = order.is_clouded or order.is_stray or order.denials
        if not (is_in_doubt or any(own.answers["unknown"] for own in order.requests)):
            self._facts.foul("invented-report", f"no report on {order} was lost, and its owner gets {message}")
        self._answers.imply_all(order, self._facts.now)
        if request is None or (ANSWERS.get(request.kind), request.tags.get(11)) != (message[150], message[11]):
            return {}
        self._answers.count(request, message)
        self._pending.close(request)
        if request.kind == "D":
            return {39: {"0", "1"}}  # An ack does not show what is pending.
        return _terms_asked(request) if request.kind == "G" and message[151] != "0" else {}

    def _learn(self, client, order, place, message):
        is_working = message[151] != "0"
        if place is None and order.is_working and not (order.denials or order.is_stray or order.is_given_up):
            self._facts.foul("false-not-found", f"the exchange has not denied {order}: {message}")
        if place and self._books.of(order)[place].event.state >= order.told:
            self._reports.learn(client, order, self._books.of(order)[place].event)
            self._books.tell(order, place)
        elif place is None and not is_working:
            order.told_working = False
        if order.denials and is_working and "Not Found" in message.get(58, ""):
            order.told_working = None  # Standard FIX has no status for unknown, so only the text says it.

    def _without_order_id(self, request, message):
        facts, text = self._facts, message.get(58, "")
        if "is unknown" in text and message[39] != "8":
            return self.on_unknown(request, message)
        if not (request.kind == "H" or request.was_resent or any(map(facts.happened, HIDING_A_FATE))):
            facts.foul("needless-status", f"{request} was not resent: {message}")
        chains = self.chains_meant(request)
        options = [own | {11: ANY, 41: ANY} for chain in chains for _, own in self.held(request.client, *chain)]
        if self._chains.may_be_unknown(request):
            options.append(NO_ORDER)
        self._reports.compare(message, least_wrong(options or [NO_ORDER], message), request)
        if not is_status(message):
            self._answers.imply(request)

    def on_unknown(self, request, message):
        """The gateway cannot tell what became of a request."""
        facts = self._facts
        if "reached the market" in message[58]:
            self._alerts.demand("fate unknown", since=request.first_read)
        if not any(map(facts.happened, (*HIDING_A_FATE, "request ignored", "archived"))):
            facts.foul("needless-unknown", f"nothing hid the fate of {request}: {message}")
        for order in request.orders if not request.is_forgotten else ():
            order.is_given_up, order.told_working = True, None
