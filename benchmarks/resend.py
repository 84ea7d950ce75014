"""Resend 200,000 stored reports to one client while another trades: `python -m benchmarks.resend`."""

import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

from benchmarks.measure import resident_mb, round_trips
from bridge.routing.core import Core
from bridge.routing.setup import load_setup
from bridge.store.opening import open_journal
from tests.support import settings
from tests.support.process import Process, SocketClient, write_config

REPORTS = 200_000
FILL = (
    "1=ACCT1|6=0|11=A1|14={0}|17=64:M:{0}TN0000012|20=0|31=600000|32=1|37=84778833500|38=99999|39=1|40=2|41=0|44=600000|"
    "48=35903|54=1|55=ES|59=1|60=20261221-14:30:00.123|75=20261221|107=ESH7|150=1|151=315|167=FUT|337=TRADE|"
    "375=CME000A|432=00000000|442=1|527={0}|1028=N|1057=N|5979=1797863400001002003|37711={0}|"
).replace("|", "\x01")


def store_reports(config):
    """As if AAA had logged on once and then missed every report."""
    setup = load_setup(config)
    with closing(open_journal(setup.config.store, fsync=False)) as journal:
        core = Core(setup, journal.load(), journal, time.time_ns())
        journal.begin(core.effects.end_step())
        session = core.sessions["AAA"]
        session.numbers.backlog, session.numbers.next_in = [], 2
        for number in range(REPORTS):
            session.outbox.report("8", {}, FILL.format(number))
            journal.commit(core.effects.end_step())
        journal.end()


def read_resend(client, pid, result):
    client.send("35=2|7=1|16=0")
    count, tail, start = 0, b"", time.perf_counter()
    while count < REPORTS:
        data = tail + client.socket.recv(1 << 20)
        count, tail = count + data.count(b"\x0135=8\x01"), data[-5:]
        result["peak"] = max(result.get("peak", 0), resident_mb(pid))
    result["seconds"] = time.perf_counter() - start


def main(folder):
    clients = {"AAA": settings.client(), "BBB": settings.client()}
    config, port = write_config(folder, {"rate_limits": "none"}, clients=clients)
    store_reports(config)
    with Process(folder / "simulator.log", "simulate", "--config", config) as simulator:
        simulator.wait_for("listening")
        with Process(folder / "gateway.log", "run", "--config", config) as gateway:
            gateway.wait_for("is up")
            with SocketClient(port) as absent, SocketClient(port, "BBB") as trading:
                trading.log_on()
                print("other client, before:", round_trips(trading, lambda count: count < 300))
                before, result = resident_mb(gateway.process.pid), {}
                absent.next_out = 2
                absent.log_on()
                reader = threading.Thread(target=read_resend, args=(absent, gateway.process.pid, result))
                reader.start()
                print("other client, during:", round_trips(trading, lambda count: reader.is_alive() and count < 10_000))
                reader.join()
    print(f"{REPORTS:,} reports in {result['seconds']:.1f} s; {before:.0f} MB before, {result['peak']:.0f} MB at most")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
