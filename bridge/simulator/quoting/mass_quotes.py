"""Mass Quote: which entries are taken, and the bids and offers that they put in the books."""

from typing import NamedTuple

from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.codes import QuoteReject, Refusal
from bridge.simulator.matching.market import Market
from bridge.simulator.matching.order_rules import check_price, check_quantities
from bridge.simulator.matching.orders import BUY, SELL, Order, Request, Terms
from bridge.simulator.matching.reports import REJECTED, Reports, pick
from bridge.simulator.products.listings import Listing
from bridge.simulator.quoting.standings import SENDER, Quoting

MAX_QUOTE_ENTRIES = 15
_SIDE_FIELDS = {BUY: ("BidPx", "BidSize"), SELL: ("OfferPx", "OfferSize")}
_ECHOED = (*SENDER, "PartyDetailsListReqID", "LiquidityFlag", "ShortSaleType")
_NULL_COUNT = 255  # the request's TotNoQuoteEntries can hold what is the null of the acknowledgment's


class Change(NamedTuple):
    """One accepted entry. A side that is absent stays as it is, and one that is None is cancelled."""

    entry: Fields
    listing: Listing
    sides: dict[int, Terms | None]


def _read_side(listing: Listing, price: int | None, size: int | None, today: int) -> Terms | None:
    if size == 0 or (size is None and not price):
        return None
    if price is None or size is None:
        raise Refusal(QuoteReject.OTHER, "A side needs both a price and a size")
    try:
        check_quantities(listing, size, None, None)
    except Refusal as refusal:
        raise Refusal(QuoteReject.OVER_LIMIT, refusal.text) from None
    try:
        check_price(listing, "Price", price)
    except Refusal as refusal:
        raise Refusal(QuoteReject.BAD_PRICE, refusal.text) from None
    return Terms(size, price, expire_date=today)


class MassQuotes:
    def __init__(self, market: Market, reports: Reports, quoting: Quoting) -> None:
        self._market = market
        self._reports = reports
        self._quoting = quoting

    def handle(self, request: Request, now: int) -> None:
        try:
            group = self._admit(request)
        except Refusal as refusal:
            self._acknowledge(request, refusal, {}, now)
            return
        changes: dict[int, Change] = {}
        refused: list[tuple[Fields, Refusal]] = []
        for entry in request.fields["NoQuoteEntries"]:
            try:
                if entry["SecurityID"] in changes:
                    raise Refusal(QuoteReject.DUPLICATE, "The instrument is quoted twice")
                changes[entry["SecurityID"]] = self._read_entry(request, entry, group, now)
            except Refusal as refusal:
                refused.append((entry, refusal))
        listed = [
            {**pick(entry, "QuoteEntryID", "SecurityID", "QuoteSetID"), "QuoteEntryRejectReason": why.code}
            for entry, why in refused
        ]
        outcome = {"NoProcessedEntries": len(changes), "NoQuoteEntries": listed}
        if group is None or not changes:
            self._acknowledge(request, refused[0][1], outcome, now)
            return
        standing = self._quoting.standing(request.session, group)
        standing.latest = request
        if request.fields["MMProtectionReset"]:
            standing.fills, standing.tripped = 0, False
        self._acknowledge(request, None, outcome | pick(request.fields, "MMProtectionReset"), now)
        # Every old side goes before a new one trades, so that a quote that moves cannot meet its old self.
        sides = [side for change in changes.values() for side in self._swap(request, change, now)]
        self._market.enter_quotes(sides, now)

    def _admit(self, request: Request) -> str | None:
        """The product group, which is that of the first known instrument."""
        entries = request.fields["NoQuoteEntries"]
        if not entries:
            raise Refusal(QuoteReject.OTHER, "The mass quote has no entries")
        if len(entries) > MAX_QUOTE_ENTRIES:
            raise Refusal(QuoteReject.OVER_LIMIT, f"A mass quote holds at most {MAX_QUOTE_ENTRIES} entries")
        listings = (self._market.catalog.find(request.port, entry["SecurityID"]) for entry in entries)
        group = next((listing.instrument.group for listing in listings if listing), None)
        tripped = group is not None and self._quoting.standing(request.session, group).tripped
        if tripped and not request.fields["MMProtectionReset"]:
            raise Refusal(QuoteReject.PROTECTION, "Quote protection has tripped; send MMProtectionReset")
        return group

    def _read_entry(self, request: Request, entry: Fields, group: str | None, now: int) -> Change:
        listing = self._market.catalog.find(request.port, entry["SecurityID"])
        if listing is None:
            raise Refusal(QuoteReject.UNKNOWN_SECURITY, f"SecurityID {entry['SecurityID']} is not traded on this port")
        if listing.instrument.group != group:
            raise Refusal(QuoteReject.OTHER, "The instrument is of another product group")
        today = self._market.dates.today(now)
        given = {
            side: _read_side(listing, entry[price], entry[size], today)
            for side, (price, size) in _SIDE_FIELDS.items()
            if entry[price] is not None or entry[size] is not None
        }
        # CME's schema makes an entry with no price or size at all a cancel of the quote.
        sides = given or {BUY: None, SELL: None}
        resting = {side: old.terms for side in _SIDE_FIELDS if (old := self._resting(request, listing, side))}
        after = {**resting, **sides}
        if (bid := after.get(BUY)) and (offer := after.get(SELL)) and bid.price >= offer.price:
            raise Refusal(QuoteReject.BAD_SPREAD, "The bid is not below the offer")
        return Change(entry, listing, sides)

    def _resting(self, request: Request, listing: Listing, side: int) -> Order | None:
        return self._market.register.quotes[request.session].get((listing.instrument.id, side))

    def _swap(self, request: Request, change: Change, now: int) -> list[Order]:
        orders = []
        for side, terms in change.sides.items():
            if old := self._resting(request, change.listing, side):
                self._market.withdraw(old)
            if terms:
                order = self._market.new_order(change.listing, side, terms, now)
                if old and self._quoting.keeps_order_ids:
                    order.order_id = old.order_id
                order.quote_entry_id, order.quote_set_id = change.entry["QuoteEntryID"], change.entry["QuoteSetID"]
                order.assign(request, str(order.quote_entry_id), pick(request.fields, *_ECHOED))
                orders.append(order)
        return orders

    def _acknowledge(self, request: Request, refusal: Refusal | None, outcome: Fields, now: int) -> None:
        fields = pick(request.fields, *_ECHOED, "QuoteID", "QuoteReqID") | outcome
        if request.fields["TotNoQuoteEntries"] != _NULL_COUNT:
            fields["TotNoQuoteEntries"] = request.fields["TotNoQuoteEntries"]
        if entries := request.fields["NoQuoteEntries"]:
            fields["SecurityID"] = entries[0]["SecurityID"]  # this says which segment answers
        if refusal:
            fields.update(QuoteStatus=REJECTED, QuoteRejectReason=refusal.code, Text=refusal.text)
        self._reports.answer(request, templates.MASS_QUOTE_ACK, fields, now)
