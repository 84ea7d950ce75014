"""The console on a journal of a million orders: `python -m benchmarks.console [--postgres] [--orders N]`.

It times each view while orders flow, and then the order round trip with and without readers. The gateway, its client
and the stub have one processor. The process that reads the journal has the other, with whoever is asking.
"""

import argparse
import gc
import json
import multiprocessing
import os
import statistics
import subprocess
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from http.client import HTTPConnection
from pathlib import Path

from benchmarks import contenders
from benchmarks.growth import DAY, FILL_AND_KILL, trade
from benchmarks.load import Trader
from benchmarks.measure import percentile, resident_mb
from tests.support.admin import TOKEN
from tests.support.browser import console, sign_in
from tests.support.postgres import Server
from tests.support.process import COMMAND, ENVIRONMENT, free_ports

WORKING, OLD_ORDERS = 50_000, 100
ROUNDS, ROUND_S = 5, 3
LIMIT_S = 1
OWN, OTHER = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0))


@contextmanager
def get(port, route):
    connection = HTTPConnection("127.0.0.1", port, 60)
    try:
        connection.request("GET", f"/api/{route}", headers={"Authorization": f"Bearer {TOKEN}"})
        response = connection.getresponse()
        assert response.status == 200, (route, response.read())
        yield response
    finally:
        connection.close()


def ask(port, route):
    """The answer, and the seconds that it took."""
    start = time.perf_counter()
    with get(port, route) as response:
        return json.load(response), time.perf_counter() - start


def views(early):
    """Each route, and how many rows it must find. Only the oldest orders are OLD's, and `early` is a time long ago."""
    listed = [(route, None) for route in ("status", "chart", "events", "alerts", "rejects", "quotes", "trace?id=OLD1")]
    working = ("", f"offset={WORKING - 100}", "sort=price", f"sort=account&offset={WORKING - 100}", "search=acct1")
    listed += [(f"orders?{query}", 100) for query in working] + [("orders?search=nothing", 0)]
    for route in ("fills", "finished-orders", "messages"):
        found = {"": 100, "search=acct1": 100, f"until={early}": 100, "search=old10": 2, "search=nothing": 0}
        found |= {"search=old10": 12, "type=500": 2} if route == "messages" else {"client=OLD": OLD_ORDERS}
        listed += [(f"{route}?{query}", rows) for query, rows in found.items()]
    return listed


def search(port, route, wanted):
    """The time of each answer, going on as the console does until the page is full or the journal ends."""
    times, rows, cursor = [], 0, ""
    while True:
        answer, seconds = ask(port, route + cursor)
        times.append(seconds)
        rows += sum(len(answer.get(key, ())) for key in ("orders", "fills", "messages"))
        if rows >= 100 or not answer.get("more"):
            assert wanted in (None, rows), f"{route} found {rows} rows, and not {wanted}"
            return times
        cursor = f"&before={answer['cursor']}&limit={100 - rows}"


def export(port, route, at_least):
    start = last = time.perf_counter()
    lines, gap = -1, 0
    with get(port, route) as response:
        while piece := response.read1(1 << 20):
            now = time.perf_counter()
            lines, gap, last = lines + piece.count(b"\n"), max(gap, now - last), now
    assert lines >= at_least, f"{route} has only {lines} rows"
    print(f"{route:52}{gap:6.2f} s at most between pieces; {lines:,} rows in {last - start:.0f} s", flush=True)
    return gap


def time_every_view(port, early, orders):
    slowest = []
    for route, wanted in views(early):
        times = search(port, route, wanted)
        further = f"; the whole search took {len(times)} answers and {sum(times):.1f} s" * (len(times) > 1)
        print(f"{route:52}{max(times):6.2f} s{further}", flush=True)
        slowest.append(max(times))
    slowest += [export(port, route, orders) for route in ("fills.csv", "finished-orders.csv")]
    print(f"the slowest answer took {max(slowest):.2f} s, {'within' if max(slowest) < LIMIT_S else 'OVER'} the limit")


def read_views(port, early):
    """Without a pause, for longer than a round."""
    for route, _ in views(early) * 100:
        ask(port, route)


