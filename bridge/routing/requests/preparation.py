"""Translating a client's request with what the live session knows: its order, its ids and its quote numbers."""

from typing import Any, Final

from bridge.fix.faults import BadValue
from bridge.fix.message import Message
from bridge.fix.values import whole_or_none
from bridge.instruments.defined import Word
from bridge.instruments.lookup import Instrument, Instruments
from bridge.mapping.context import NO_TAGS, Context, Tags
from bridge.mapping.tables import Table
from bridge.routing.clients.directory import Client
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.translation import NAMING_AN_ORDER, RequestTranslator, Translation, with_defaults
from bridge.routing.state.chain import Chain
from bridge.routing.state.orders import Order, pack_tags
from bridge.routing.state.quotes import LeftOut
from bridge.routing.state.requests import Request
from bridge.sbe import templates

QUOTING: Final = frozenset({templates.MASS_QUOTE, templates.QUOTE_CANCEL})
_TRANSACT_TIME: Final = 60
_ANY_TIME: Final = "20000101-00:00:00"


class Prepared:
    """A request that has been translated, and has not been sent yet."""

    def __init__(self, request: Request, order: Order | None, context: Context, translation: Translation) -> None:
        self.request = request
        self.order = order
        self.context = context
        self.frame = translation.frame
        self.party_frames = translation.party_frames
        self.sides = translation.sides
        self.left_out: tuple[LeftOut, ...] = ()  # The entries of a Mass Quote that cannot go.
        self.chain: Chain | None = None  # For a standard client's new order.


class _TextsInOrder:
    """Stands in for the quote aliases where two requests are only compared, so that no number is used up."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def number(self, kind: str, text: str) -> int:
        if text not in self.texts:
            self.texts.append(text)
        return self.texts.index(text) + 1

    def text(self, kind: str, number: int) -> str:
        return self.texts[number - 1]


class _EveryName:
    """Stands in for the instrument file in the same way."""

    def __init__(self, texts: _TextsInOrder) -> None:
        self._texts = texts

    def all_named(self, name: str) -> list[Instrument]:
        return [Instrument(self._texts.number("instrument", name), name)]

    def numbered(self, security_id: int) -> Instrument | None:
        return Instrument(self._texts.number("instrument", f"\x01{security_id}"), "")

    def word_on(self, security_id: int) -> Word | None:
        return None

    def segment_of(self, group: str) -> int | None:
        return None


class Preparation(Handler):
    def __init__(self, surroundings: Surroundings, translator: RequestTranslator) -> None:
        super().__init__(surroundings)
        self._translator = translator
        self._mitigation_tag = self._tables.for_template(templates.REPLACE).tag_of.get("OFMOverride", 0)

    def prepare(
        self, client: Client, table: Table, message: Message, request: Request, order: Order | None
    ) -> Prepared:
        """Raises BadValue, which may be an UnknownInstrument."""
        context = self._context(client, table, message, order)
        if context.request is not message.tags:
            request.parsed_tags, request.packed_tags = context.request, pack_tags(context.request)
        context.now, context.request_id = request.received, request.id
        if request.template in QUOTING:
            request.quote_id = context.quote_id = self._state.ids.next_quote_id()
            context.aliases = self._state.quote_aliases(client.session, client.name, request.quote_id)
            context.passes_later_unknowns = request.template == templates.MASS_QUOTE
            context.passes_unknowns = request.template == templates.QUOTE_CANCEL
        translation = self._translate(client, table, message, context, order, request.firm)
        request.security_id = context.instrument.id if context.instrument else 0
        if table.requires_party_details and order is None:
            request.party_tags = translation.party_tags
        return Prepared(request, order, context, translation)

    def order_named(self, client: Client, table: Table, tags: Tags) -> Order | None:
        if table.template_id not in NAMING_AN_ORDER:
            return None
        order_id = whole_or_none(tags.get(table.tag_of.get("OrderID", 0))) or 0
        return self._book.named_by_client(client.name, client.session, order_id)

    def terms_of(self, client: Client, table: Table, message: Message) -> tuple[Any, ...] | None:
        """What a message would put on the wire, without its ids and times. None if it cannot be translated.

        Instruments are compared by name, since one may have left the file since the first request was sent.
        """
        order = self.order_named(client, table, message.tags)
        context, texts = self._context(client, table, message, order), _TextsInOrder()
        context.aliases, context.instruments = texts, Instruments(_EveryName(texts))
        if _TRANSACT_TIME in context.request:
            # A resend may stamp it afresh, and a cross's TransBkdTime(483) can come from it.
            context.request = {**context.request, _TRANSACT_TIME: _ANY_TIME}
        try:
            translation = self._translate(client, table, message, context, order, client.fix.firm_of(message))
        except BadValue:
            return None
        return translation.frame, translation.party_frames, texts.texts

    def _context(self, client: Client, table: Table, message: Message, order: Order | None) -> Context:
        if order is None:
            return Context(self._instruments, with_defaults(table, message.tags, client.defaults, NO_TAGS))
        order_tags = order.tags
        tags = with_defaults(table, message.tags, client.defaults, order_tags)
        if table.template_id == templates.REPLACE:
            tags = self._with_fixed_mitigation(tags, order)
        context = Context(self._instruments, tags, order_tags)
        context.instrument = order.instrument
        return context

    def _translate(
        self, client: Client, table: Table, message: Message, context: Context, order: Order | None, firm: str
    ) -> Translation:
        latest = NO_TAGS
        if order is not None and "order" in table.party_details.source:
            firm = order.firm
        elif table.uses_latest_order:
            latest = self._clients.latest_party_details(client)
        return self._translator.translate(table, message, context, client.defaults, firm, latest)

    def mitigation_of(self, replace: Request) -> str:
        """Y if a replace goes with in-flight mitigation, which takes what has been filled off its quantity, or N."""
        return replace.tags.get(self._mitigation_tag, "N")

    def _with_fixed_mitigation(self, tags: Tags, order: Order) -> Tags:
        """The first replace to go out fixes in-flight mitigation for the order's life, unless it is rejected.

        A later replace goes out with that value whatever it says, so that the exchange, the client's CumQty(14) and
        the pre-trade limits all follow one rule. A value that is neither Y nor N is left for the table to refuse.
        """
        on_their_way = self._pending.replaces_of(order.flow)
        fixed = order.mitigation or next((self.mitigation_of(each) for each in on_their_way), "")
        asked = tags.get(self._mitigation_tag, "N")
        return {**tags, self._mitigation_tag: fixed} if fixed and asked != fixed and asked in ("Y", "N") else tags
