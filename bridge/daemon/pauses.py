"""Keeping the interpreter's own pauses short. These settings are for the whole process."""

import asyncio
import gc
import sys
from collections.abc import Callable

COLLECT_S = 0.02
MAX_NEW_OBJECTS = 3000  # more would take too long, and wait for a full collection
FULL_COLLECT_S = 3600
# How long the merging thread may keep the interpreter once the loop wants it. The default is 5 ms.
SWITCH_S = 0.0005


def collect_everything() -> None:
    gc.unfreeze()
    gc.collect()


async def keep_pauses_short(is_quiet: Callable[[], bool]) -> None:
    """A full collection visits every working order. So only new objects are examined, until no client is there."""
    loop = asyncio.get_running_loop()
    sys.setswitchinterval(SWITCH_S)
    gc.disable()
    gc.freeze()
    last_full = loop.time()
    while True:
        await asyncio.sleep(COLLECT_S)
        if loop.time() - last_full >= FULL_COLLECT_S and is_quiet():
            collect_everything()
            last_full = loop.time()
        if gc.get_count()[0] <= MAX_NEW_OBJECTS:
            gc.collect(0)
        gc.freeze()
