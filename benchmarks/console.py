"""What an open console and a running audit export cost the order path: `python -m benchmarks.console`.

The gateway, its client and the stub have one processor. Chromium and the export have another.
"""

import gc
import os
import signal
import statistics
import subprocess
import time
from contextlib import ExitStack

from benchmarks import contenders
from benchmarks.hop import ratio
from benchmarks.load import Trader
from tests.support.admin import TOKEN
from tests.support.browser import console, sign_in
from tests.support.process import COMMAND, ENVIRONMENT, free_ports

ROUNDS, SINGLES, ORDERS_BEFORE = 11, 5000, 100_000  # a round outlasts the console's refresh, and the export a round


def single(trader):
    trader.timed(100)  # after a rest
    return statistics.median(trader.one_by_one(SINGLES))


def main():
    gc.disable()
    own, other = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))
    (port,), times = free_ports(1), {"no admin port": [], "admin port, idle": [], "console and export": []}
    with ExitStack() as stack:
        os.sched_setaffinity(0, {own})
        plain = stack.enter_context(contenders.gateway())
        gateway = stack.enter_context(contenders.running_gateway(admin={"listen": f"127.0.0.1:{port}", "token": TOKEN}))
        trader = Trader(gateway.port)
        for _ in range(ORDERS_BEFORE // 100):
            trader.timed(100)
        os.sched_setaffinity(0, {other})
        page = stack.enter_context(console(port))
        sign_in(page)
        address = page.url
        for _ in range(ROUNDS):
            os.sched_setaffinity(0, {other})
            page.goto(address)
            page.locator("#orders tbody tr").first.wait_for()
            audit = [*COMMAND, "audit", "--config", gateway.config]
            with subprocess.Popen(audit, stdout=subprocess.DEVNULL, env=ENVIRONMENT) as export:
                time.sleep(2)  # until it has started up
                os.sched_setaffinity(0, {own})
                times["console and export"].append(single(trader))
                assert export.poll() is None, "the export ended within the round"
                export.send_signal(signal.SIGKILL)
            page.goto("about:blank")
            time.sleep(0.6)
            times["admin port, idle"].append(single(trader))
            time.sleep(0.6)
            times["no admin port"].append(single(plain))
    for name, each in times.items():
        against = ", ".join(f"{ratio(each, times[base]):.2f} of {base}" for base in times if base != name)
        print(f"{name:20}{statistics.median(each) * 1e6:5.0f} us: {against}")


if __name__ == "__main__":
    main()
