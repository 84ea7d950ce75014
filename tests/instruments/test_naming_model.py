"""Naming in seeded markets that are full of near neighbours, against a model that tries every contract in turn."""

from collections import Counter
from decimal import Decimal
from itertools import product
from random import Random
from types import SimpleNamespace

import pytest

from bridge.config import Client
from bridge.fix.faults import NotNamed
from bridge.instruments.naming import Naming
from bridge.instruments.secdef import load_instruments

EXCHANGES = {"ES": "XCME", "0ES": "XCME", "ZN": "XCBT"}
MONTHS = {"H7": "202703", "M7": "202706", "H8": "202803"}
STRIKES = [Decimal(each) for each in ("-50", "0", "50", "500", "50.5")]


def market(random):
    """Some contracts are missing, some are listed twice, and each spread has its first leg's product and month."""
    contracts = []

    def add(asset, month, name, **more):
        for _ in range(random.choice((0, 1, 1, 1, 1, 1, 2))):
            known = {"right": None, "strike": None, "legs": (), "expiry": month + random.choice(("12", "19"))} | more
            contracts.append(SimpleNamespace(id=len(contracts) + 1, asset=asset, month=month, name=name, **known))

    for asset, (code, month) in product(EXCHANGES, MONTHS.items()):
        add(asset, month, asset + code)
    futures = list(contracts)
    for number in range(40):
        legs = random.sample(futures[:5], random.choice((2, 2, 3)))
        terms = [(leg.id, random.choice((1, 2)), random.choice((1, 1, 1, 2))) for leg in legs]
        add(legs[0].asset, legs[0].month, f"{legs[0].asset}:SP {number}", legs=terms)
    for asset, (code, month), right, strike in product(EXCHANGES, MONTHS.items(), "PC", STRIKES):
        add(asset, month, f"{asset}{code} {right}{int(strike)}", right=right, strike=strike)
    return contracts


def line(contract, random):
    c = contract
    cfi = "FMIXSX" if c.legs else f"O{c.right}AFPS" if c.right else "FFIXSX"
    fields = [f"207={EXCHANGES[c.asset]}", "1151=G", f"6937={c.asset}", f"55={c.name}", f"48={c.id}", "22=8"]
    fields += [f"167={'OOF' if c.right else 'FUT'}", f"461={cfi}", f"200={c.month}"]
    fields += [f"201={'PC'.index(c.right)}", f"202={c.strike:.9f}"] if c.right else []
    fields += ["9787=0.01", f"865=5|1145=20260101000000000000|865=7|1145={c.expiry}133000000000"]
    legs = "".join(f"|602={each}|603=8|624={side}|623={ratio}" for each, side, ratio in c.legs)
    fields += [f"555={len(c.legs)}{legs}"] if c.legs else []
    if random.random() < 0.3:
        random.shuffle(fields)
    return "|".join(["35=d", "980=A", "1300=64", *fields, ""]).replace("|", random.choice("\x01\x01|"))


def true_tags(c, factor):
    """All that can truthfully be said of a contract."""
    tags = {200: c.month, 541: c.expiry, 205: c.expiry[6:], 207: EXCHANGES[c.asset], 48: str(c.id), 107: c.name}
    if c.right:
        tags |= {167: "OPT", 461: f"O{c.right}XXXX", 201: str("PC".index(c.right)), 202: str(c.strike * factor)}
    return {167: "FUT", 461: "FXXXXX"} | tags


def model_fits(c, sent, factor):
    truth = true_tags(c, factor)
    for tag in sent.keys() - {22}:
        if tag == 55:
            fits = sent[55] in (c.name, c.asset)
        elif tag == 202:
            fits = Decimal(sent[202]) == (c.strike or 0) * factor
        else:
            fits = sent[tag] == truth.get(tag)
        if not fits:
            return False
    if sent[55] == c.name or 48 in sent or 107 in sent:
        return True
    is_whole_option = 202 in sent and (201 in sent or 461 in sent)
    return not c.legs and (200 in sent or 541 in sent) and (not c.right or is_whole_option)


def some_tags(random, contracts, factor):
    """Some of what is true of one contract, often with a tag that is true of another."""
    meant, other = random.choice(random.choice((contracts[:8], contracts))), random.choice(contracts)
    likely = {200: 0.8, 201: 0.7, 202: 0.8, 48: 0.1, 107: 0.1}
    sent = {tag: value for tag, value in true_tags(meant, factor).items() if random.random() < likely.get(tag, 0.3)}
    sent[55] = meant.name if random.random() < 0.2 else meant.asset
    if random.random() < 0.4:
        sent.update([random.choice([(55, other.asset), *true_tags(other, factor).items()])])
    return sent | ({22: "8"} if 48 in sent else {})


def loaded(tmp_path, random, contracts):
    lines = [line(each, random) for each in random.sample(contracts, len(contracts))]
    (tmp_path / "secdef.dat").write_text("\n".join(lines))
    return load_instruments(tmp_path / "secdef.dat")


@pytest.mark.parametrize("seed", range(6))
def test_no_naming_picks_a_spread_or_a_neighbour(tmp_path, seed):
    random, factor = Random(seed), Decimal("0.1" if seed % 2 else 1)
    contracts, outcomes = market(random), Counter()
    display = {"prices": "display", "strike_factors": dict.fromkeys(EXCHANGES, "0.1")}
    settings = Client.model_construct(**display if seed % 2 else {"prices": "globex"})
    naming = Naming(loaded(tmp_path, random, contracts), settings)
    for _ in range(300):
        sent = some_tags(random, contracts, factor)
        fitting = [each.id for each in contracts if model_fits(each, sent, factor)]
        outcomes[min(len(fitting), 2)] += 1
        try:
            found = [naming.resolve(sent).id]
        except NotNamed:
            found = []
        assert found == (fitting if len(fitting) == 1 else []), sent
    assert min(outcomes[count] for count in (0, 1, 2)) >= 5


@pytest.mark.parametrize("seed", range(6))
def test_legs_name_only_the_spread_that_trades_them(tmp_path, seed):
    random = Random(seed)
    contracts, outcomes = market(random), Counter()
    naming = Naming(loaded(tmp_path, random, contracts), Client.model_construct(prices="globex"))
    spreads = [each for each in contracts if each.legs]

    def position(legs, sign=1):
        return {each: sign * (ratio if side == 1 else -ratio) for each, side, ratio in legs}

    for _ in range(200):
        reverse, legs = random.random() < 0.5, random.choice(spreads).legs
        legs = [
            (each, 3 - side if reverse != (random.random() < 0.1) else side, ratio + (random.random() < 0.1))
            for each, side, ratio in random.sample(legs, len(legs))
        ]
        same, opposite = ([c.id for c in spreads if position(c.legs) == position(legs, sign)] for sign in (1, -1))
        expected = (*(same or opposite), not same) if len(same or opposite) == 1 else None
        outcomes[expected and expected[1]] += 1
        fields = [(tag, str(value)) for leg in legs for tag, value in zip((602, 624, 623, 603), (*leg, 8), strict=True)]
        try:
            spread, mirrored = naming.resolve_legs([(555, str(len(legs))), *fields])
        except NotNamed:
            assert expected is None, legs
        else:
            assert (spread.id, mirrored) == expected, legs
    assert min(outcomes[each] for each in (None, False, True)) >= 5
