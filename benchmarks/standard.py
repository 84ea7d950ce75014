"""The hop of a standard FIX 4.4 client beside that of an iLink 2 client: `python -m benchmarks.standard [ROUNDS]`.

Both clients use one gateway process, since two processes of the same build can differ by a few percent. They take
short turns, so that a noisy minute on a shared machine falls on both alike.
"""

import gc
import statistics
import sys

from benchmarks import contenders
from benchmarks.hop import ROUNDS, burst, in_turn, ratio, single
from benchmarks.load import StandardTrader, Trader
from tests.support.settings import COMPILED


def main(rounds=ROUNDS):
    contenders.pin_to_one_processor()
    gc.disable()
    with contenders.running_gateway(("AAA", "OMS"), standard=["OMS"]) as gateway:
        traders = {"iLink 2": Trader(gateway.port, "AAA"), "FIX 4.4": StandardTrader(gateway.port, "OMS")}
        in_turn(traders, single, 1)
        singles, bursts = in_turn(traders, single, rounds), in_turn(traders, burst, rounds)
    form = "compiled" if COMPILED else "pure Python"
    print(f"The gateway is {form}. Medians over {rounds} rounds; a ratio is the median of each round's.")
    print(f"{'':8}{'round trip':>12}{'/ iLink 2':>11}{'burst':>12}{'/ iLink 2':>11}")
    for name in traders:
        print(
            f"{name:8}{statistics.median(singles[name]) * 1e6:9.0f} us{ratio(singles[name], singles['iLink 2']):11.2f}"
            f"{statistics.median(bursts[name]):10,.0f}/s{ratio(bursts[name], bursts['iLink 2']):11.2f}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
