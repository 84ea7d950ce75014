"""A legacy order system: it trades at random, and believes only what its reports tell it."""

from dataclasses import dataclass, field

from tests.simulation.engine import Engine
from tests.support.wire import stamp

INSTRUMENTS = {"ESH7": (600000, 25, "ES"), "ZNH7": (112, 1, "ZN")}


@dataclass
class Asked:
    kind: str
    body: list
    time: int
    numbers: dict  # the engine's store when it was sent, which a reset replaces
    seq: int
    answer: dict | None = None


@dataclass
class View:
    name: str
    instrument: str
    side: str
    working: bool = True
    filled: int = 0
    exec_ids: list = field(default_factory=list)


class Trader:
    def __init__(self, world, name, plain):
        self.world, self.name, self.random = world, name, world.random
        self.engine = Engine(world, name, plain, self.on_report, self.on_logon)
        self.asked, self.orders, self.seen = {}, {}, set()

    def ask(self, kind, body, id_tag=11):
        name = f"{self.name}-{len(self.asked)}"
        body = [(id_tag, name), *body, (60, stamp(self.world.now)), (1028, "N")]
        self.asked[name] = Asked(kind, body, self.world.now, self.engine.sent, self.engine.send(kind, body))

    def terms(self, instrument, side):
        middle, tick, _ = INSTRUMENTS[instrument]
        price = middle + tick * self.random.randint(-3, 3)
        lasting = [(59, self.random.choice("00113"))]
        return [
            (1, self.name),
            (38, self.random.randint(1, 9)),
            (40, 2),
            (44, price),
            (54, side),
            (107, instrument),
            (204, 0),
            (9702, 4),
            *lasting,
        ]

    def quote(self, instrument):
        """The entry is named as its message is, so that a fill can be told to be ours."""
        middle, tick, _ = INSTRUMENTS[instrument]
        sides = [(132, middle - 2 * tick), (134, self.random.randint(0, 4)), (133, middle + 2 * tick), (135, 3)]
        entry = [(296, 1), (302, 1), (295, 1), (299, f"{self.name}-{len(self.asked)}"), (107, instrument), *sides]
        self.ask("i", [(9771, self.name), (204, 1), (9702, 2), *entry], id_tag=117)

    def act(self):
        random, roll = self.random, self.random.random()
        working = [(order_id, view) for order_id, view in self.orders.items() if view.working]
        order_id, view = random.choice(working) if working else (None, None)
        if roll < 0.04 and (others := [n for t in self.world.traders if t is not self for n in t.orders]):
            self.ask("F", [(37, random.choice(others)), (54, 1), (107, "ESH7")])
        elif roll < 0.08:
            self.ask("CA", [(1373, 3), *random.choice([[(1374, 7)], [(1374, 10), (55, "ES")]])])
        elif roll < 0.12:
            self.ask("AF", [(585, 7)], id_tag=584)
        elif roll > 0.97:
            scope = random.choice([[(298, 4)], [(298, 3), (295, 1), (55, random.choice(["ES", "ZN"]))]])
            self.ask("Z", scope, id_tag=117)
        elif roll > 0.87:
            self.quote(random.choice(list(INSTRUMENTS)))
        elif view and roll < 0.25:
            self.ask("F", [(37, order_id), (41, view.name), (54, view.side), (107, view.instrument)])
        elif view and roll < 0.45:
            terms = [pair for pair in self.terms(view.instrument, view.side) if pair != (59, "3")]
            self.ask("G", [(37, order_id), (41, view.name), *terms, (9768, "Y")])
        else:
            self.ask("D", self.terms(random.choice(list(INSTRUMENTS)), random.choice("12")))

    def on_logon(self):
        """What a reset has taken out of the engine's store, the application sends again as PossResend."""
        for asked in self.asked.values():
            if asked.answer is None and asked.numbers is not self.engine.sent:
                asked.numbers, asked.seq = self.engine.sent, self.engine.send(asked.kind, asked.body, [(97, "Y")])

    def answered(self, name, report):
        assert name in self.asked, f"{self.name} was told of something that is not its own: {report}"
        self.asked[name].answer = self.asked[name].answer or report

    def on_report(self, report):
        kind, identity = report[35], (report[35], report.get(17) or report.get(1369), tuple(report.all(535)))
        if identity[1] not in (None, "0"):
            if identity in self.seen:
                assert report.get(97) == "Y", f"{self.name} got a report twice: {report}"
                return
            self.seen.add(identity)
        if kind == "3":
            assert report.get(373) in ("72", "73"), report
            numbered = (n for n, a in self.asked.items() if a.numbers is self.engine.sent and str(a.seq) == report[45])
            for name in numbered:
                self.answered(name, report)
        elif kind == "j":
            self.answered(report[379], report)
        elif kind == "b":
            assert report.get(9771, self.name) == self.name, report
            if 117 in report:
                self.answered(report[117], report)
        elif kind == "BZ":
            self.answered(report[11], report)
            for order_id in report.all(535):
                assert order_id in self.orders, f"{self.name} was told of an order that is not its own: {report}"
                self.orders[order_id].working = False
        else:
            for name in filter(None, (report.get(11), report.get(912) == "Y" and report[584])):
                self.answered(name, report)
            if kind == "8" and report[37] != "0":
                self.on_execution(report)

    def on_execution(self, report):
        assert report[1] == self.name, report
        view = self.orders.setdefault(report[37], View(report[11], report[107], report[54]))
        view.name, view.working = (
            report[11],
            view.working and report[39] in "015" and self.asked[report[11]].kind != "i",
        )
        if report[150] in "12":
            view.filled += int(report[32])
            view.exec_ids.append(report[17])
            assert view.filled == int(report[14]), f"{self.name} got a fill out of order, or missed one: {report}"
