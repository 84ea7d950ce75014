"""An order system that speaks standard FIX 4.2 or 4.4, and knows its orders by their ClOrdIDs before any ack."""

from tests.simulation.referee.wires import time_text
from tests.simulation.standard_wording import BY_LEGS, MAY_BE_LEFT_OUT, MIRRORED_SPREAD, SPREAD, Wording
from tests.simulation.tickets import Tickets
from tests.simulation.trader import ID_TAGS, Trader, View

UNKNOWN = "NONE"
ENDED = "248C"
# Ways to spoil an order, each of which must get it rejected.
SPOILERS = (
    *({40: 2, 44: "1.000000000001"}, {38: "1.5"}, {38: None}, {54: 7}, {54: None}, {40: None}, {11: "X" * 65}),
    *({40: "P"}, {59: 2}, {18: "G"}, {126: "20270319-12:00:00"}, {152: 1000}, {211: 1}, {388: 0, 389: 1}),
    *({111: 1, 1138: 2, 210: None}, {40: 2, 44: None}, {40: 3, 99: None}),
)


class StandardTickets(Tickets):
    """Besides its tags, a ticket may say that it is `BY_LEGS`, or that its instrument `MAY_BE_LEFT_OUT`."""

    def __init__(self, world, client):
        super().__init__(world, client)
        self.markets[MIRRORED_SPREAD] = (-5000, 5, "ES")

    def instrument(self):
        return self._listed_instrument()

    def _old_habit(self, chance):
        return False

    def terms(self, instrument, side, lasting="00011346"):
        tags = super().terms(instrument, side, lasting)
        return {tag: value for tag, value in tags.items() if (tag, value) not in ((110, 0), (210, 0))} | (
            {110: None} if tags.get(59) == "4" else {}
        )

    def new_order(self):
        random, instrument = self._random, self.instrument()
        if instrument != SPREAD or random.random() < 0.3:
            return self.terms(instrument, random.choice("12"))
        by_legs = {BY_LEGS: True} | self._sometimes(0.4, {563: random.choice("012")})
        return self.terms(random.choice([SPREAD, MIRRORED_SPREAD]), random.choice("12")) | by_legs

    def spoilt_order(self):
        return self.new_order() | self._random.choice(SPOILERS)

    def _reference(self, order):
        """By OrderID, by ClOrdID or by both. The ClOrdID is mostly the latest."""
        random, names = self._random, order.names
        by_name = {41: random.choice(names) if names and random.random() < 0.2 else order.name}
        if order.id == UNKNOWN:
            return by_name
        return random.choice([by_name, by_name | {37: order.id}, {37: order.id}]) if names else {37: order.id}

    def _about(self, order):
        return {107: order.instrument, BY_LEGS: order.is_by_legs, MAY_BE_LEFT_OUT: bool(order.names)}

    def replace(self, order):
        random, tags = self._random, self.terms(order.instrument, order.side, "00116")
        if order.filled and random.random() < 0.4:
            tags |= {38: max(1, order.filled + random.randint(-1, 1)), 110: None}
        if order.names:
            tags |= {tag: None for tag in (1, 54, 204, 9702) if random.random() < 0.2}
        return self._reference(order) | tags | self._about(order)

    def cancel(self, order):
        return (
            self._reference(order) | self._about(order) | self._sometimes(0.7 if order.names else 1, {54: order.side})
        )

    def status(self, order):
        reference = self._reference(order)
        return {11: reference.get(41, order.name), 37: reference.get(37), 54: order.side} | self._about(order)


