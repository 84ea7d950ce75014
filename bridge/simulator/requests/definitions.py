"""Security Definition Request: spreads that a client makes from listed instruments."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count
from math import gcd

from bridge.instruments.lookup import Instrument
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.codes import DefinitionResponse, Refusal
from bridge.simulator.faults import Fault, Faults
from bridge.simulator.field_checks import MAX_PRICE, require
from bridge.simulator.matching.orders import BUY, SELL, Request
from bridge.simulator.matching.reports import CODE_LENGTH, Reports, pick
from bridge.simulator.products.catalog import Catalog
from bridge.simulator.products.legs import MAX_LEGS, Leg, spread_price
from bridge.simulator.products.listings import Listing
from bridge.simulator.quoting.standings import SENDER

MAX_DEFINED_SPREADS = 10_000
MAX_DELTA = 40
FIRST_SECURITY_ID = 900_000_001


def check_definition_request(request: Request) -> None:
    require(request.template, request.fields, "SenderID", "for futures and options")


def _refusal(text: str) -> Refusal:
    return Refusal(DefinitionResponse.REJECTED, text)


def _read_leg(entry: Fields, covered: bool) -> Leg:
    if entry["LegSide"] not in (BUY, SELL) or entry["LegRatioQty"] == 0:
        raise _refusal("A leg needs LegSide 1 or 2 and a LegRatioQty above 0")
    leg = Leg(entry["LegSecurityID"], entry["LegSide"], entry["LegRatioQty"] or 1)
    price, parts = entry["LegPrice"], entry["LegOptionDelta"]
    if not covered or (price is None and parts is None):
        return leg
    if price is None or parts is None or None in parts.values():
        raise _refusal("A covering leg needs both LegPrice and LegOptionDelta")
    delta = parts["mantissa"] * Fraction(10) ** parts["exponent"]
    if not 0 < delta <= MAX_DELTA:
        raise _refusal(f"LegOptionDelta must be above 0 and at most {MAX_DELTA}")
    return leg._replace(cover_price=price, delta=delta)


def _read_legs(fields: Fields) -> tuple[Leg, ...]:
    if fields["SecuritySubType"] not in ("COMBO", "COVERED"):
        raise _refusal("SecuritySubType must be COMBO or COVERED")
    if not 2 <= len(fields["NoLegs"]) <= MAX_LEGS:
        raise _refusal(f"A spread has from 2 to {MAX_LEGS} legs")
    covered = fields["SecuritySubType"] == "COVERED"
    legs = tuple(_read_leg(entry, covered) for entry in fields["NoLegs"])
    if len({leg.security_id for leg in legs}) < len(legs):
        raise _refusal("An instrument is a leg twice")
    if covered and len({leg.delta is None for leg in legs}) == 1:
        raise _refusal("A COVERED spread needs a leg with LegPrice and LegOptionDelta, and one without")
    if gcd(*(leg.weight for leg in legs)) != 1:
        raise _refusal("The ratios are not in their lowest terms")
    return legs


def _settlement(legs: Sequence[Leg], listings: Sequence[Listing]) -> int | None:
    prices = [listing.settlement for listing in listings if listing.settlement is not None]
    if len(prices) < len(legs):
        return None
    price = spread_price(legs, prices)
    return price if abs(price) <= MAX_PRICE else None


class Definitions:
    def __init__(self, catalog: Catalog, reports: Reports, faults: Faults) -> None:
        self._faults = faults
        self._catalog = catalog
        self._reports = reports
        self._defined = 0
        self._numbers = count(1)
        self._free_ids: list[int] = []

    @cached_property
    def _names_by_legs(self) -> dict[frozenset[Leg], str]:
        """Made on first use, since most of CME's full file is spreads."""
        return {frozenset(each.legs): each.instrument.name for each in self._catalog.by_id.values() if each.legs}

    def handle(self, request: Request, now: int) -> None:
        fields = pick(request.fields, *SENDER, "SecurityReqID")
        fields["SecurityResponseID"] = next(self._reports.report_ids)
        try:
            instrument = self._define(request)
        except Refusal as refusal:
            fields.update(SecurityResponseType=refusal.code, Text=refusal.text)
        else:
            fields.update(
                SecurityResponseType=DefinitionResponse.ACCEPTED,
                SecurityID=instrument.id,
                Symbol=instrument.name,
                SecurityGroup=instrument.group[:CODE_LENGTH],
                SecurityType=instrument.type[:CODE_LENGTH],
                NoLegs=request.fields["NoLegs"],
            )
        self._reports.answer(request, templates.DEFINITION, fields, now)

    def withdraw(self, listing: Listing) -> None:
        """The next spread to be defined gets this one's SecurityID."""
        self._names_by_legs.pop(frozenset(listing.legs), None)
        self._catalog.remove(listing)
        self._free_ids.append(listing.instrument.id)

    def _define(self, request: Request) -> Instrument:
        if self._faults.take(Fault.REFUSE, templates.DEFINITION_REQUEST) is not None:
            raise _refusal("The spread cannot be defined now")
        legs = _read_legs(request.fields)
        listings = [self._leg(request, leg) for leg in legs]
        if name := self._names_by_legs.get(frozenset(legs)):
            raise _refusal(f"The spread exists already, as {name[:20]}")
        if self._defined >= MAX_DEFINED_SPREADS:
            raise _refusal(f"{MAX_DEFINED_SPREADS} spreads are defined already")
        instrument = self._new_instrument(listings[0].instrument)
        tick = min((listing.tick for listing in listings if listing.tick), default=None)
        self._catalog.add(Listing(instrument, tick, settlement=_settlement(legs, listings), legs=legs))
        self._names_by_legs[frozenset(legs)] = instrument.name
        self._defined += 1
        return instrument

    def _leg(self, request: Request, leg: Leg) -> Listing:
        listing = self._catalog.find(request.port, leg.security_id)
        if listing is None:
            raise _refusal(f"LegSecurityID {leg.security_id} is not traded on this port")
        return listing

    def _new_instrument(self, like: Instrument) -> Instrument:
        while True:
            number = next(self._numbers)
            security_id, name = FIRST_SECURITY_ID + number - 1, f"UD:{like.group[:CODE_LENGTH]}: {number}"
            if security_id not in self._catalog.by_id and name not in self._catalog.by_name:
                security_id = self._free_ids.pop() if self._free_ids else security_id
                return Instrument(security_id, name, like.group, like.type, like.segment)
