"""Quote Cancel: by instrument, product group or quote set, or of everything."""

from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.codes import BusinessReject, QuoteReject, Refusal
from bridge.simulator.faults import Fault, Faults
from bridge.simulator.field_checks import require
from bridge.simulator.matching.orders import BUY, SELL, Order, Request
from bridge.simulator.matching.reports import CODE_LENGTH, REJECTED, Reports, pick
from bridge.simulator.products.catalog import Catalog
from bridge.simulator.quoting.mass_quotes import MAX_QUOTE_ENTRIES
from bridge.simulator.quoting.standings import ALL, BY_GROUP, BY_INSTRUMENT, BY_SET, ON_BEHALF, SENDER, Quoting


def check_quote_cancel(request: Request) -> None:
    kind, groups = request.fields["QuoteCancelType"], request.template.groups
    if kind == ALL:
        return
    for name in ("NoQuoteEntries", "NoQuoteSets") if kind == BY_SET else ("NoQuoteEntries",):
        if not request.fields[name]:
            tag = groups[name].id
            raise Refusal(BusinessReject.FIELD_MISSING, f"{name}({tag}) is required for this QuoteCancelType", tag)
    for entry in request.fields["NoQuoteEntries"]:
        name = "SecurityID" if kind == BY_INSTRUMENT else "SecurityGroup"
        require(groups["NoQuoteEntries"], entry, name, "for this QuoteCancelType")


def _in_set(side: Order, quote_set: Fields) -> bool:
    """A size of zero picks that side; with neither, both go."""
    picked = [which for which, size in ((BUY, "BidSize"), (SELL, "OfferSize")) if quote_set[size] == 0]
    return side.quote_set_id == quote_set["QuoteSetID"] and (not picked or side.side in picked)


class QuoteCancels:
    def __init__(self, catalog: Catalog, reports: Reports, quoting: Quoting, faults: Faults) -> None:
        self._faults = faults
        self._catalog = catalog
        self._reports = reports
        self._quoting = quoting

    def handle(self, request: Request, now: int) -> None:
        kind, entries, sets = (request.fields[name] for name in ("QuoteCancelType", "NoQuoteEntries", "NoQuoteSets"))
        if max(len(entries), len(sets)) > MAX_QUOTE_ENTRIES:
            text = f"A quote cancel holds at most {MAX_QUOTE_ENTRIES} entries"
            self._reject(request, "", QuoteReject.OVER_LIMIT, text, now)
        elif kind == BY_GROUP and len(entries) > 1:
            self._reject(request, "", QuoteReject.OTHER, "A quote cancel by group names one group", now)
        elif kind == ALL:
            self._everything(request, now)
        elif kind == BY_INSTRUMENT:
            self._by_instrument(request, now)
        else:
            self._in_group(request, entries[0]["SecurityGroup"], now)

    def _everything(self, request: Request, now: int) -> None:
        quoted = self._quoting.quoted_groups(request.owner)
        for group in [group for group in quoted if self._catalog.has_group(request.port, group)] or [""]:
            self._cancel(request, group, self._sides(request, group), now)

    def _in_group(self, request: Request, group: str, now: int) -> None:
        if not self._catalog.has_group(request.port, group):
            self._reject(request, group, QuoteReject.UNKNOWN_SECURITY, "The group is not traded on this port", now)
            return
        sides = self._sides(request, group)
        if request.fields["QuoteCancelType"] == BY_SET:
            sides = [side for side in sides if any(_in_set(side, each) for each in request.fields["NoQuoteSets"])]
        self._cancel(request, group, sides, now)

    def _by_instrument(self, request: Request, now: int) -> None:
        ids = [entry["SecurityID"] for entry in request.fields["NoQuoteEntries"]]
        groups = {n: listing.instrument.group for n in ids if (listing := self._catalog.find(request.port, n))}
        if not groups:
            self._reject(request, "", QuoteReject.UNKNOWN_SECURITY, "No such instrument is traded on this port", now)
            return
        group = next(iter(groups.values()))
        refused = [
            {
                "SecurityID": n,
                "QuoteEntryRejectReason": QuoteReject.OTHER if n in groups else QuoteReject.UNKNOWN_SECURITY,
            }
            for n in ids
            if groups.get(n) != group
        ]
        sides = [side for side in self._sides(request, group) if side.listing.instrument.id in groups]
        self._cancel(request, group, sides, now, NoQuoteEntries=refused)

    def _sides(self, request: Request, group: str) -> list[Order]:
        sides = self._quoting.sides(request.owner, group)
        return [side for side in sides if request.port.reaches(side.listing.instrument.segment)]

    def _cancel(self, request: Request, group: str, sides: list[Order], now: int, **more: object) -> None:
        if (reason := self._faults.take(Fault.REFUSE, templates.QUOTE_CANCEL)) is not None:
            return self._reject(request, group, reason, "The quotes cannot be cancelled now", now)
        count, status = self._quoting.withdraw(sides), request.fields["QuoteCancelType"]
        self._acknowledge(request, group, {"QuoteStatus": status, "NoProcessedEntries": count, **more}, now)
        if count and request.owner != request.session:
            self._quoting.tell(request.owner, group, count, status, ON_BEHALF, now)

    def _reject(self, request: Request, group: str, code: int, text: str, now: int) -> None:
        self._acknowledge(request, group, {"QuoteStatus": REJECTED, "QuoteRejectReason": code, "Text": text}, now)

    def _acknowledge(self, request: Request, group: str, outcome: Fields, now: int) -> None:
        fields = pick(request.fields, *SENDER, "QuoteID", "LiquidityFlag") | outcome
        # CME's own acknowledgments have an ASCII zero where the null belongs.
        fields.update(CancelledSymbol=group[:CODE_LENGTH], UnsolicitedCancelType="0")
        self._reports.answer(request, templates.QUOTE_CANCEL_ACK, fields, now)
