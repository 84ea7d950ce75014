"""Promise 7: what a kill, a drop, the end of a session or a mass cancel covers ends in time, and nothing else does."""

import re
from dataclasses import dataclass, field

from bridge.sbe import templates as t
from tests.simulation.referee.model import OVERNIGHT, Order
from tests.support.wire import SECOND

STATED_NS = 10 * SECOND
SLACK_NS = 5 * SECOND // 2  # a quiet world ticks only once a second
FULL_RATE_S = 6  # two of the exchange's windows; clients may have filled the one before


@dataclass(eq=False)
class Duty:
    """One cause, with what it covers."""

    cause: str
    client: str
    since: int
    orders: list = field(default_factory=list)
    quotes: list = field(default_factory=list)  # the mass quotes that had gone out
    is_timed: bool = True
    request: object = None
    is_judged: bool = False


def _resting_type(tags):
    return "4" if tags.get(40) in ("3", "4") else "2"


def matches(cancel, order, tags):
    """Whether a mass cancel names an order that has these tags."""
    instrument = order.instrument
    scopes = {"1": (107, instrument.name), "9": (1300, str(instrument.segment)), "10": (55, instrument.group)}
    scope, owner = scopes.get(cancel[1374]), {"100": 50, "101": 1}.get(cancel.get(6115))
    time_in_force = tags.get(59) or tags.get(962) or "0"
    return (
        (scope is None or cancel[scope[0]] == scope[1])
        and (owner is None or cancel[owner].upper() == tags.get(owner, "").upper())
        and cancel.get(54) in (None, str(order.clients_side))
        and cancel.get(59) in (None, time_in_force)
        and cancel.get(40) in (None, _resting_type(tags))
    )


def _surely_covers(cancel, order):
    """Whether a mass cancel names an order, whenever it was judged and whatever the gateway then knew."""
    return (
        not order.is_stray
        and order.sent_at < cancel.first_read
        and all(matches(cancel.tags, order, tags) for tags in [*order.tags_in_play(), order.tags])
        and (order.is_stop or cancel.tags.get(40) != "4")
        and (len(order.versions) == 1 or not {6115, 59, 40} & cancel.tags.keys())
    )


def _is_day(tags):
    return tags.get(59) not in OVERNIGHT


def _may_be_day(order, tags):
    return order.is_stray or _is_day(tags)


