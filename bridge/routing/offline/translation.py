"""Translating one standard client's messages and frames with no session. A price is exact, or it is refused."""

from typing import Final

from bridge import config
from bridge.errors import BridgeError, TranslationError, shown
from bridge.fix.faults import BadValue
from bridge.fix.framing import frame_pairs
from bridge.fix.message import ADMIN_TYPES, HEADER_TAGS, Message, Pairs
from bridge.fix.names import label
from bridge.instruments.lookup import Instruments
from bridge.instruments.prices import PriceRules
from bridge.mapping.context import NO_TAGS, UNKNOWN_ID, Context
from bridge.mapping.offline import Offline, Translation
from bridge.mapping.standard_values import fill_from_frame
from bridge.mapping.tables import MULTILEG, Mappings, Table
from bridge.routing.clients.chain_updates import ON_AN_ORDER, OWN_ID_PREFIX
from bridge.routing.offline.requests import Name, Names, OfflineRequests, Sent, read_tags
from bridge.routing.parties.choice import HEADER_DEFAULTS
from bridge.routing.requests.translation import NAMING_AN_ORDER
from bridge.routing.state.orders import BUY, SELL
from bridge.sbe import templates as t
from bridge.sbe.codec import Fields, Frame, constants
from bridge.sessions.fix.dialect import DIALECTS

# The request that a report is taken to answer, as `gateway.answers` has it, if the caller does not give one.
_USUALLY_ANSWERS: Final = {
    t.REPORT_NEW: "D",
    t.REPORT_REJECT: "D",
    t.REPORT_MODIFY: "G",
    t.REPLACE_REJECT: "G",
    t.CANCEL_REJECT: "F",
    t.REPORT_STATUS: "H",
    t.MASS_CANCEL_REPORT: "q",
}
_AS_PLAIN: Final = {"AB": "D", "AC": "G"}
_NOT_TO_CME: Final = {"Q": "raises an alert", **dict.fromkeys("89rj", "is made from the gateway's own records")}


