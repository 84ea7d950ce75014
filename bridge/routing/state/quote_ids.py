"""The numbers that stand in iLink 3 for a client's QuoteSetID(302) and QuoteEntryID(299), which are text."""

from bridge.fix.values import whole_or_none
from bridge.routing.state.ids import ENTRIES_IN_A_QUOTE
from bridge.routing.state.quote_book import QuoteBook
from bridge.routing.state.quotes import QuoteSet
from bridge.step import Effects, State

MAX_QUOTE_SETS = 65535


class QuoteSets:
    """The quote sets of one exchange session. A number lasts the week."""

    def __init__(self, session: str, state: State, effects: Effects) -> None:
        self._session = session
        self._effects = effects
        stored = map(QuoteSet.restore, state.get("quote_set", {}).values())
        self._by_number = {each.number: each for each in stored if each.session == session}
        self._numbers = {(each.client, each.text): each.number for each in self._by_number.values()}

    def number(self, client: str, text: str) -> int:
        """The client's own number is used where that is free. Raises ValueError if none is left."""
        if (client, text) not in self._numbers:
            free = (n for n in range(1, MAX_QUOTE_SETS + 1) if n not in self._by_number)
            own = whole_or_none(text)
            number = own if own and own <= MAX_QUOTE_SETS and own not in self._by_number else next(free, 0)
            if not number:
                raise ValueError(f"is one quote set too many; the session has had {MAX_QUOTE_SETS} this week")
            quote_set = self._by_number[number] = QuoteSet(self._session, number, client, text)
            self._numbers[client, text] = number
            self._effects.save(("quote_set", f"{self._session} {number}"), quote_set)
        return self._numbers[client, text]

    def text(self, number: int) -> str:
        return self._by_number[number].text if number in self._by_number else str(number)

    def new_week(self) -> None:
        for number in self._by_number:
            self._effects.save(("quote_set", f"{self._session} {number}"), None)
        self._by_number, self._numbers = {}, {}


class QuoteAliases:
    """One message's view of the numbers: it gives them out for a request, and reads them back for an ack."""

    def __init__(self, book: QuoteBook, sets: QuoteSets, client: str, quote_id: int = 0) -> None:
        self.entry_texts: list[str] = []
        self.set_texts: dict[int, str] = {}  # By number.
        self._book = book
        self._sets = sets
        self._client = client
        self._quote_id = quote_id

    def number(self, kind: str, text: str) -> int:
        if kind == "quote_set":
            number = self._sets.number(self._client, text)
            self.set_texts[number] = text
            return number
        if len(self.entry_texts) == ENTRIES_IN_A_QUOTE:
            raise ValueError(f"is past the {ENTRIES_IN_A_QUOTE} entries that one message can have")
        self.entry_texts.append(text)
        return self._quote_id * ENTRIES_IN_A_QUOTE + len(self.entry_texts) - 1

    def text(self, kind: str, number: int) -> str:
        if kind == "quote_set":
            # The request knows best, since the number may have gone to another set at the week's end.
            own = self._book.sent(self._quote_id)
            return dict(own.set_texts if own else ()).get(number) or self._sets.text(number)
        quote_id, place = divmod(number, ENTRIES_IN_A_QUOTE)
        sent = self._book.sent(quote_id)
        if sent and sent.request.client == self._client and place < len(sent.entry_texts):
            return sent.entry_texts[place]
        return str(number)
