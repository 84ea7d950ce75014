"""A ticket in the words of standard FIX, chosen at random among all the ways that the manual allows.

A ticket is written as for iLink 2, with the contract's name in 107 and Globex prices.
"""

from decimal import Decimal

from tests.simulation.configuration import ALIASES, INSTRUMENTS
from tests.simulation.referee.standard.reading import price_factor

SPREAD, MIRRORED_SPREAD = "ESH7-ESM7", "ESM7-ESH7"  # The exchange lists only the first.
LISTED = {instrument.name: instrument for instrument in INSTRUMENTS}
BY_ID = {instrument.id: instrument for instrument in INSTRUMENTS}
BY_LEGS, MAY_BE_LEFT_OUT = "by legs", "may be left out"
MONTH_NOT_LISTED = "203012"
OF_ILINK_2_ALONE = (21, 55, 78, 167, 819, 1031, 1598, 1731, 5149, 7928, 8000, 9717, 9768)
MASS_SCOPES = {1: 1, 7: 7, 3: 2, 10: 2}  # A market segment is no scope in the standard.


class Wording:
    def __init__(self, random, version, settings):
        self._random, self._version, self._settings = random, version, settings

    def of(self, kind, ticket):
        """Returns the MsgType and the body."""
        tags = {tag: value for tag, value in ticket.items() if value is not None}
        if kind in ("CA", "AF"):
            return self._mass_request(kind, tags)
        name = tags.pop(107, None)
        tags = {tag: value for tag, value in tags.items() if tag not in OF_ILINK_2_ALONE}
        tags |= {tag: self._price(name, tags[tag]) for tag in (44, 99) if tag in tags}
        if 210 in tags:
            shown = tags.pop(210)
            tags |= dict.fromkeys(self._random.choice([(111,), (111,), (210,), (1138,), (111, 210)]), shown)
        kind, naming = self._instrument(kind, name, tags.pop(BY_LEGS, False), tags.pop(MAY_BE_LEFT_OUT, False))
        parties = self._parties(tags) if kind in ("D", "G", "AB", "AC") else []
        return kind, [*tags.items(), *naming, *parties]

    def _price(self, name, globex):
        instrument = LISTED.get(SPREAD if name == MIRRORED_SPREAD else name)
        if instrument is None or isinstance(globex, str):
            return globex
        return f"{Decimal(globex) * price_factor(self._settings, instrument):f}"

    def _instrument(self, kind, name, is_by_legs, may_be_left_out):
        if kind in ("D", "G") and is_by_legs:
            return {"D": "AB", "G": "AC"}[kind], [(55, "[N/A]"), *self._legs(name == MIRRORED_SPREAD)]
        if name is None or is_by_legs or (may_be_left_out and self._random.random() < 0.3):
            return kind, []
        return kind, self._naming(name)

    def _naming(self, name):
        instrument = LISTED.get(name)
        if instrument is None:
            return self._random.choice([[(55, name)], [(55, "ES"), (167, "FUT"), (200, MONTH_NOT_LISTED)]])
        ways = [[(55, name)], [(55, name), (207, "CME")], [(55, name), (48, instrument.id), (22, 8)]]
        ways += [[(48, instrument.id), (22, 8)], [(48, name), (22, 8)], [(107, name)]]
        ways += [[(55, alias)] for alias, own in ALIASES.items() if own == name]
        if not instrument.legs:
            by_month = [(55, instrument.group), (200, instrument.month)]
            ways += [by_month, [*by_month, (167, "FUT")], [*by_month, (461, "FXXXXX")]]
        return self._random.choice(ways)

    def _legs(self, is_mirrored):
        legs = LISTED[SPREAD].legs
        pairs = [(555, len(legs))]
        for security_id, side in self._random.sample(legs, len(legs)):
            leg = BY_ID[security_id]
            ways = [[(600, leg.name)], [(600, leg.name), (602, leg.id), (603, 8)], [(600, leg.group), (610, leg.month)]]
            pairs += [*self._random.choice(ways), (623, 1), (624, 3 - side if is_mirrored else side)]
        return pairs

    def _parties(self, tags):
        """Moves some of the tags into their standard forms, and returns the Parties group."""
        random, roles = self._random, {}
        if 9707 in tags and random.random() < 0.7:
            del tags[9708]
            firm = tags.pop(9707)
            if self._version == "4.2":
                tags |= {439: firm, 440: tags.pop(79)}
            else:
                roles[random.choice([4, 14])] = firm
        if self._version == "4.2":
            return []
        if 9702 in tags and random.random() < 0.7:
            tags[582] = tags.pop(9702)
        if 204 in tags and random.random() < 0.7:
            ways = {"0": [{581: 1}, {528: "A"}], "1": [{581: 2}, {581: 3}, {528: "P"}]}
            tags |= random.choice(ways[str(tags.pop(204))])
        if 1 in tags and random.random() < 0.4:
            roles[24] = tags[1] if random.random() < 0.3 else tags.pop(1)
        if 50 in tags:
            roles[random.choice([11, 12, 36])] = tags.pop(50)
        entries = [pair for role, party in roles.items() for pair in ((448, party), (447, "D"), (452, role))]
        return [(453, len(roles)), *entries] if roles else []

    def _mass_request(self, kind, tags):
        scope_tag = 1374 if kind == "CA" else 585
        scope = MASS_SCOPES.get(tags[scope_tag], 7)
        narrowing = self._naming(tags[107]) if scope == 1 else [(311, tags[55])] if scope == 2 else []
        if kind == "AF":
            return "AF", [(584, tags[584]), (585, scope), (1028, tags.get(1028)), *narrowing]
        return "q", [*((tag, tags.get(tag)) for tag in (11, 54, 60, 1028)), (530, scope), *narrowing]
