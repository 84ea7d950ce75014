"""Twenty clients, each on an exchange session of its own: `python -m benchmarks.clients`."""

import gc
import os

from benchmarks.contenders import move, pin_to_one_processor, running_gateway
from benchmarks.load import Trader, at_fixed_rate
from benchmarks.measure import percentile

CLIENTS, RATE, SECONDS = 20, 250, 60


def measure(own_processor):
    everywhere = os.sched_getaffinity(0)
    pin_to_one_processor()
    with running_gateway([f"C{number:02}" for number in range(CLIENTS)]) as gateway:
        if own_processor:
            move(gateway.pid, max(everywhere))
        traders = [Trader(gateway.port, name) for name in gateway.names]
        delays = at_fixed_rate(traders, RATE, SECONDS)
    os.sched_setaffinity(0, everywhere)
    print("The gateway has a processor of its own:" if own_processor else "All on one processor:")
    window = 5 * CLIENTS * RATE
    for name, part in (("all", delays), ("first 5 s", delays[:window]), ("last 5 s", delays[-window:])):
        figures = (f"{label} {percentile(part, p) * 1000:.1f} ms" for label, p in (("median", 50), ("p99", 99)))
        print(f"  {name:10}{', '.join(figures)}, worst {max(part) * 1000:.0f} ms")


def main():
    gc.disable()
    print(f"{CLIENTS} clients at {RATE} orders a second for {SECONDS} s. From the intended send time to the ack.")
    measure(own_processor=False)
    measure(own_processor=True)


if __name__ == "__main__":
    main()
