"""The list of live quotes. The gateway keeps which sides are live, and their prices are in the Mass Quotes it sent."""

from msgspec import msgpack

from bridge.fix.values import format_price, format_timestamp
from bridge.history.search import Data, Filter, Source
from bridge.routing.state.ids import ENTRIES_IN_A_QUOTE
from bridge.routing.state.quotes import BID, OFFER, Quote, SentQuote
from bridge.store.lookups import archived_values, state_values

_SIDES = {BID: ("bid", "BidPx", "BidSize"), OFFER: ("offer", "OfferPx", "OfferSize")}


def _key(quote: Quote, entry_id: int) -> str:
    return f"quote {quote.session} {entry_id // ENTRIES_IN_A_QUOTE}"


def _instrument(quote: Quote, sent: dict[str, SentQuote]) -> str:
    latest = sent.get(_key(quote, max(quote.entry_ids)))
    instrument = latest.instrument(quote.security_id) if latest else None
    return instrument.name if instrument and instrument.name else str(quote.security_id)


def _side(source: Source, quote: Quote, side: int, sent: dict[str, SentQuote]) -> Data:
    (name, price, size), entry_id = _SIDES[side], quote.entry_ids[side]
    message = sent.get(_key(quote, entry_id)) if entry_id else None
    entries = source.codec.decode(message.frame).fields["NoQuoteEntries"] if message else []
    entry: Data = next((each for each in entries if each["QuoteEntryID"] == entry_id), {})
    return {
        f"{name}_price": "" if entry.get(price) is None else format_price(entry[price]),
        f"{name}_size": entry.get(size),
        f"{name}_entry_id": message.entry_texts[entry_id % ENTRIES_IN_A_QUOTE] if message else "",
    }


def live_quotes(source: Source, wanted: Filter, rows: slice) -> Data:
    """By client and instrument. A size is the one that was quoted, whatever has traded since."""
    quotes = [Quote.restore(msgpack.decode(value)[1]) for value in state_values(source.journal, "quote")]
    keys = {_key(quote, entry_id) for quote in quotes for entry_id in quote.entry_ids if entry_id}
    sent = {key: SentQuote.restore(record) for key, record in archived_values(source.journal, keys).items()}
    named = [(_instrument(quote, sent), quote) for quote in quotes]
    named = [(name, quote) for name, quote in named if wanted.passes(quote.client, name, quote.group)]
    named.sort(key=lambda pair: (pair[1].client, pair[0]))
    found = [
        {
            "time": format_timestamp(max(quote.request_ids) * 1000),  # A request's id is the microsecond it came at.
            "client": quote.client,
            "session": quote.session,
            "group": quote.group,
            "instrument": name,
            **_side(source, quote, BID, sent),
            **_side(source, quote, OFFER, sent),
        }
        for name, quote in named[rows]
    ]
    return {"matching": len(named), "quotes": found}
