"""The library's translator between `simplefix.FixMessage` and iLink 3 frames."""

import os
from collections.abc import Iterable
from pathlib import Path

from simplefix import FixMessage

from bridge.errors import TranslationError
from bridge.fix.message import Message
from bridge.instruments.secdef import load_instruments
from bridge.mapping.offline import Offline
from bridge.mapping.tables import Mappings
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

    Raises:
        LoadError: A file is missing or wrong. The error lists every problem.
    """

    def __init__(
        self,
        instruments: PathLike | None = None,
        *,
        mappings: Iterable[PathLike] = (),
        schema_version: int = 9,
    ) -> None:
        if schema_version not in (8, 9):
            raise ValueError("schema_version is 8 or 9")
        overlays = [mappings] if isinstance(mappings, str | os.PathLike) else mappings
        tables = Mappings(bundled_layout(), [Path(path) for path in overlays], schema_version)
        self._offline = Offline(tables, None if instruments is None else load_instruments(Path(instruments)))

    def to_sbe(self, message: FixMessage) -> list[bytes]:
        """The frames for one message: party details and then the request, or one report.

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
        reader, tags = FrameReader(), None if request is None else _from_simplefix(request).tags
        data = bytes(frames) if isinstance(frames, bytes | bytearray | memoryview) else b"".join(frames)
        try:
            translations = [self._offline.to_fix(frame, tags) for frame in reader.feed(data)]
        finally:
            self._offline.forget()
        if reader.pending:
            raise TranslationError(f"the last frame is cut off after {len(reader.pending)} bytes")
        return [_to_simplefix(message) for each in translations for message in each.messages]
