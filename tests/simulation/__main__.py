"""Run many seeds, or replay one: `python -m tests.simulation FIRST [COUNT]`."""

import logging
import sys
from collections import Counter
from multiprocessing import Pool

from tests.simulation.world import World


def attempt(seed):
    try:
        world = World(seed).play()
    except Exception as error:
        return Counter({f"FAILED seed {seed}: {error!r:.200}": 1})
    fills = sum(len(view.exec_ids) for trader in world.traders for view in trader.orders.values())
    return world.faults + Counter(seeds=1, requests=sum(len(trader.asked) for trader in world.traders), fills=fills)


if __name__ == "__main__":
    first, count = int(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1
    logging.disable()
    if count == 1:
        print(dict(World(first).play().faults))
    else:
        with Pool() as pool:
            totals = sum(pool.imap_unordered(attempt, range(first, first + count), 10), Counter())
        print("\n".join(f"{number:9,} {what}" for what, number in sorted(totals.items())))
        sys.exit(totals["seeds"] != count)