class StandardTrader(Trader):
    def __init__(self, world, name, version):
        super().__init__(world, name, StandardTickets(world, name))
        self._version, self._wording = version, Wording(world.random, version, world.settings["clients"][name])
        self._fills = []  # the reports that it may disown
        self._actions += [self.disown] * world.has("don't know")

    def _new_name(self):
        """Another client of its kind may well choose the same short one."""
        random, name = self.random, self.next_name
        if self.world.has("long ids") and random.random() < 0.5:
            return name.rjust(random.choice([20, 21, 36, 64]), "L")
        return f"N{len(self.asked)}" if self.world.has("names reused") and random.random() < 0.5 else name

    def ask(self, kind, body, header=()):
        random, defaults = self.random, self.world.settings["clients"].get(self.name, {}).get("defaults", {})
        own = {ID_TAGS.get(kind, 11): self._new_name(), 60: time_text(self.world.now), 1028: random.choice("NNY")}
        header = {50: random.choice([self.name] * 3 + [f"{self.name.lower()}_desk"]), **dict(header)}
        if not isinstance(body, dict):
            return self._send(kind, [*own.items(), *body], header)
        ticket, order = own | body, self._order_named(body)
        if (order and order.names) or "1028" in defaults:
            ticket |= {1028: None} if random.random() < 0.4 else {}
        if order and order.names and random.random() < 0.2:
            header[50] = None
        elif kind in ("D", "G") and self._version == "4.4" and random.random() < 0.3:
            ticket[50], header[50] = header[50], None
        self._remember(kind, ticket, order)
        return self._send(*self._wording.of(kind, ticket), header)

    def _order_named(self, ticket):
        orders = reversed(self.orders.values())
        return next((o for o in orders if ticket.get(41) in o.names or ticket.get(37) == o.id), None)

    def _remember(self, kind, ticket, order):
        name = ticket.get(11)
        if kind == "D" and name not in self.orders and ticket[54] in ("1", "2") and len(name) <= 64:
            self.orders[name] = View(UNKNOWN, name, ticket[107], ticket[54], True, [name], BY_LEGS in ticket)
        elif kind == "G" and order and order.names:
            order.name = name
            order.names.append(name)

    def order(self):
        self.ask("D", self.tickets.new_order())
        if self.world.has("pipelining") and self.random.random() < 0.3:
            self._follow_up(list(self.orders.values())[-1])

    def _follow_up(self, order):
        """Requests that do not wait for the order's ack."""
        for _ in range(self.random.choice([1, 1, 2])):
            kind = self.random.choice("FGGH")
            self.ask(kind, self.tickets.about(kind, order))

    def send_invalid(self):
        random, order = self.random, self.random.choice([None, *self.orders.values()])
        if order and order.names and random.random() < 0.3:
            other_side = {54: "1" if order.side == "2" else "2"}
            kind, body = "G", self.tickets.replace(order) | random.choice([other_side, {38: "1.5"}, {59: 2}])
        else:
            kind, body = random.choice([("D", self.tickets.spoilt_order())] * 6 + [("F", {54: 1}), ("E", {66: "L"})])
        self.world.referee.injected("invalid request", self.ask(kind, body))

    def reuse_name(self):
        """A request under a ClOrdID that this client or another has used, sometimes marked as a resend."""
        random = self.random
        if orders := list(random.choice(self.world.traders).orders.values()):
            name, header = {11: random.choice(orders).name}, {97: "Y"} if random.random() < 0.3 else {}
            if self.orders and random.random() < 0.3:
                kind = random.choice("FG")
                self.ask(kind, self.tickets.about(kind, random.choice(list(self.orders.values()))) | name, header)
            else:
                self.ask("D", self.tickets.new_order() | name, header)

    def disown(self):
        if self._fills:
            fill = self.random.choice(self._fills)
            label = self._send("Q", [*((tag, fill.get(tag)) for tag in (37, 17, 55, 54, 38)), (127, "D")], {})
            self.asked[label].is_answered = True

    def _take_in(self, report, asked):
        if report[35] not in ("8", "9") or report.get(442) == "2" or report.get(103) == "6":
            return
        if report.get(32, "0") != "0":
            self._fills.append(report)
        if order := self._order_named({41: report.get(41) or report.get(11), 37: report[37].replace(UNKNOWN, "")}):
            order.id = report[37] if report[37].isdigit() and report[37] != "0" else order.id
            order.is_working = report[39] not in ENDED
            order.filled = int(report.get(14, order.filled))
