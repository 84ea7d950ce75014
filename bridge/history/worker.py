"""The process that reads the journal for the admin port, so that no search holds the gateway's interpreter.

`admin/reader.py` starts it. It reads pickled values from its standard input: first its `Settings`, and then one
`Question` after another. It answers each on its standard output, and ends when its input does.
"""

import json
import os
import pickle
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from bridge.config.location import Location
from bridge.errors import BridgeError, StoreError
from bridge.history.search import Budget, Source
from bridge.sbe.codec import Codec
from bridge.sbe.layout import Layout
from bridge.store.journal import Journal
from bridge.store.opening import read_journal

NICENESS = 5  # Where the two share a processor, the gateway comes first.

_SEARCHES = ("export", "fills", "message_log", "orders", "quotes", "trace")


class Settings(NamedTuple):
    store: Location
    archive: Path
    layout: Layout
    account_tag: int


class Question(NamedTuple):
    search: Callable[..., Any]  # It takes a Source, and then the arguments.
    arguments: tuple[Any, ...]
    deadline: float  # of the monotonic clock, which the two processes share
    least_s: float = 0  # of the processor, which the search gets even after its deadline
    price_units: Mapping[str, str] = {}  # These come with each question, because a reload may change the clients.


class Failure(NamedTuple):
    text: str
    is_users_fault: bool


class Worker:
    """It keeps its connection to PostgreSQL from one question to the next."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._codec = Codec(settings.layout)
        self._journal: Journal | None = None

    def close(self) -> None:
        journal, self._journal = self._journal, None
        if journal:
            journal.close()

    def _search(self, question: Question) -> Any:
        settings = self._settings
        try:
            journal = self._journal = self._journal or read_journal(settings.store)
            journal.load_history()
            budget = Budget(question.deadline, time.process_time() + question.least_s)
            source = Source(journal, settings.archive, self._codec, settings.account_tag, question.price_units, budget)
            with closing(source):
                return question.search(source, *question.arguments)
        except StoreError:
            self.close()
            raise
        finally:
            if isinstance(settings.store, Path):
                self.close()  # With a file left open here, a gateway that stops would leave its write-ahead log behind.

    def answer(self, question: Question) -> Any:
        """What the search gives, or a Failure. A dict comes as JSON, so that the gateway has only to pass it on."""
        try:
            try:
                found = self._search(question)
            except StoreError:
                found = self._search(question)  # The database may have been restarted, or a week archived.
        except BridgeError as error:
            return Failure(str(error), not isinstance(error, StoreError))
        except Exception as error:
            self.close()
            return Failure(f"the journal could not be searched: internal error {error!a}", False)
        return json.dumps(found).encode() if isinstance(found, dict) else found


def main() -> None:
    # Unpickling would import each search at its first use, by when an upgrade may have replaced its file.
    for name in _SEARCHES:
        import_module(f"bridge.history.{name}")
    os.nice(NICENESS)
    questions, answers = sys.stdin.buffer, sys.stdout.buffer
    with suppress(EOFError, BrokenPipeError), closing(Worker(pickle.load(questions))) as worker:
        while True:
            pickle.dump(worker.answer(pickle.load(questions)), answers)
            answers.flush()
