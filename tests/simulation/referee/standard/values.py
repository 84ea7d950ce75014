"""What the tags of a standard report must be, written out from the standard and not from the tables."""

from decimal import ROUND_HALF_EVEN, Decimal

from bridge.sbe import templates as t
from tests.simulation.referee.market import BUSTS, FILLS
from tests.simulation.referee.standard.reading import NAMING_TAGS, price_factor
from tests.simulation.referee.values import ANY, LEGS, SPREADS, Span, wrong_tags

NANO = Decimal("1e-9")
NOT_IN_A_REPORT = {"4.2": (461,), "4.4": ()}


class AnyAverage:
    """The average of any of some prices, or 0 for none of them."""

    def __init__(self, *numbers):
        self._least, self._most = min(numbers), max(numbers)

    def __contains__(self, text):
        return text is not None and (text == "0" or self._least - NANO <= Decimal(text) <= self._most + NANO)

    def __repr__(self):
        return f"0, or from {self._least:f} to {self._most:f}"


class OneOf:
    """One of some numbers, however it is written. None allows the tag to be absent."""

    def __init__(self, *numbers):
        self._numbers = numbers

    def __contains__(self, text):
        return (text and Decimal(text)) in self._numbers

    def __repr__(self):
        return " or ".join(map(str, self._numbers))


class Containing:
    def __init__(self, part):
        self._part = part

    def __contains__(self, text):
        return text is not None and self._part in text

    def __repr__(self):
        return f'a text with "{self._part}" in it'


def wrong_in(expected, message):
    """Only the dictionary limits which other tags a report may have."""
    return wrong_tags(dict.fromkeys(message, ANY) | expected, message)


def least_wrong(options, message):
    return min((wrong_in(expected, message) for expected in options), key=len)


def is_leg(event):
    return bool(event.leg) or event.template in LEGS


class Values:
    """For one order as one client sees it."""

    def __init__(self, order, version, settings):
        self._order, self._version, self._settings = order, version, settings

    def _price(self, mantissa):
        price = Decimal(mantissa).scaleb(-9) * price_factor(self._settings, self._order.instrument)
        return -price if self._order.is_mirrored else price

    def _average(self, book):
        notional = sum(quantity * self._price(price) for quantity, price in book.standing.values())
        return (notional / book.cum_qty).quantize(NANO, ROUND_HALF_EVEN) if book.standing else Decimal(0)

    def statuses(self, book):
        """FIX 4.2 has a status for an order that has been replaced and has no fills, which it need not keep."""
        return {book.status, *["5"] * (self._version == "4.2" and book.status == "0" and book.is_replaced)}

    def names(self, book):
        return {book.cancel_name if self._version == "4.2" and book.cancel_name else book.name}

    def state(self, book):
        """What every execution report says of the order."""
        order = self._order
        return {
            11: self.names(book),
            39: self.statuses(book),
            54: str(order.clients_side),
            37: "NONE" if book.status in "A8" else str(order.order_id),
            38: str(book.quantity),
            14: str(book.cum_qty),
            151: str(book.leaves),
            6: OneOf(self._average(book)),
            **self.instrument(),
        }

    def instrument(self):
        """A replace may name the instrument in another way, and reports may then have its words."""
        asked = [version.request for version in self._order.versions if version.request and version.request.version]
        if self._order.is_clouded:
            asked += [request for request in self._order.requests if request.kind == "G" and request.version]
        first = echoed_instrument(asked[0]) if asked else {}
        return {tag: {own.message[tag] for own in asked if tag in own.message} for tag in first}

    def after_a_loss(self, books):
        """What is left of `state` when the gateway may have missed fills, busts or replaces."""
        prices = [self._price(price) for book in books for _, price in book.standing.values()]
        asked = [request.tags for request in self._order.requests if request.kind in "FG"]
        names = {books[0].name, *(tags.get(11) for tags in asked), *(state.name for state in self._order.states)}
        return {
            6: AnyAverage(*prices) if prices else OneOf(0),
            11: names,
            14: Span(0, self._order.state.cum_qty),
            38: {str(book.quantity) for book in books} | {str(state.cum_qty) for state in self._order.states},
        }

    def terms(self, event, versions):
        """The order's terms may be left out. A price is the one asked for, or the one that the exchange has set."""
        asked = [version.request.message for version in versions]
        expected = {1: {version.tags[1] for version in versions} | {version.tags[1].upper() for version in versions}}
        for tag, name in ((44, "Price"), (99, "StopPx")):
            sources = [event] if "OrderQty" in event.fields else self._order.events
            own = [self._price(each.fields[name]) for each in sources if each.fields.get(name) is not None]
            expected[tag] = OneOf(None, *own, *(Decimal(message[tag]) for message in asked if tag in message))
        expected[59] = {None, *(message.get(59, "0") for message in asked)}
        return expected | {40: {None, event.fields.get("OrdType"), *(message[40] for message in asked)}}

    def kind(self, event, before, book):
        """ExecType(150), and the tags that go with it."""
        if event.template in (*FILLS, *BUSTS, *LEGS):
            return self._trade(event, book)
        expected = {
            20: "0" if self._version == "4.2" else None,
            41: None,
            19: None,
            31: OneOf(None, 0),
            32: OneOf(None, 0),
        }
        if event.request and event.request.kind in "FG":
            expected |= {11: event.request.tags[11], 41: before.name}
        if event.template == t.REPORT_NEW and before.status != "A":
            return expected | {150: "D", 378: Containing("")}
        if event.template == t.REPORT_MODIFY or book.status == "2":
            is_4_2s = self._version == "4.2" and book.status == "0"
            return expected | {150: "5"} | ({39: {"5"}} if is_4_2s else {})
        if event.template == t.REPORT_REJECT:
            expected[58] = Containing(str(event.fields["OrdRejReason"]))
        return expected | {150: book.status}

    def _trade(self, event, book):
        fields = event.fields
        what = fields["OrdStatus"] if event.template in BUSTS else "F"
        expected = {150: what, 20: None, 41: None, 19: fields.get("ExecRefID")}
        if self._version == "4.2":
            expected |= {20: {"F": "0", "H": "1", "G": "2"}[what], 150: {"1", "2"}}
            expected |= {150: "1" if book.leaves else "2"} if what == "F" and not book.busted else {}
        if not is_leg(event):
            kinds = "3" if event.template in SPREADS else {None, "1"}
            expected |= {31: OneOf(self._price(fields["LastPx"])), 32: str(fields["LastQty"]), 442: kinds}
        return expected

    def leg(self, event, instruments):
        """A leg is priced by its own factor, and is never mirrored."""
        fields, prefix = event.leg or event.fields, "Leg" if event.leg else ""
        instrument = instruments[fields[f"{prefix}SecurityID"]]
        price = Decimal(fields[f"{prefix}LastPx"]).scaleb(-9) * price_factor(self._settings, instrument)
        expected = {48: str(instrument.id), 22: "8", 55: instrument.name, 442: "2", 107: {None, instrument.name}}
        expected |= {54: str(fields[f"{prefix}Side"]), 31: OneOf(price), 32: str(fields[f"{prefix}LastQty"])}
        if event.leg and event.template in BUSTS:
            expected[19] = f"{fields['LegExecRefID']}:{instrument.id}TN{fields['LegTradeRefID']:07}"
        return dict.fromkeys(NAMING_TAGS, ANY) | expected


def echoed_instrument(request):
    sent = (tag for tag in NAMING_TAGS if tag in request.message and tag not in NOT_IN_A_REPORT[request.version])
    return {} if 555 in request.message else {tag: request.message[tag] for tag in sent}
