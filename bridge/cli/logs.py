"""The daemon's log: one line for each event, on standard error, in UTC."""

import logging
import time

from bridge.fix.message import Message
from bridge.sbe.codec import Codec
from bridge.sbe.framing import BadFrame
from bridge.sessions.effects import FROM_CLIENT, FROM_EXCHANGE, KIND, PEER, TO_EXCHANGE, WIRE, Step

log = logging.getLogger("gateway")


def start_logging() -> None:
    logging.addLevelName(logging.ERROR, "ALERT")
    logging.addLevelName(logging.WARNING, "WARN")
    formatter = logging.Formatter("%(asctime)s.%(msecs)03dZ %(levelname)-5s %(name)s: %(message)s", "%Y-%m-%dT%H:%M:%S")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)


def _frame_text(codec: Codec, frame: bytes) -> str:
    try:
        template, _, fields = codec.decode(frame)
    except BadFrame:
        return frame.hex()
    return " ".join(
        [
            template.name,
            *(f"{name}={value!a}" for name, value in fields.items() if value not in (None, "", [])),
        ]
    )


def log_messages(codec: Codec, step: Step) -> None:
    """What is journalled has no secrets in it, so neither has this."""
    for entry in step.messages:
        binary = entry[KIND] in (TO_EXCHANGE, FROM_EXCHANGE)
        word = "from" if entry[KIND] in (FROM_CLIENT, FROM_EXCHANGE) else "to"
        log.info(
            "%s %s: %s",
            word,
            entry[PEER],
            _frame_text(codec, entry[WIRE]) if binary else Message(entry[WIRE]),
        )
