"""What the hop costs, beside a bare relay and a QuickFIX peer: `python -m benchmarks.hop`.

The contenders take short turns, so that a noisy minute on a shared machine falls on all of them alike.
"""

import gc
import statistics
import time
from contextlib import ExitStack

from benchmarks import contenders
from benchmarks.load import at_fixed_rate
from benchmarks.measure import percentile
from tests.support.settings import COMPILED

ROUNDS, SINGLES, BURSTS, BURST_SIZE = 21, 500, 30, 100
PACED_ROUNDS, PACED_RATE, PACED_SECONDS = 7, 1000, 3
REST_S = 0.6  # for the last contender's background work to end


def single(trader):
    return statistics.median(trader.one_by_one(SINGLES))


def burst(trader):
    return BURSTS * BURST_SIZE / sum(trader.timed(BURST_SIZE) for _ in range(BURSTS))


def paced(trader):
    return at_fixed_rate([trader], PACED_RATE, PACED_SECONDS)


def in_turn(traders, measure, rounds):
    results = {name: [] for name in traders}
    for _ in range(rounds):
        for name, trader in traders.items():
            results[name].append(measure(trader))
            time.sleep(REST_S)
    return results


def ratio(ours, theirs):
    return statistics.median(a / b for a, b in zip(ours, theirs, strict=True))


def main():
    contenders.pin_to_one_processor()
    gc.disable()
    with ExitStack() as stack:
        traders = {name: stack.enter_context(getattr(contenders, name)()) for name in ("floor", "peer", "gateway")}
        in_turn(traders, single, 1)
        singles, delays = in_turn(traders, single, ROUNDS), in_turn(traders, paced, PACED_ROUNDS)
        bursts = in_turn(traders, burst, ROUNDS)
    p99, p999 = ({name: [percentile(d, p) for d in each] for name, each in delays.items()} for p in (99, 99.9))
    form = "compiled" if COMPILED else "pure Python"
    print(f"The gateway is {form}. Medians over the rounds; a ratio is the median of each round's.")
    print(f"{'':8}{'round trip':>12}{'/ floor':>9}{'p99':>10}{'p99.9':>10}{'/ peer':>8}{'burst':>12}{'/ peer':>8}")
    for name in traders:
        trip, tail, far_tail = (statistics.median(each[name]) * 1e6 for each in (singles, p99, p999))
        print(
            f"{name:8}{trip:9.0f} us{ratio(singles[name], singles['floor']):9.2f}"
            f"{tail:7.0f} us{far_tail:7.0f} us{ratio(p999[name], p999['peer']):8.2f}"
            f"{statistics.median(bursts[name]):10,.0f}/s{ratio(bursts[name], bursts['peer']):8.2f}"
        )


if __name__ == "__main__":
    main()
