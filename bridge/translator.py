"""The library's translator between `simplefix.FixMessage` and iLink 3 frames."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from simplefix import FixMessage

from bridge.errors import TranslationError
from bridge.fix.message import Message
from bridge.instruments.secdef import load_instruments
from bridge.mapping.tables import Mappings
from bridge.routing.offline.clients import unconfigured_client
from bridge.routing.offline.translation import offline_for
from bridge.sbe.framing import FrameReader
from bridge.sbe.layout import bundled_layout

PathLike = str | os.PathLike[str]


def _from_simplefix(message: FixMessage) -> Message:
    return Message(b"".join(b"%s=%s\x01" % (tag, value) for tag, value in message.pairs))


def _to_simplefix(message: Message) -> FixMessage:
    result = FixMessage()
    for tag, value in message.pairs:
        result.append_pair(tag, value.encode("latin-1"))
    return result


class Translator:
    """Translates business messages through the same tables as the gateway, with no session.

    Values that only a session has, such as sequence numbers, are zero or absent. An instance is not safe to
    share between threads.

    Args:
        instruments: A `secdef.dat`. Without one, a name gets the SecurityID in tag 48, or else 0.
        mappings: Overlay files or folders, applied in order.
        schema_version: The version of the request frames that `to_sbe` makes, 8 or 9.
        dialect: "ilink2", "fix42" or "fix44". This and the arguments after it are a client's settings of the same
            names in the configuration. Those from `prices` on are for standard messages only.
        messages: "standard" gives "fix42" standard messages. "fix44" always has them.
        prices: "display" or "globex". Standard messages need it.
        firm: The executing firm in the party details.
        defaults: Values for the tags that CME needs and a request lacks, such as `{50: "DESK1", 1028: "N"}`.
        symbols: The client's own names for products and contracts.
        price_factors: By product, in place of its DisplayFactor(9787).
        strike_factors: By product, for options that are named by a display strike.

    Raises:
        BridgeError: The settings of the client are wrong, or do not go together.
        LoadError: A file is missing or wrong. The error lists every problem.
    """

    def __init__(
        self,
        instruments: PathLike | None = None,
        *,
        mappings: Iterable[PathLike] = (),
        schema_version: int = 9,
        dialect: str = "ilink2",
        messages: str | None = None,
        prices: str | None = None,
        firm: str = "",
        defaults: Mapping[int, str] | None = None,
        symbols: Mapping[str, str] | None = None,
        price_factors: Mapping[str, str] | None = None,
        strike_factors: Mapping[str, str] | None = None,
    ) -> None:
        if schema_version not in (8, 9):
            raise ValueError("schema_version is 8 or 9")
        client = unconfigured_client(
            firm,
            dialect=dialect,
            messages=messages,
            prices=prices,
            defaults=defaults,
            symbols=symbols,
            price_factors=price_factors,
            strike_factors=strike_factors,
        )
        overlays = [mappings] if isinstance(mappings, str | os.PathLike) else mappings
        tables = Mappings(bundled_layout(), [Path(path) for path in overlays], schema_version)
        self._offline = offline_for(
            tables, None if instruments is None else load_instruments(Path(instruments)), client
        )

    def to_sbe(self, message: FixMessage) -> list[bytes]:
        """The frames for one message: party details and then the request, or one iLink 2 report.

        A standard cancel or replace finds its order by OrigClOrdID(41) among those that were translated before.

        Raises:
            TranslationError: The gateway would reject the message, or no table takes it.
        """
        translation = self._offline.to_sbe(_from_simplefix(message))
        if not translation.frames:
            raise TranslationError(translation.notes[0])
        return translation.frames

    def to_fix(self, frames: bytes | Iterable[bytes], request: FixMessage | None = None) -> list[FixMessage]:
        """The messages for whole frames. Party details join the frame after them; session frames give nothing.

        Args:
            frames: One frame, several joined, or a list of them.
            request: The client's message that the frames answer, for the tags that iLink 3 does not echo.

        Raises:
            TranslationError: A frame is damaged or cut off, or no table takes it.
        """
        reader, asked = FrameReader(), None if request is None else _from_simplefix(request)
        data = bytes(frames) if isinstance(frames, bytes | bytearray | memoryview) else b"".join(frames)
        try:
            translations = [self._offline.to_fix(frame, asked) for frame in reader.feed(data)]
        finally:
            self._offline.forget()
        if reader.pending:
            raise TranslationError(f"the last frame is cut off after {len(reader.pending)} bytes")
        return [_to_simplefix(message) for each in translations for message in each.messages]
