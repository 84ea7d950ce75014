"""A legacy order system: it trades at random, and believes only what its reports tell it."""

from dataclasses import dataclass, field

from tests.simulation.engine import Engine
from tests.simulation.referee.standard.pending import is_pending
from tests.simulation.referee.wires import time_text
from tests.simulation.tickets import MARKETS, Tickets

ID_TAGS = {"AF": 584, "i": 117, "Z": 117, "R": 131, "s": 548, "c": 320}
WITHOUT_TIME = ("i", "Z", "R", "c")
NUMBERS = (38, 44, 99, 132, 133)
MAX_CL_ORD_ID = 20


@dataclass
class Asked:
    kind: str
    body: list
    header: dict
    store: dict  # the engine's store when it was sent, which a reset replaces
    seq: int
    week: int
    is_answered: bool = False


@dataclass
class View:
    id: str
    name: str
    instrument: str
    side: str
    is_working: bool = True
    # Only a standard client keeps the rest, and only of orders that it has entered itself.
    names: list = field(default_factory=list)  # each ClOrdID that it has asked for
    is_by_legs: bool = False
    filled: int = 0


class Trader:
    def __init__(self, world, name, tickets=None):
        self.world, self.name, self.random = world, name, world.random
        self.engine, self.tickets = Engine(world, name, self), tickets or Tickets(world, name)
        self.asked, self.orders = {}, {}  # by label, and by OrderID
        self.is_configured = True
        weights = {
            "cancels": (self.cancel, 4),
            "replaces": (self.replace, 5),
            "statuses": (self.status, 1),
            "mass cancels": (lambda: self.ask("CA", self.tickets.mass_cancel()), 1),
            "mass statuses": (lambda: self.ask("AF", self.tickets.mass_status()), 1),
            "quotes": (self.quote, 6),
            "crosses": (lambda: self.ask("s", self.tickets.cross(self.next_name)), 1),
            "quote requests": (lambda: self.ask("R", self.tickets.quote_request()), 1),
            "definitions": (self.define, 1),
            "resends": (self.resend, 2),
            "invalid requests": (self.send_invalid, 1),
            "poaching": (self.poach, 1),
            "names reused": (self.reuse_name, 1),
        }
        self._actions = [self.order] * 8
        self._actions += [
            action for name, (action, weight) in weights.items() if world.has(name) for _ in range(weight)
        ]

    @property
    def next_name(self):
        return f"{self.name}-{len(self.asked)}"

    def ask(self, kind, body, header=()):
        """Returns the request's label, which goes in SenderLocationID(142)."""
        random = self.random
        own = {ID_TAGS.get(kind, 11): self.next_name, 1028: random.choice("NNY")}
        own |= {} if kind in WITHOUT_TIME else {60: time_text(self.world.now)}
        if self.world.has("defaults") and random.random() < 0.5:
            del own[1028]
        body = [*(own | body).items()] if isinstance(body, dict) else [*own.items(), *body]
        header = {50: random.choice([self.name] * 3 + [f"{self.name.lower()}_desk"]), **dict(header)}
        if self.world.has("rich tags") and not self.engine.is_plain and random.random() < 0.2:
            header[49] = f"{self.name}008{'NP'[self.engine.is_tolerant]}"
        return self._send(kind, body, header)

    def _send(self, kind, body, header):
        label = f"{self.name[0]}{len(self.asked)}"
        header = {142: label} | header
        self.asked[label] = Asked(
            kind, body, header, self.engine.sent, self.engine.send(kind, body, header), self.world.week
        )
        return label

    def act(self):
        self.random.choice(self._actions)()

    def order(self):
        self.ask("D", self.tickets.new_order())

    def _pick(self):
        """Mostly an order that is working. With none at all, it enters one."""
        orders = list(self.orders.values())
        working = [order for order in orders if order.is_working]
        if not orders:
            return self.order()
        return self.random.choice(working if working and self.random.random() < 0.9 else orders)

    def cancel(self):
        if order := self._pick():
            self.ask("F", self.tickets.cancel(order))

    def status(self):
        if order := self._pick():
            self.ask("H", self.tickets.status(order))

    def replace(self):
        if order := self._pick():
            self.ask("G", self.tickets.replace(order))
            if self.world.has("pipelining") and self.random.random() < 0.5:
                kind, ticket = self.random.choice([("G", self.tickets.replace)] * 2 + [("F", self.tickets.cancel)])
                self.ask(kind, ticket(order))

    def quote(self):
        if self.random.random() < 0.3:
            self.ask("Z", self.tickets.quote_cancel())
            if self.random.random() < 0.5:
                return
        self.ask("i", self.tickets.mass_quote(self.next_name))

    def define(self):
        self.ask("c", self.tickets.definition())

    def send_invalid(self):
        random = self.random
        kind, body = ("E", {66: "LIST"}) if random.random() < 0.15 else ("D", self.tickets.spoilt_order())
        if random.random() < 0.15:
            kind, body = random.choice([("D", [*self.tickets.new_order().items(), (38, 99)]), ("F", {54: 1})])
        self.world.referee.injected("invalid request", self.ask(kind, body))

    def poach(self):
        """Name an order that is another client's, acknowledged or not, or that is nobody's."""
        random = self.random
        others = [order for order in self.world.venue.working_orders() if not order.account.startswith(self.name)]
        order = View(random.choice(["12345", "NONE"]), "NONE", "ESH7", "1")
        if (others := [each for each in others if not each.is_quote]) and random.random() < 0.8:
            other = random.choice(others)
            order = View(str(other.order_id), "NONE", other.listing.instrument.name, str(other.side))
        kind = random.choice("FFGH")
        self.ask(kind, self.tickets.about(kind, order))

    def reuse_name(self):
        """A new order under the ClOrdID of one of anybody's, sometimes marked as a resend."""
        random = self.random
        if orders := [o for o in random.choice(self.world.traders).orders.values() if len(o.name) <= MAX_CL_ORD_ID]:
            header = {97: "Y"} if random.random() < 0.5 else {}
            self.ask("D", self.tickets.new_order() | {11: random.choice(orders).name}, header)

    def resend(self):
        """The application sends a request again, with its text made afresh from the values."""
        if self.asked:
            asked = self.random.choice(list(self.asked.values())[-8:])
            self._send_again(asked, rebuilt=self.random.random() < 0.7)

    def _send_again(self, asked, rebuilt=False):
        if asked.kind in WITHOUT_TIME and asked.week != self.world.week:
            # Nothing in its text would show the gateway that it is last week's, and the journal need not have it.
            return self.world.referee.injected("request abandoned", asked.header[142])
        body = asked.body
        if rebuilt:
            body = [(tag, _padded(value) if tag in NUMBERS else value) for tag, value in body]
            body = body[::-1] if asked.kind in ("D", "G", "F") and 453 not in dict(body) else body
        asked.store, asked.seq = self.engine.sent, self.engine.send(asked.kind, body, asked.header | {97: "Y"})

    def on_logon(self):
        """What a reset has taken out of the engine's store, the application sends again as PossResend."""
        for asked in self.asked.values():
            if not asked.is_answered and asked.store is not self.engine.sent:
                self._send_again(asked)

    def on_report(self, report):
        self.world.log(f"{self.name} takes message {report[34]}")
        self.world.referee.client_received(self.name, report)
        asked, kind = self.asked.get(report.get(143)), report[35]
        if kind == "3" and asked is None:
            own = (each for each in self.asked.values() if each.store is self.engine.sent)
            asked = next((each for each in own if str(each.seq) == report[45]), None)
        if asked and not is_pending(report):
            asked.is_answered = True
        self._take_in(report, asked)

    def _take_in(self, report, asked):
        kind = report[35]
        if kind == "BZ":
            for order_id in report.all(535):
                if order_id in self.orders:
                    self.orders[order_id].is_working = False
        elif kind == "d" and 107 in report:
            ratios = map(int, report.all(623))
            self.tickets.markets[report[107]] = (next(ratios) * 600000 - next(ratios) * 605000, 25, "ES")
        elif kind == "8" and report.get(442) != "2" and report[39] not in "GH6E" and report[37].isdigit():
            self._on_execution(report, asked)

    def _on_execution(self, report, asked):
        is_quote = (asked and asked.kind == "i") or report.get(11, "").isdigit()
        if report[37] != "0" and not is_quote and report[39] != "U" and {11, 107} <= report.keys():
            view = self.orders.setdefault(report[37], View(report[37], report[11], report[107], report[54]))
            view.name, view.is_working = report[11], report[39] in "015"
            self.tickets.markets.setdefault(view.instrument, MARKETS["XXH7"])


def _padded(number):
    """The same number, with more zeros behind it."""
    text = str(number)
    return text + ("0" if "." in text else ".00") if number is not None and len(text) < 11 else number
