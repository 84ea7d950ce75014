"""A journal that grows to a million filled orders, and what a working order costs: `python -m benchmarks.growth`."""

import gc
import statistics
import time

from benchmarks.contenders import pin_to_one_processor, running_gateway
from benchmarks.load import Trader
from benchmarks.measure import resident_mb

SMALL, LARGE, WORKING = 100_000, 1_000_000, 100_000
FILL_AND_KILL, DAY = 3, 0


def trade(trader, orders, time_in_force=FILL_AND_KILL):
    """Seconds for each order, in bursts of 100."""
    return sum(trader.timed(100, time_in_force) for _ in range(orders // 100)) / orders


def main():
    pin_to_one_processor()
    gc.disable()
    with running_gateway() as large, running_gateway() as small:
        traders = [Trader(large.port)]
        trade(traders[0], LARGE)
        traders.append(Trader(small.port))  # only now: left silent for minutes, it would be logged out
        trade(traders[1], SMALL)
        # Two gateways in turn, since a machine's speed drifts over the minutes that the filling takes.
        rounds = [[trade(trader, 2000) for trader in traders] for _ in range(15)]
        for name, times in zip((LARGE, SMALL), zip(*rounds, strict=True), strict=True):
            print(f"after {name:,} filled orders: {statistics.median(times) * 1e6:.0f} us each")
        print(f"growth: {statistics.median(a / b for a, b in rounds) - 1:+.0%}")
        size = (large.folder / "state" / "bridge.db").stat().st_size
        print(f"memory at most {resident_mb(large.pid, 'VmHWM'):.0f} MB")
        print(f"the journal takes {size / traders[0].sent:,.0f} bytes for each")
        large.process.kill()
        start = time.perf_counter()
        large.start()
        print(f"from kill -9 to being up at the exchange again: {time.perf_counter() - start:.1f} s")
        before = resident_mb(small.pid)
        trade(traders[1], WORKING, DAY)
        print(f"a working order: {(resident_mb(small.pid) - before) * 1e6 / WORKING:,.0f} bytes")


if __name__ == "__main__":
    main()
