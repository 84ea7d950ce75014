"""Running tests side by side. Each has its own daemon, and spends most of its time waiting."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bridge.errors import BridgeError
from bridge.rehearsal.patterns import Failure
from bridge.rehearsal.player import Player
from bridge.rehearsal.scenarios import Scenario, Suite
from bridge.rehearsal.settings import Firm
from bridge.rehearsal.stage import Stage
from bridge.rehearsal.traffic import Traffic
from bridge.sbe.codec import Codec
from bridge.sbe.layout import bundled_layout

# Each test has some 25 files and sockets open, and macOS allows a process 256 by default.
TESTS_AT_A_TIME = 8
_MANY_TIMES = 100


class Result(NamedTuple):
    scenario: Scenario
    seconds: float
    failure: str  # empty if the test passed
    transcript: list[str]


async def run_test(firm: Firm, suite: Suite, scenario: Scenario) -> Result:
    started, failure = time.monotonic(), ""
    traffic = Traffic(Codec(bundled_layout()))
    stage = Stage(firm, scenario, traffic)
    player = Player(suite, stage, traffic, firm.mode)
    with TemporaryDirectory(prefix="ilink-bridge-rehearsal-") as folder:
        try:
            async with AsyncExitStack() as stack:
                try:
                    await stage.start(Path(folder), stack)
                    await player.play(scenario.in_mode(firm.mode))
                finally:
                    transcript = traffic.transcript()  # What the daemon says as it stops is no part of the test.
            player.check_journal()
        except (Failure, BridgeError) as error:
            failure = f"{player.place}: {error}" if player.place else str(error)
    return Result(scenario, time.monotonic() - started, failure, transcript)


def _is_heavy(scenario: Scenario) -> bool:
    """Such a test runs alone. On a slow machine it would stall the others for longer than their daemons allow."""
    return any(placed.step.times > _MANY_TIMES for placed in scenario.steps)


async def run_tests(firm: Firm, suite: Suite, scenarios: Sequence[Scenario]) -> AsyncIterator[Result]:
    """The results come in the scenarios' order. Raises LoadError for tables that a test's overlay does not fit."""
    for scenario in scenarios:
        firm.tables_with(scenario.test.overlay)  # Compiling them later would hold up the tests that are running.
    done = {each.name: await run_test(firm, suite, each) for each in scenarios if _is_heavy(each)}
    turn = asyncio.Semaphore(TESTS_AT_A_TIME)

    async def in_turn(scenario: Scenario) -> Result:
        if scenario.name in done:
            return done[scenario.name]
        async with turn:
            return await run_test(firm, suite, scenario)

    tasks = [asyncio.create_task(in_turn(scenario)) for scenario in scenarios]
    try:
        for task in tasks:
            yield await task
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
