"""What each kind of journal costs: `python -m benchmarks.stores`.

As in `hop`, the gateway, its client and the stub have one processor. PostgreSQL has another, and is on loopback.
"""

import gc
import os
import statistics
from contextlib import ExitStack

from benchmarks import contenders
from benchmarks.hop import burst, in_turn, ratio, single
from tests.support.postgres import Server

ROUNDS = 9


def main():
    gc.disable()
    processors = os.sched_getaffinity(0)
    with ExitStack() as stack:
        os.sched_setaffinity(0, {max(processors)})
        database = stack.enter_context(Server())
        os.sched_setaffinity(0, {min(processors)})
        stores = {"SQLite": {}, "SQLite, fsync": {"durability": "fsync"}, "PostgreSQL": {"store": database.new_url()}}
        traders = {name: stack.enter_context(contenders.gateway(**settings)) for name, settings in stores.items()}
        singles, bursts = in_turn(traders, single, ROUNDS), in_turn(traders, burst, ROUNDS)
    for name in traders:
        trip, rate = statistics.median(singles[name]) * 1e6, statistics.median(bursts[name])
        print(f"{name:15}{trip:7.0f} us, {ratio(singles[name], singles['SQLite']):4.1f} of SQLite's;{rate:8,.0f}/s")


if __name__ == "__main__":
    main()
