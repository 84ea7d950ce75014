"""The gateway's end of the process that reads the journal, which is `history/worker.py`."""

import asyncio
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from bridge.errors import BridgeError, StoreError
from bridge.history.search import Data, price_units_of
from bridge.history.worker import Failure, Question, Settings
from bridge.routing.setup import Setup

SEARCH_S = 0.4  # A search stops this long after it was asked for, so the time that it waited for its turn counts.
LEAST_SEARCH_S = 0.05
PATIENCE_S = 20
MAX_WAITING = 32

_COMMAND = [sys.executable, "-P", "-c", "from bridge.history.worker import main; main()"]


def settings_of(setup: Setup) -> Settings:
    return Settings(setup.config.store, setup.config.archive, setup.tables.codec.layout, setup.tables.account_tag)


class Reader:
    """The process starts with the first question, and again after it has failed. A thread does the waiting for it."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._settings = settings_of(setup)
        self._thread = ThreadPoolExecutor(1, "reader")
        self._process: subprocess.Popen[bytes] | None = None
        self._waiting = 0

    async def ask(self, search: Callable[..., Any], *arguments: object, seconds: float = SEARCH_S) -> Any:
        """What `Worker.answer` gives. Raises StoreError, or BridgeError for a fault in the arguments."""
        if self._waiting >= MAX_WAITING:
            raise StoreError(f"{MAX_WAITING} searches of the journal are waiting already; try again")
        question = Question(
            search, arguments, time.monotonic() + seconds, LEAST_SEARCH_S, price_units_of(self._setup.config)
        )
        self._waiting += 1
        try:
            answer = await asyncio.wait_for(asyncio.wrap_future(self._thread.submit(self._ask, question)), PATIENCE_S)
        except TimeoutError:
            self._kill()
            raise StoreError(f"the journal could not be read within {PATIENCE_S} seconds") from None
        finally:
            self._waiting -= 1
        if isinstance(answer, Failure):
            raise (BridgeError if answer.is_users_fault else StoreError)(answer.text)
        return answer

    async def ask_for_json(self, search: Callable[..., Data], *arguments: object) -> bytes:
        answer: bytes = await self.ask(search, *arguments)
        return answer

    def _ask(self, question: Question) -> Any:
        try:
            if self._process and self._process.poll() is not None:
                self._forget()
            messages = [question] if self._process else [self._settings, question]
            process = self._process = self._process or _start()
            assert process.stdin and process.stdout
            for message in messages:
                pickle.dump(message, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self._forget()
            return Failure(f"the process that reads the journal has failed ({error}); try again", False)

    def _kill(self) -> None:
        if process := self._process:
            process.kill()

    def _forget(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()

    async def close(self) -> None:
        self._kill()
        await asyncio.wrap_future(self._thread.submit(self._forget))
        self._thread.shutdown()


def _start() -> "subprocess.Popen[bytes]":
    """It finds the modules that this process found. A group of its own keeps a terminal's Ctrl-C from it."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    pipe = subprocess.PIPE
    return subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, env=environment, process_group=0)
