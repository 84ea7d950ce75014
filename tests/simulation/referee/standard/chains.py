"""Which order a standard request is about, and what the request takes over from that order.

A chain is a new order with the replaces and cancels that name it. Its head is the new order's request.
"""

from decimal import Decimal

from tests.simulation.referee.market import account_of
from tests.simulation.referee.standard import reading

ABOUT_AN_ORDER = ("F", "G", "H")
TAKES_A_NAME = ("D", "F", "G", "CA")
INHERITED = (1, 50, 76, 79, 204, 1028, 7928, 8000, 9702, 9707, 9708)
WIRE_NAME_BYTES = 20


def _reference(request):
    """The ClOrdID by which a request names its order."""
    return request.message.get(11 if request.kind == "H" else 41)


class Chains:
    def __init__(self, facts):
        self._facts = facts

    def open(self, request, version):
        """The gateway has read the request for the first time."""
        request.version, request.kind = version, reading.KINDS[version].get(request.kind, reading.UNSUPPORTED)
        if request.kind not in (reading.UNSUPPORTED, "Q"):
            self._bind(request, None)

    def refresh(self, client):
        """A request can come before the one that it names, and before that one's order has gone out."""
        for request in self._facts.requests.values():
            is_open = request.client == client and request.kind in ABOUT_AN_ORDER and not request.sent
            if is_open and request.version and (request.target is None or not request.is_answered):
                self._bind(request, next(iter(self.heads_for(request)), None))

    def namesakes(self, request, name):
        """The client's other requests that have asked for a ClOrdID."""
        own = (r for r in self._facts.requests.values() if r.client == request.client and r is not request)
        return [other for other in own if other.kind in TAKES_A_NAME and other.message.get(11) == name]

    def heads_for(self, request):
        """The chains that a request may mean, the likeliest first. There is one unless a ClOrdID was used twice."""
        order = self._order_by_id(request)
        if order and order.client != request.client:
            return []
        by_id = [order.request] if order else []
        by_name = [each.head for each in self.namesakes(request, _reference(request)) if each.head]
        return list(dict.fromkeys(by_id + sorted(by_name, key=lambda head: not head.orders)))

    def _order_by_id(self, request):
        return self._facts.order_with_id(request.message.get(37))

    def strays_named(self, client, name):
        """The orders that the journal had no request for, and that may be known to a client by a ClOrdID."""
        for order in self._facts.orders:
            names = [
                *(state.name for state in order.states),
                *(r.tags.get(11) for r in order.requests if r.kind != "H"),
            ]
            if order.is_stray and name in names and self._facts.may_own(client, order):
                yield order

    def _stray_for(self, request):
        if request.kind not in ABOUT_AN_ORDER or 37 in request.message:
            return self._order_by_id(request)
        return next(self.strays_named(request.client, _reference(request)), None)

    def settle_on(self, request, order):
        """The gateway has shown which order it takes the request to be about. It must be one that fits."""
        if order and order.request is not request.head and order.request in self.heads_for(request):
            self._bind(request, order.request)

    def _bind(self, request, head):
        if request.target and request in request.target.requests:
            request.target.requests.remove(request)
        request.head = request if request.kind == "D" else head
        request.target = next(iter(head.orders), None) if head else self._stray_for(request)
        if request.target and self._facts.may_own(request.client, request.target):
            request.target.requests.append(request)
        self._read(request, head)

    def _read(self, request, head):
        facts, message = self._facts, request.message
        settings = facts.settings_of(request.client)
        name, is_mirrored = reading.instrument_of(message, settings, facts.listed.since(0)[0].values())
        held = (request.target.tags if request.target else head.tags) if head else {}
        request.is_mirrored, request.named = head.is_mirrored if head else is_mirrored, name
        instrument = facts.named(name or held.get(107))
        factor = reading.price_factor(settings, instrument) if instrument else Decimal(1)
        request.stated = reading.stated_tags(message) | reading.side_and_prices(message, factor, request.is_mirrored)
        defaults = {int(tag): value for tag, value in settings.get("defaults", {}).items()}
        request.tags = defaults | {tag: held[tag] for tag in (*INHERITED, 54) if tag in held} | request.stated
        request.tags |= {49: request.client + settings["firms"][0], 107: name or held.get(107, reading.UNNAMED)}

    # On the exchange's wire.

    def on_sent(self, sent, details):
        request, fields = sent.request, sent.fields
        if request.kind == "D":
            self._check_name_is_new(request)
        elif request.kind in ABOUT_AN_ORDER:
            self.settle_on(request, self._facts.by_order_id.get(fields["OrderID"]))
            request.tags[37] = str(request.target.order_id) if request.target else request.message.get(37, "0")
            self._inherit(request, fields, details)
        if request.kind == "F" and request.head:
            request.tags |= {tag: request.head.tags[tag] for tag in (54, 107)}  # Its own are not heeded.

    def _inherit(self, request, fields, details):
        """With replaces on their way, what a request lacks may come from the order before or after any of them."""
        found = {1: account_of(details), 50: fields["SenderID"], 1028: "NY"[fields["ManualOrderIndicator"]]}
        held = request.target.tags_in_play(request.first_read) if request.target else ()
        is_stray = request.target and request.target.is_stray  # The exchange's reports on it are in upper case.
        for tag, value in found.items():
            options = {tags[tag] for tags in held if tag in tags}
            options |= {option.upper() for option in options if is_stray}
            if tag not in request.stated and value in options:
                request.tags[tag] = value

    def _check_name_is_new(self, request):
        facts = self._facts
        for other in self.namesakes(request, request.tags[11]):
            is_working = other.kind == "D" and any(order.told_working and order.is_working for order in other.orders)
            if other.sent and not other.is_forgotten and (other.first_read >= facts.week_began or is_working):
                facts.foul("name-used-twice", f"{request} went out, though its ClOrdID is that of {other}")

    def wire_name(self, sent):
        """The ClOrdID that the frame should have: the client's own, unless that is too long or may be in use."""
        facts, request = self._facts, sent.request
        name, found = request.tags[11], sent.fields["ClOrdID"]
        is_in_use = any(
            name in r.message.all(11) for r in facts.requests.values() if r is not request and r.kind != "H"
        )
        is_in_use |= request.is_forgotten or any(order.first_name == name for order in facts.orders if order.is_stray)
        if len(name) > WIRE_NAME_BYTES or (is_in_use and found != name):
            return found if found.startswith("GW-") else "GW-..."
        return name

    # What the gateway may not know.

    def is_name_in_doubt(self, request, name):
        """Whether a ClOrdID may be in no chain, or in another than the one that the referee takes it to be in."""
        users = self.namesakes(request, name)
        return len(users) != 1 or self._may_be_in_no_chain(users[0], request)

    def _may_be_in_no_chain(self, user, asking):
        facts = self._facts
        if user.head is None or user.is_forgotten or facts.happened("archived", user.first_read):
            return True
        if user.sent and user.sent[0].time <= asking.first_read:
            return False
        was_unknown = any(no[35] == "3" or no.get(37) == "NONE" for no in user.noes)
        return was_unknown or user.was_skipped or user.was_resent or facts.happened("gap ignored", about=user.client)

    def may_be_unknown(self, request):
        """Whether the gateway may say that it knows no order that a request names."""
        order, heads, name = request.target, self.heads_for(request), _reference(request)
        if len(heads) != 1 or (order and order.is_shaken) or self._may_be_in_no_chain(heads[0], request):
            return True
        is_last_weeks = order and not order.is_working and order.sent_at < self._facts.week_began
        return bool(is_last_weeks) or (name is not None and self.is_name_in_doubt(request, name))
