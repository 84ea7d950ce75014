"""Which entries of a Mass Quote or a Quote Cancel the gateway would send, and which it would leave out."""

from collections.abc import Sequence
from typing import NamedTuple

from bridge.errors import shown
from bridge.fix.faults import BadValue, Reason, UnknownInstrument
from bridge.fix.message import Message
from bridge.fix.names import label
from bridge.instruments.lookup import Instruments
from bridge.mapping.context import UNKNOWN_ID
from bridge.mapping.tables import Table
from bridge.routing.requests.own_quote_cancels import ALL_QUOTES
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields

Segments = tuple[int, ...] | None  # the market segments that a connection serves; None for all


class Going(NamedTuple):
    """What goes to the exchange for one request."""

    frame: bytes
    segments: tuple[int | None, ...]  # of each message that is sent; None where the request names no instrument
    left_out: tuple[BadValue, ...] = ()  # why each of the other entries does not go


def link_for(links: Sequence[Segments], segment: int | None) -> int | None:
    """The place of the connection that serves a segment. What has no segment is taken to go on the first."""
    for place, segments in enumerate(links):
        if segments is None or segment is None or segment in segments:
            return place
    return None


def no_gateway(segment: int | None) -> BadValue:
    return BadValue(None, None, f"Not sent: no gateway is configured for market segment {segment}")


class QuoteEntries:
    def __init__(self, codec: Codec, instruments: Instruments, links: Sequence[Segments]) -> None:
        self._codec = codec
        self._instruments = instruments
        self._links = links

    def of_mass_quote(self, table: Table, message: Message, frame: bytes) -> Going:
        """The first entry chooses the connection, and the entries of any other connection are left out."""
        fields = self._codec.decode(frame).fields
        entries, left_out, going = fields["NoQuoteEntries"], self._unknown(table, message, fields), []
        known = [(entry, self._instruments.numbered(entry["SecurityID"])) for entry in entries]
        first = known[0][1].segment if known and known[0][1] else None
        for entry, instrument in known:
            if instrument and link_for(self._links, instrument.segment) != link_for(self._links, first):
                rule = "is not traded on the same connection as the first entry"
                left_out.append(BadValue.wrong(_instrument_tag(table), instrument.name, rule))
            elif entry["SecurityID"] != UNKNOWN_ID:
                going.append(entry)
        if left_out:
            fields |= {"NoQuoteEntries": going, "TotNoQuoteEntries": len(going)}
            frame = self._codec.encode(templates.MASS_QUOTE, fields)
        return Going(frame, (first,), tuple(left_out))

    def of_quote_cancel(self, table: Table, message: Message, frame: bytes) -> Going:
        """One Quote Cancel goes for each product group. Raises BadValue if there is none to send."""
        fields = self._codec.decode(frame).fields
        left_out = self._unknown(table, message, fields)
        groups: dict[str, int | None] = {}
        for entry in fields["NoQuoteEntries"] if fields["QuoteCancelType"] != ALL_QUOTES else ():
            if instrument := self._instruments.numbered(entry["SecurityID"]):
                groups[instrument.group] = instrument.segment
            elif entry["SecurityID"] != UNKNOWN_ID:
                groups[entry["SecurityGroup"]] = self._instruments.segment_of(entry["SecurityGroup"])
        going = [segment for segment in groups.values() if link_for(self._links, segment) is not None]
        left_out += [no_gateway(segment) for segment in groups.values() if segment not in going]
        if left_out and not going and fields["QuoteCancelType"] != ALL_QUOTES:
            raise left_out[0]
        return Going(frame, tuple(going) or (None,), tuple(left_out))

    def _unknown(self, table: Table, message: Message, fields: Fields) -> list[BadValue]:
        if all(entry["SecurityID"] != UNKNOWN_ID for entry in fields["NoQuoteEntries"]):
            return []
        tag, faults = _instrument_tag(table), list[BadValue]()
        for name in (value for own, value in message.pairs if own == tag and not self._instruments.named(value)):
            fault = "names two instruments" if self._instruments.is_ambiguous(name) else "is not a known instrument"
            faults.append(UnknownInstrument(tag, Reason.OUT_OF_RANGE, f"{label(tag)} {shown(name)} {fault}"))
        return faults


def _instrument_tag(table: Table) -> int:
    rules = (rule for outer in table.spec.rules for rule in (outer, *outer.inner))
    return next((rule.tag or 0 for rule in rules if rule.conversion == "instrument"), 0)