class StandardOffline(Offline):
    """It remembers the orders that it has translated, so that a cancel or a replace finds its own by 41."""

    def __init__(self, mappings: Mappings, instruments: Instruments | None, settings: config.Client) -> None:
        super().__init__(mappings, instruments, settings.version)
        self._live = mappings.for_session(settings.version)
        allowed = sorted({*self.tables.party_details.tags, *HEADER_DEFAULTS})
        if wrong := [tag for tag in settings.defaults if tag not in allowed]:
            raise BridgeError(f"{label(wrong[0])} cannot have a default; these can: {', '.join(map(str, allowed))}")
        self._settings = settings
        self._prices = PriceRules(settings)
        self._requests = OfflineRequests(self._live, instruments, settings, Names())

    def to_sbe(self, message: Message) -> Translation:
        if message.type in ADMIN_TYPES:
            return super().to_sbe(message)
        result = Translation(message)
        if message.type in _NOT_TO_CME:
            self._requests.learn(message.tags)
            result.notes.append(f"a standard 35={message.type} {_NOT_TO_CME[message.type]}, and has no frame")
            return result
        message.check_values()
        table = self._requests.translator.table_for(message)
        if table is None:
            raise TranslationError(f"no table of FIX {self.tables.version} takes 35={shown(message.type)}")
        sent = self._send(table, message)
        result.frames = [*sent.translation.party_frames, sent.translation.frame]
        own = self.tables.for_message(message.tags)
        result.decoded = [(self.codec.decode(each), self.tables.party_details) for each in result.frames[:-1]]
        result.decoded.append((self.codec.decode(result.frames[-1]), own))
        result.notes = self._notes_on(table, message, result.decoded[-1][0].fields)
        return result

    def _send(self, table: Table, message: Message) -> Sent:
        named = self._requests.named(table, message.tags)
        tags = self._requests.translator.tags_of(table, message, dict(named.order.tags) if named.order else NO_TAGS)
        if table.template_id == t.CANCEL and named.order is None and tags.get(54) not in ("1", "2"):
            raise BadValue.missing(54, condition=", as 1 or 2, for an order that has not been translated here")
        sent = self._requests.translate(table, message, tags, named)
        if table.template_id in (t.NEW_ORDER, t.REPLACE, t.CANCEL):
            self._requests.remember(message.tags, Name(sent.order, sent.context.order_id or 0))
        return sent

    def _notes_on(self, table: Table, message: Message, fields: Fields) -> list[str]:
        party = self.tables.party_details
        read = {*table.tags, *party.tags, *read_tags(table), *HEADER_TAGS, 10}
        lost = ", ".join(f"{label(tag)}={shown(text)}" for tag, text in message.pairs if tag not in read)
        is_about_an_order = table.template_id in NAMING_AN_ORDER
        notes = {
            f"not carried: {lost}": lost,
            "the instrument is not known, so SecurityID is 0": fields.get("SecurityID") == UNKNOWN_ID,
            "no report has given the order's OrderID, so it is 0": is_about_an_order and not fields["OrderID"],
            f"the gateway would make a ClOrdID of its own in place of {OWN_ID_PREFIX}0": fields.get("ClOrdID")
            == f"{OWN_ID_PREFIX}0",
        }
        return [text for text, holds in notes.items() if holds]

    def _complete(self, context: Context, frame: Frame, request: Message | None) -> None:
        super()._complete(context, frame, request)
        template, fields = frame.template.id, frame.fields
        mirrored = self._is_mirrored(request)
        context.price_rules = self._prices
        context.prices = self._prices.scale_of(context.instruments, fields.get("SecurityID") or 0, mirrored)
        self._check_prices(context, fields)
        kind = _AS_PLAIN.get(request.type, request.type) if request else None
        context.answers = _answers(template, fields, kind)
        context.status = context.order_status = "8" if context.answers == "D" else "A"
        if template in ON_AN_ORDER:
            fill_from_frame(context, template, fields | constants(frame.template))
        if request and 11 in request.tags and (context.cl_ord_id or "").startswith(OWN_ID_PREFIX):
            context.cl_ord_id = context.last_cl_ord_id = request.tags[11]
        if context.answers in ("F", "G"):
            context.orig_cl_ord_id = context.request.get(41)
        if mirrored:
            context.side, context.instrument = context.side and BUY + SELL - context.side, None

    def _is_mirrored(self, request: Message | None) -> bool:
        if request is None or request.type not in MULTILEG or self._instruments is None:
            return False
        return self._requests.translator.naming.resolve_legs(request.pairs)[1]

    def _check_prices(self, context: Context, fields: Fields) -> None:
        has_price = any(fields.get(name) is not None for name in ("Price", "StopPx", "LastPx"))
        priced = [fields.get("SecurityID") or 0] * has_price
        for security_id in (*priced, *(leg["LegSecurityID"] for leg in fields.get("NoLegs", ()))):
            if self._prices.scale_of(context.instruments, security_id) is None:
                raise TranslationError(
                    f"the prices of SecurityID {security_id} cannot be converted: no instrument file gives its "
                    "DisplayFactor(9787)"
                )

    def _message(self, table: Table, pairs: Pairs, context: Context, frame: Frame, notes: list[str]) -> Message:
        if table.sent_by == "client":
            pairs = sorted((dict(pairs) | _ids_in(frame.fields, context)).items())
        elif context.cum_qty and context.avg_px is None:
            pairs = [pair for pair in pairs if pair[0] != 6]
            if (note := f"{label(6)} is left out, since it needs all of the order's fills") not in notes:
                notes.append(note)
        begin_string = DIALECTS[self._settings.dialect].begin_string
        return Message(frame_pairs([(8, begin_string), (35, table.msg_type), *pairs]))


def _answers(template: int, fields: Fields, request_type: str | None) -> str:
    """A report on an order answers the order's cancel or replace only if it is of a kind that can."""
    if template == t.REPORT_CANCEL:
        is_asked_for = request_type in ("F", "G") or fields["ExecRestatementReason"] is None
        return "nothing" if not is_asked_for else "G" if request_type == "G" else "F"
    if template in (t.REPORT_REJECT, t.BUSINESS_REJECT) and request_type:
        return request_type
    return "AF" if template == t.REPORT_STATUS and request_type == "AF" else _USUALLY_ANSWERS.get(template, "nothing")


def _ids_in(fields: Fields, context: Context) -> dict[int, str]:
    """What a request's frame has from the gateway, and its table therefore does not read back."""
    security_id, name = fields.get("SecurityID"), context.instrument.name if context.instrument else None
    given = {11: fields.get("ClOrdID"), 37: fields.get("OrderID"), 54: fields.get("Side"), 55: name}
    given |= {48: security_id, 22: security_id and 8}
    return {tag: str(value) for tag, value in given.items() if value}


def offline_for(mappings: Mappings, instruments: Instruments | None, settings: config.Client | None) -> Offline:
    """With no settings, the messages are iLink 2's."""
    if settings is None or not settings.version:
        return Offline(mappings, instruments)
    return StandardOffline(mappings, instruments, settings)