@contextmanager
def elsewhere(function, *arguments):
    """In a process of its own, on the other processor."""
    process = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
    process.start()
    os.sched_setaffinity(process.pid, {OTHER})
    try:
        yield process
    finally:
        process.kill()
        process.join()


def round_trips(trader, keep_going):
    """A thousand orders a second at most, each filled at once."""
    times = []
    while keep_going():
        times.append(trader.timed(1, FILL_AND_KILL))
        time.sleep(0.001)
    return times


def one_round(trader):
    end = time.monotonic() + ROUND_S
    return round_trips(trader, lambda: time.monotonic() < end)


def summary(name, times):
    median, p99, worst = (each * 1e6 for each in (statistics.median(times), percentile(times, 99), max(times)))
    print(f"{name:34}median {median:5.0f} us, p99 {p99:6.0f} us, worst {worst:6.0f} us, of {len(times):,} orders")


def fill_journal(gateway, orders):
    """Returns a client that is logged on, and a time when a tenth of the orders had been sent."""
    old = Trader(gateway.port, "OLD")
    trade(old, OLD_ORDERS)
    old.socket.close()
    trader = Trader(gateway.port)
    trade(trader, orders // 10)
    early = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f")
    trade(trader, orders - orders // 10)
    trade(trader, WORKING, DAY)
    return trader, early


def time_first_search(port):
    print(f"{'the first search, which starts the reading process':52}{ask(port, 'fills')[1]:6.2f} s", flush=True)


def start_reader(gateway, trader, port):
    """It starts on the gateway's processor, and is then moved. Returns its id."""
    with elsewhere(time_first_search, port) as viewer:
        summary("orders meanwhile", round_trips(trader, viewer.is_alive))
    lists = Path(f"/proc/{gateway.pid}/task").glob("*/children")
    (reader,) = (pid for children in lists for pid in children.read_text().split())
    contenders.move(reader, OTHER)
    return reader


def compare_round_trips(gateway, trader, port, early):
    times = {"nobody reading": [], "views read without a pause": [], "Chromium and an audit export": []}
    os.sched_setaffinity(0, {OTHER})
    with console(port) as page:
        sign_in(page)
        for _ in range(ROUNDS):
            os.sched_setaffinity(0, {OTHER})
            page.goto(page.address)
            page.locator("#orders tbody tr").first.wait_for()
            audit = [*COMMAND, "audit", "--config", gateway.config]
            with subprocess.Popen(audit, stdout=subprocess.DEVNULL, env=ENVIRONMENT) as exporting:
                os.sched_setaffinity(0, {OWN})
                time.sleep(2)  # until it has started up
                times["Chromium and an audit export"] += one_round(trader)
                exporting.kill()
            page.goto("about:blank")
            with elsewhere(read_views, port, early) as viewer:
                time.sleep(2)
                times["views read without a pause"] += one_round(trader)
                assert viewer.is_alive(), "the views were not read for the whole round"
            time.sleep(1)
            times["nobody reading"] += one_round(trader)
    for name, each in times.items():
        summary(name, each)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", action="store_true", help="keep the journal in a PostgreSQL of its own")
    parser.add_argument("--orders", type=int, default=1_000_000, help="how many filled orders; a multiple of 1,000")
    options = parser.parse_args()
    gc.disable()
    (port,) = free_ports(1)
    with ExitStack() as stack:
        store = {"store": stack.enter_context(Server()).new_url()} if options.postgres else {}
        os.sched_setaffinity(0, {OWN})
        admin = {"listen": f"127.0.0.1:{port}", "token": TOKEN}
        gateway = stack.enter_context(contenders.running_gateway(("AAA", "OLD"), admin=admin, **store))
        trader, early = fill_journal(gateway, options.orders)
        print(f"{options.orders:,} filled orders and {WORKING:,} working ones")
        reader = start_reader(gateway, trader, port)
        with elsewhere(time_every_view, port, early, options.orders) as viewer:
            summary("orders meanwhile", round_trips(trader, viewer.is_alive))
            assert viewer.exitcode == 0, "a view failed"
        compare_round_trips(gateway, trader, port, early)
        print(f"the reading process took at most {resident_mb(reader, 'VmHWM'):.0f} MB")


if __name__ == "__main__":
    main()
