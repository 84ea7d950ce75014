"""The daemon's log: one line for each event, on standard error, in UTC."""

import json
import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from bridge.errors import BadFrame, BridgeError, text_of
from bridge.fix.message import Message
from bridge.sbe.codec import Codec
from bridge.step import (
    ALERT,
    BINARY,
    CONTROL,
    RECEIVED,
    Step,
)

log = logging.getLogger("gateway")


class _Lines(logging.Formatter):
    def formatTime(self, record: logging.LogRecord, datefmt: str | None = None) -> str:
        return f"{time.strftime('%Y-%m-%dT%H:%M:%S', time.gmtime(record.created))}.{int(record.msecs):03}Z"


class _Json(_Lines):
    def format(self, record: logging.LogRecord) -> str:
        line = {"time": self.formatTime(record), "level": record.levelname, "source": record.name}
        line["message"] = record.getMessage()
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


@contextmanager
def daemon_log(form: str = "text") -> Iterator[None]:
    """Starts the log. In JSON, the error that ends the process is a line of the log too."""
    _start_logging(form)
    try:
        yield
    except (BridgeError, OSError) as error:
        if form != "json":
            raise
        log.error("%s", text_of(error))
        sys.exit(1)


def _log_uncaught(text: str, error: BaseException | None) -> None:
    log.error("%s: %r", text, error, exc_info=error)


def _start_logging(form: str) -> None:
    for level, name in ((ALERT, "ALERT"), (CONTROL, "CONTROL"), (logging.WARNING, "WARN")):
        logging.addLevelName(level, name)
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if form == "json" else _Lines("%(asctime)s %(levelname)-5s %(name)s: %(message)s"))
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
    # aiohttp quotes a request that it cannot parse, and that may hold the token.
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    # Python would write each of these straight to standard error, in a form of its own.
    logging.captureWarnings(True)
    sys.excepthook = lambda kind, error, traceback: _log_uncaught("stopped by an unexpected error", error)
    threading.excepthook = lambda report: _log_uncaught("a thread ended with an error", report.exc_value)
    sys.unraisablehook = lambda report: _log_uncaught("an error in cleaning up was ignored", report.exc_value)


def _is_our_fault(record: logging.LogRecord) -> bool:
    return not (record.exc_info and type(record.exc_info[1]).__module__ == "aiohttp.http_exceptions")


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
        binary = entry.kind in BINARY
        word = "from" if entry.kind in RECEIVED else "to"
        log.info(
            "%s %s: %s",
            word,
            entry.peer,
            _frame_text(codec, entry.wire) if binary else Message(entry.wire),
        )
