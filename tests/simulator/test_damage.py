import random

from tests.simulator.peer import CALENDAR, CODEC, ES, ESM, NS, ORIGIN, Venue, quote, sides


def requests(dice):
    price, spread = dice.choice([975, 1000, 1025]), dice.choice([ES, CALENDAR])
    delta = {"mantissa": 5, "exponent": -1}
    legs = [
        {"LegSecurityID": ES, "LegSide": 1, "LegRatioQty": dice.randint(1, 9)},
        {"LegSecurityID": ESM, "LegSide": 2, "LegPrice": price * NS, "LegOptionDelta": delta},
    ]
    entries = [quote(1, bid=(price, 5), offer=(price + 25, 5)), quote(2, dice.choice([CALENDAR, 900_000_001]))]
    cancel = {"NoQuoteEntries": [{"SecurityGroup": "ES", "SecurityID": ES}], "NoQuoteSets": [{"QuoteSetID": 1}]}
    return [
        (517, {"MMProtectionReset": dice.randint(0, 1), "NoQuoteEntries": entries}),
        (528, {"QuoteCancelType": dice.choice([1, 3, 4, 100]), **cancel}),
        (543, {"NoRelatedSym": [{"SecurityID": ES}]}),
        (544, {"SecurityID": spread, "Price": price * NS, "NoSides": sides(*[{"SideTimeInForce": 3}] * 2)}),
        (560, {"SecuritySubType": dice.choice(["COMBO", "COVERED"]), "NoLegs": legs}),
    ]


def places(template, fields):
    """Where each field lies in the frame, those in groups too."""
    yield from ((12, field) for field in template.stored(9) if field.name != "SeqNum")
    at = 12 + template.length
    for name, group in template.groups.items():
        at += 3
        for _ in fields.get(name, ()):
            yield from ((at, field) for field in group.stored(9))
            at += group.length


def test_any_damage_to_a_quote_cross_or_definition_still_draws_an_answer():
    dice = random.Random(1)
    venue = Venue(rate_limits=False, market_maker=True, protection_fills=3)
    peers = [venue.logon("ABC"), venue.logon("XYZ")]
    for _ in range(2500):
        peer, (number, fields) = dice.choice(peers), dice.choice(requests(dice))
        parties = peer.parties_frame(SelfMatchPreventionID=dice.choice([None, 1]))
        frame = bytearray(peer.numbered(number, **ORIGIN, **fields))
        start, field = dice.choice(list(places(CODEC.layout.templates[number], fields)))
        size = field.type.size
        damage = dice.choice([b"\xff" * size, bytes(size), b"\xff" * (size - 1) + b"\x7f", dice.randbytes(size)])
        frame[start + field.offset : start + field.end] = damage
        peer.read()
        assert peer.write(parties + frame) and not peer.closed
