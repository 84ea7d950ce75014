"""How long a collection or a checkpoint holds the loop at 1,000 orders a second: `python -m benchmarks.pauses`.

The gateway runs under this module, which notes when each begins and ends. Here its merging thread may use a second
processor, as it would in production; otherwise the figure would be the scheduler's time slice.
"""

import gc
import json
import os
import statistics
import sys
import time
from bisect import bisect_left
from contextlib import contextmanager
from pathlib import Path

from benchmarks.contenders import pin_to_one_processor, running_gateway
from benchmarks.load import Trader, at_fixed_rate
from bridge.cli.main import main as command
from bridge.store.sqlite import Sqlite

RATE, SECONDS = 1000, 60


def watched_gateway():
    collections, checkpoints, transaction = [], [], Sqlite.transaction
    allowed = set(json.loads(os.environ["PROCESSORS"]))

    @contextmanager
    def watched(engine, **options):
        if not options:
            os.sched_setaffinity(0, allowed)  # this is the merging thread
        start, written = time.perf_counter(), os.stat(engine.name).st_size
        with transaction(engine, **options):
            yield
        if os.stat(engine.name).st_size != written:  # only a checkpoint writes to the database itself
            checkpoints.append((start, time.perf_counter()))

    Sqlite.transaction = watched
    gc.callbacks.append(lambda *_: collections.append((time.perf_counter(), time.thread_time())))
    try:
        command()
    finally:
        gc.callbacks.clear()
        Path(sys.argv[-1]).with_name("pauses.json").write_text(json.dumps([collections, checkpoints]))


def main():
    everywhere = os.sched_getaffinity(0)
    pin_to_one_processor()
    gc.disable()
    others = json.dumps(sorted(everywhere - os.sched_getaffinity(0) or everywhere))
    with running_gateway(module="benchmarks.pauses", environment={"PROCESSORS": others}) as gateway:
        trader = Trader(gateway.port)
        start = time.perf_counter() + 0.01
        delays = at_fixed_rate([trader], RATE, SECONDS)
        gateway.process.stop()
        marks, checkpoints = json.loads((gateway.folder / "pauses.json").read_text())
    due = [start + number / RATE for number in range(len(delays))]
    pauses = [(a, b) for a, b in zip(marks[::2], marks[1::2], strict=True) if start < a[0] < due[-1]]
    wall, own = (max(b[clock] - a[clock] for a, b in pauses) * 1000 for clock in (0, 1))
    print(f"{len(pauses)} collections: the longest took {own:.2f} ms of processor time; by the clock, {wall:.2f} ms")
    checkpoints = [(a, b) for a, b in checkpoints if start + 1 < a < due[-1] - 1]
    print(f"{len(checkpoints)} checkpoints, of median {statistics.median(b - a for a, b in checkpoints) * 1000:.0f} ms")
    for name, shift in (("during each", 0), ("in as long a time, half a second later", 0.5)):
        worst = [max(delays[bisect_left(due, a + shift) : bisect_left(due, b + shift) + 1]) for a, b in checkpoints]
        usual, most = statistics.median(worst) * 1000, max(worst) * 1000
        print(f"the slowest order {name}: median {usual:.2f} ms, worst {most:.2f} ms")


if __name__ == "__main__":
    watched_gateway() if sys.argv[1:] else main()
