"""The bodies of the eleven requests, with values drawn at random."""

from decimal import Decimal

from tests.simulation.referee.wires import time_text
from tests.support import settings
from tests.support.wire import SECOND

# The price that each instrument trades around, its tick, and its product group.
MARKETS = {
    "ESH7": (600000, 25, "ES"),
    "ESM7": (605000, 25, "ES"),
    "NQH7": (2150000, 25, "NQ"),
    "ZNH7": (Decimal("112.5"), Decimal("0.015625"), "ZN"),
    "CLG7": (7000, 1, "CL"),
    "ESH7-ESM7": (5000, 5, "ES"),
    "XXH7": (100, 1, "XX"),
}
USUAL = ("ESH7",) * 6 + ("ZNH7",) * 4 + ("ESM7", "NQH7", "NQH7")
SEGMENTS = {"ES": 64, "NQ": 68, "ZN": 84, "CL": 80, "XX": 99}
SECURITY_IDS = {"ESH7": settings.ESH7, "ESM7": settings.ESM7}
TOO_MANY_ENTRIES = 16
# Ways to spoil an order, each of which must get it a Reject.
SPOILERS = (
    {44: "1.0000000001", 40: 2},
    {38: "1.5"},
    {54: 7},
    {40: None},
    {11: "X" * 21},
    {7928: "DESK7"},
    {60: "noon"},
)