class Cancels:
    def __init__(self, facts):
        self._facts = facts
        self._duties = []
        self._may_drop_until = {}  # by client
        self._absent = {}  # the clients that were logged on at a crash, and have not come back
        self._permitted = {}  # by order: the causes for which the gateway may cancel it
        self._permits = []
        self._unjudged = []  # the orders and mass quotes that the gateway has just set out to cancel
        self._own_requests = []  # when each went out
        self._alerts = []
        self._running_since = 0

    def _known_orders(self, client):
        """Those that the gateway knows to be the client's, and that have not surely ended."""
        for order in self._facts.orders:
            is_own = client == (order.adopted[0] if order.is_stray else order.client)
            if is_own and not order.is_quote and order.state.leaves:
                yield order

    def _quotes_of(self, client):
        return [r for r in self._facts.requests.values() if r.kind == "i" and r.client == client and r.sent]

    def _permit(self, client, cause, covers):
        """`covers` takes an order and its tags. It is kept, for orders that are taken and not yet written."""
        self._permits.append((client, cause, covers, self._facts.now))
        for order in self._facts.orders:
            if self._facts.may_own(client, order) and any(covers(order, tags) for tags in order.tags_in_play()):
                self._permitted.setdefault(order, set()).add(cause)

    def killed(self, clients):
        for client in clients:
            self._permit(client, "kill", lambda order, tags: True)
            self._facts.note("quotes to cancel", client)
            orders = list(self._known_orders(client))
            self._duties.append(Duty("kill", client, self._facts.now, orders, self._quotes_of(client)))

    def killed_everyone(self):
        """That covers an order with no owner too, once the gateway has raised its alert."""
        alerts = " ".join(text for time, text in self._facts.ownerless if time > self._facts.writes_lost_at)
        strays = (order for order in self._facts.orders if order.is_stray and not order.is_quote and order.state.leaves)
        named = [order for order in strays if re.search(rf"(522|525|526|531) on order {order.order_id} ", alerts)]
        self._duties.append(Duty("kill", None, self._facts.now, named))

    def cancelled(self, order):
        """The operator has cancelled one order."""
        self._permitted.setdefault(order, set()).add("kill")
        self._duties.append(Duty("operator's cancel", order.client, self._facts.now, [order]))

    def session_ended(self, client, dropped):
        """`dropped` is None where the bytes do not show whether the gateway saw a drop."""
        facts, orders = self._facts, []
        if facts.settings.now.is_certification:
            return
        facts.note("quotes to cancel", client)
        if dropped is not False and facts.settings.now.is_on(client, "cancel_on_disconnect", True):
            self._permit(client, "drop", _may_be_day)
            facts.note("dropped", client)
            orders = [o for o in self._known_orders(client) if not o.is_stray and all(map(_is_day, o.tags_in_play()))]
        cause = "drop" if dropped else "logout"
        self._duties.append(Duty(cause, client, facts.now, orders if dropped else [], self._quotes_of(client)))

    def crashed(self, logged_on, connected):
        if self._facts.settings.now.is_certification:
            return
        for client in connected:
            self._may_drop_until[client] = None
            self._facts.note("quotes to cancel", client)
        for client in logged_on:
            self._absent[client] = True
            self._duties.append(Duty("crash", client, self._facts.now, quotes=self._quotes_of(client)))

    def started(self):
        if self._facts.requests:
            self._facts.may_cancel_all_quotes()
        self.resumed()
        for client, until in self._may_drop_until.items():
            if until is None or until >= self._facts.now - 60 * SECOND:
                self._may_drop_until[client] = self._facts.now + STATED_NS + SLACK_NS

    def resumed(self):
        """The process runs again, after a start or a stall."""
        self._running_since = self._facts.now

    def logged_on(self, client):
        self._absent.pop(client, None)
        if client in self._may_drop_until and self._facts.now - self._facts.started_at < STATED_NS:
            del self._may_drop_until[client]

    def forget(self, since):
        self._duties = [duty for duty in self._duties if duty.since < since]
        self._absent.clear()
        for client in self._facts.settings.now.data["clients"]:
            self._may_drop_until[client] = None
            self._facts.note("quotes to cancel", client)

    def may_cancel(self, request):
        """The gateway may be taking up a mass cancel or a quote cancel now."""

        def covers(order, tags):
            # A stop that has fired is a limit order.
            return order.is_stray or any(matches(request.tags, order, own) for own in (tags, tags | {40: "2"}))

        if request.kind == "Z":
            self._facts.note("quotes to cancel", request.client)
        else:
            self._permit(request.client, "mass cancel", covers)

    def accepted(self, request):
        """The client has been told that its mass cancel or quote cancel was taken."""
        if any(duty.request is request for duty in self._duties) or request.noes or request.is_forgotten:
            return
        duty = Duty("mass cancel", request.client, request.last_read, request=request)
        if request.kind == "CA":
            duty.orders = [order for order in self._known_orders(request.client) if _surely_covers(request, order)]
        elif request.tags[298] in ("3", "4"):
            duty.cause, duty.is_timed = "quote cancel", False
            duty.quotes = [r for r in self._quotes_of(request.client) if r.sent[0].time < request.first_read]
        self._duties.append(duty)

    def refused(self, request):
        self._duties = [duty for duty in self._duties if duty.request is not request]

    def causes_for(self, order):
        facts, causes = self._facts, set(self._permitted.get(order, ()))
        for client, cause, covers, time in self._permits if order.request else ():
            if client == order.client and order.request.first_read <= time <= order.sent_at:
                causes |= {cause} if covers(order, order.versions[0].tags) else set()
        causes |= {"kill"} if order.is_stray and facts.was_killed(None, 0) else set()
        for client in facts.settings.now.data["clients"]:
            if facts.may_own(client, order):
                causes |= {"kill"} if order.is_stray and facts.was_killed(client, 0) else set()
                causes |= {"drop"} if order.is_stray and facts.happened("dropped", about=client) else set()
        return causes

    def on_own_request(self, sent, order):
        """Its cause may show only later in the same step, so it is judged at the next tick."""
        facts = self._facts
        self._own_requests.append(facts.now)
        if sent.template == t.CANCEL:
            self._unjudged.append(order)
        elif sent.template == t.QUOTE_CANCEL:
            groups = [entry["SecurityGroup"] for entry in sent.fields["NoQuoteEntries"]]
            for quote in facts.live_quotes(session=sent.link[0]):
                is_reached = quote.instrument.group in groups or sent.fields["QuoteCancelType"] == 4
                if is_reached and not (quote.is_doubtful or quote.request.is_forgotten):
                    self._unjudged.append(quote.request)

    def _judge_own_cancels(self):
        for thing in self._unjudged:
            is_order = isinstance(thing, Order)
            if not (
                self.causes_for(thing) if is_order else self._facts.happened("quotes to cancel", about=thing.client)
            ):
                self._facts.foul("needless-cancel", f"the gateway cancels {thing}, and nothing told it to")
        self._unjudged.clear()

    def before_step(self):
        """A client that was there at a crash counts as dropped once it has stayed away for the stated time."""
        facts = self._facts
        for client, until in list(self._may_drop_until.items()):
            if facts.now - facts.started_at >= STATED_NS and until is not None:
                if facts.settings.now.is_on(client, "cancel_on_disconnect", True):
                    self._permit(client, "drop", _may_be_day)
                    facts.note("dropped", client)
                if facts.now > max(until, self._running_since + SLACK_NS):
                    del self._may_drop_until[client]

    def _left(self, duty):
        """What the duty covers that is still in the market, each with the words by which an alert may name it."""
        for order in duty.orders:
            if order.is_working and not self._is_excused(order):
                names = [re.escape(state.name) for state in order.states]
                yield order, rf"order {order.order_id} |unacknowledged \(\w+ ({'|'.join(names)})\)"
        for quote in self._facts.live_quotes(duty.client) if duty.quotes else ():
            group, asked = quote.instrument.group, duty.request
            is_named = asked is None or asked.tags[298] == "4" or group in asked.message.all(55)
            if quote.request in duty.quotes and is_named and not (quote.is_doubtful or quote.request.is_forgotten):
                yield quote.request, rf"quotes in {group} \({duty.client}\)|{duty.client}: .* its quotes in {group}"

    def _is_excused(self, order):
        # The gateway believes a "not found" for a cancel, if that is not the first reason to think so.
        return order.is_given_up or (self._facts.is_twice_doubted(order) and order.is_cancel_denied)

    def has_excuse(self, since):
        """Whether the run gave the gateway a reason not to have cancelled everything in time."""
        facts = self._facts
        limits = [each.get("rate_limits") for each in facts.settings.now.data["exchange_sessions"].values()]
        least = min((int(n) for each in limits if isinstance(each, dict) for n in each.values()), default=10**6)
        is_at_full_rate = sum(time >= since for time in self._own_requests) >= least * FULL_RATE_S
        is_at_full_rate |= facts.settings.now.is_certification and self._is_at_full_pace(since)
        if facts.settings.now.is_certification and facts.happened("fate said to be unknown"):
            return True  # Only a search could bring the OrderID that a cancel needs, and none may be sent unasked.
        return facts.was_troubled(since) or is_at_full_rate or self._running_since >= since

    def _is_at_full_pace(self, since):
        """In a certification four requests go in a second, each with its party details."""
        return sum(time >= since for time in self._own_requests) >= 4 * FULL_RATE_S

    def on_alert(self, text):
        self._alerts.append((self._facts.now, text))

    def tick(self):
        facts = self._facts
        self._judge_own_cancels()
        if facts.now < self._running_since + STATED_NS + SLACK_NS:
            return
        for client in self._absent:
            self.session_ended(client, dropped=True)
            self._duties[-1].cause, self._duties[-1].since = "drop", self._running_since + STATED_NS
            facts.note("never came back", client)
        self._absent.clear()
        for duty in self._duties:
            if duty.is_timed and not duty.is_judged and facts.now >= duty.since + STATED_NS + SLACK_NS:
                duty.is_judged = True
                self._judge(duty)

    def _judge(self, duty):
        for thing, words in self._left(duty):
            if not self.has_excuse(duty.since):
                self._foul("not-cancelled", duty, f"{thing} is still live 10 s after the {duty.cause}")
            elif not any(re.search(words, text) for _, text in self._alerts):
                self._foul("no-alert", duty, f"no alert names {thing}, which is live 10 s after the {duty.cause}")

    def _foul(self, kind, duty, text):
        self._facts.foul(f"{kind}-after-{duty.cause.replace(' ', '-')}", text)

    def stopped(self):
        """The gateway has stopped cleanly, with nothing in its way."""
        facts = self._facts
        for quote in facts.live_quotes():
            if not (quote.is_doubtful or quote.request.is_forgotten):
                return facts.foul("quotes-left-at-stop", f"{quote.request} is live after the gateway's Terminate")

    def outstanding(self):
        for duty in self._duties:
            for thing, _ in self._left(duty):
                kind = f"never-cancelled-after-{duty.cause.replace(' ', '-')}"
                yield kind, f"{thing} is still live at the end of the run, in spite of the {duty.cause}"