class Tickets:
    def __init__(self, world, client):
        self._world, self._random, self._client = world, world.random, client
        self.markets = dict(MARKETS)  # with the spreads that the client has defined

    def _sometimes(self, chance, tags):
        return tags if self._random.random() < chance else {}

    def instrument(self):
        random = self._random
        defined = list(self.markets)[len(MARKETS) :]
        if defined and random.random() < 0.4:
            return random.choice(defined)
        return self._listed_instrument()

    def _listed_instrument(self):
        random = self._random
        if self._world.has("spreads") and random.random() < 0.3:
            return "ESH7-ESM7"
        return random.choice(["CLG7", "XXH7"] if random.random() < 0.04 else USUAL)

    def price(self, instrument, least=-3, most=3):
        middle, tick, _ = self.markets.get(instrument, MARKETS["XXH7"])
        return middle + tick * self._random.randint(least, most)

    def _old_habit(self, chance):
        """Whether to write something as iLink 2 took it, though iLink 3 would not."""
        return self._world.has("old habits") and self._random.random() < chance

    def account(self):
        client = self._client
        return self._random.choice([f"{client}1", f"{client}1", f"{client.lower()}2", f"{client}2", f"{client}9"])

    def party_details(self):
        random, has = self._random, self._world.has
        tags = {} if has("defaults") and random.random() < 0.7 else {204: random.choice("001"), 9702: 4}
        if has("rich tags"):
            tags |= self._sometimes(0.3, {1031: random.choice("YW")}) | self._sometimes(0.1, {5149: "a note"})
            tags |= self._sometimes(0.2, {7928: random.choice("778"), 8000: random.choice("ON")})
            tags |= self._sometimes(0.1, {78: 1, 79: "THEIRS", 9707: "456", 9708: "GU"})
            tags |= self._sometimes(0.1, {1731: "GROUP1", 819: 1, 1598: 0})
        if self._old_habit(0.3):
            tags |= random.choice([{7928: 0}, {1731: "AN-AVERAGE-PRICE-GROUP-OF-31-CH", 819: 1}])
        return tags

    def _type(self, instrument, side):
        random, away = self._random, 1 if side == "1" else -1
        kind = random.choice("2221K344" if self._world.has("stops") else "2")
        if kind not in "34":
            return {40: kind} | ({44: self.price(instrument)} if kind == "2" else {})
        stop = {40: kind, 99: self.price(instrument, 2 * away, 2 * away)}
        return stop | ({44: self.price(instrument, 3 * away, 3 * away)} if kind == "4" else {})

    def terms(self, instrument, side, lasting="0001136"):
        random, quantity = self._random, self._random.randint(1, 9)
        time_in_force = random.choice(lasting)
        tags = {1: self.account(), 38: quantity, 54: side, 107: instrument, **self._type(instrument, side)}
        tags |= {59: time_in_force} if time_in_force != "0" or random.random() < 0.5 else {}
        if time_in_force == "6":
            tags[432] = random.choice(["20270319", "20270319", time_text(self._world.now)[:8]])
        if self._world.has("rich tags"):
            extras = [{110: random.choice([0, 1, quantity])}, {210: random.choice([0, 1])}, {9717: "FIRST"}, {38: 3001}]
            tags |= self._sometimes(0.3, random.choice(extras)) | self._sometimes(0.3, {21: 1, 55: "ES", 167: "FUT"})
        if self._old_habit(0.5):
            tags = self._unused_terms(instrument) | tags
        return tags | self.party_details()

    def _unused_terms(self, instrument):
        """Some order systems write every tag on every order."""
        prices = {tag: self._random.choice([0, self.price(instrument)]) for tag in (44, 99)}
        return prices | {110: "00000", 432: self._random.choice(["00000000", "20270319"])}

    def new_order(self):
        return self.terms(self.instrument(), self._random.choice("12"))

    def spoilt_order(self):
        return self.new_order() | self._random.choice(SPOILERS)

    def replace(self, order):
        mitigation = self._sometimes(0.7, {9768: self._random.choice("YYN")})
        return {37: order.id, 41: order.name, **self.terms(order.instrument, order.side, "00116"), **mitigation}

    def cancel(self, order):
        tags = {37: order.id, 54: order.side, 107: order.instrument} | self._sometimes(0.8, {41: order.name})
        return tags | self._sometimes(0.3, {1: self.account()})

    def status(self, order):
        return {11: order.name, 37: order.id, 54: order.side, 107: order.instrument}

    def about(self, kind, order):
        return {"F": self.cancel, "G": self.replace, "H": self.status}[kind](order)

    def _scope(self, tag, by_group, by_segment):
        instrument = self.instrument()
        group = self.markets[instrument][2]
        scopes = [{tag: 1, 107: instrument}, {tag: by_group, 55: group}, {tag: by_segment, 1300: SEGMENTS[group]}]
        return self._random.choice([*scopes, {tag: 7}, {tag: 7}])

    def _owner(self, tag):
        return self._sometimes(0.25, self._random.choice([{tag: 100}, {tag: 101, 1: self.account()}]))

    def mass_cancel(self):
        random = self._random
        narrower = random.choice([{54: random.choice("12")}, {59: random.choice("01")}, {40: random.choice("24")}])
        return {1373: 3} | self._scope(1374, 10, 9) | self._owner(6115) | self._sometimes(0.3, narrower)

    def mass_status(self):
        return self._scope(585, 3, 100) | self._owner(5000) | self._sometimes(0.1, {59: 0})

    def _quote_entry(self, name, instrument):
        random = self._random
        bid = [(132, self.price(instrument, -3, -1)), (134, random.choice([0, 2, 3, 6]))]
        offer = [(133, self.price(instrument, 1, 3)), (135, random.randint(1, 4))]
        crossed = [(132, self.price(instrument, 2, 2)), (134, 1), (133, self.price(instrument, 1, 1)), (135, 1)]
        return [(299, name), (107, instrument), *random.choice([bid + offer] * 6 + [bid, offer, crossed, []])]

    def mass_quote(self, name, group=None):
        random = self._random
        choices = {"ES": ["ESH7", "ESM7", "ESH7-ESM7"], "ZN": ["ZNH7"], "NQ": ["NQH7"], "two": ["ESH7", "ZNH7"]}
        instruments = choices[group or random.choice(["ES"] * 5 + ["ZN"] * 4 + ["NQ", "two"])]
        instruments = random.sample(instruments, random.randint(1, len(instruments)))
        if self._old_habit(0.4):
            instruments.insert(random.randint(0, len(instruments)), "XXH7")
        elif self._old_habit(0.1):
            instruments = (instruments * TOO_MANY_ENTRIES)[:TOO_MANY_ENTRIES]
        entries = [self._quote_entry(f"{name}.{place}", each) for place, each in enumerate(instruments)]
        sets = [entries] if random.random() < 0.6 else [entries[first::3] for first in range(min(3, len(entries)))]
        pairs = [(9771, self.account()), *self.party_details().items(), *self._sometimes(0.4, {9773: "Y"}).items()]
        pairs.append((296, len(sets)))
        for set_id, own in zip(random.sample(["1", "2", "S3"], len(sets)), sets, strict=True):
            pairs += [(302, set_id), (304, len(own)), (295, len(own)), *(pair for entry in own for pair in entry)]
        return pairs

    def quote_cancel(self):
        random = self._random
        group, instrument = random.choice([("ES", "ESH7"), ("ES", "ESM7"), ("ZN", "ZNH7")])
        if self._old_habit(0.3):
            entries = [[(55, group), (107, name)] for name in random.sample([instrument, "XXH7"], 2)]
            return [(298, 1), (295, 2), *entries[0], *entries[1]]
        by_set = [
            (298, 100),
            (295, 1),
            (55, group),
            (302, random.choice("12")),
            *self._sometimes(0.3, {134: 0}).items(),
        ]
        everything = [(298, 4), *self._sometimes(0.5, {295: 1, 55: "N/A"}).items()]
        by_group = [[(298, 3), (295, 1), (55, group)], [(298, 3), (295, 2), (55, "ES"), (55, "ZN")]]
        return random.choice(
            [everything] * 3 + [*by_group, by_set, [(298, 1), (295, 1), (55, group), (107, instrument)]]
        )

    def quote_request(self):
        instrument = self.instrument()
        wish = self._random.choice([[], [(54, 8)], [(38, 5), (54, 1)]])
        return [(146, 1), (55, self.markets[instrument][2]), *wish, (107, instrument)]

    def cross(self, name):
        random, instrument = self._random, self.instrument()
        pairs = [(40, 2), (44, self.price(instrument)), (107, instrument), (549, 3), (550, 0)]
        pairs += [*self._sometimes(0.3, {483: time_text(self._world.now - 20 * SECOND)}).items(), (552, 2)]
        shared = self.account()
        for side in random.sample("12", 2):
            pairs += [(54, side), (1, random.choice([shared, self.account()])), (11, f"{name}.{side}")]
            pairs += [(38, random.randint(1, 7)), (204, 0), (9702, 4), (962, random.choice("003"))]
        return pairs

    def definition(self):
        ratios = self._random.choice([(1, 2), (2, 1), (1, 3), (3, 1), (2, 3), (2, 2)])
        pairs = [(321, 1), (762, "COMBO"), (555, 2)]
        for instrument, ratio, side in zip(("ESH7", "ESM7"), ratios, "12", strict=True):
            name = (602, SECURITY_IDS[instrument]) if self._old_habit(0.5) else (620, instrument)
            pairs += [(600, "ES"), name, (623, ratio), (624, side)]
        return pairs
