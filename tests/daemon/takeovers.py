"""A pair of gateways on PostgreSQL under order flow from QuickFIX: `python -m tests.daemon.takeovers FAULT COUNT`.

The faults are `kill` and `freeze` of the leader, and `restart` and `crash` of the database; `mixed` takes each in turn.
"""

import logging
import random
import signal
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from itertools import count, cycle, islice
from pathlib import Path

import yaml

from tests.support.admin import TOKEN, Admin
from tests.support.live_exchange import LiveExchange
from tests.support.order_flow import OrderFlow
from tests.support.postgres import PASSWORD, Server
from tests.support.process import Process, eventually, free_ports, write_config
from tests.support.quickfix_process import QuickFix

FAULTS = ("kill", "freeze", "restart", "crash")


class Node:
    def __init__(self, config, name, stack):
        (self.port, admin_port), self.stack, self.runs = free_ports(2), stack, count()
        own = {"listen": f"127.0.0.1:{self.port}", "admin": {"listen": f"127.0.0.1:{admin_port}", "token": TOKEN}}
        self.config, self.admin = config.with_name(f"{name}.yaml"), Admin(admin_port)
        self.config.write_text(yaml.safe_dump(yaml.safe_load(config.read_text()) | own))

    def start(self, until):
        log = self.config.with_suffix(f".{next(self.runs)}.log")
        self.process = self.stack.enter_context(Process(log, "run", "--config", self.config)).wait_for(until)

    def health(self):
        return self.admin.request("/healthz", authorization=None)


class Pair:
    def __init__(self, folder, database, stack, **more):
        session = {"rate_limits": "none", "keep_alive_ms": 5000}
        self.config, _ = write_config(folder, session, store=database.new_url(), **more)
        self.database, self.exchange = database, stack.enter_context(LiveExchange(self.config))
        self.nodes = [Node(self.config, name, stack) for name in ("one", "two")]
        for node, until in zip(self.nodes, ("is up", "standing by"), strict=True):
            node.start(until)

    def roles(self):
        """The leader, then the standby."""
        by_role = eventually(lambda: len(r := {n.health()[1]["role"]: n for n in self.nodes}) == 2 and r, "a leader")
        return by_role["leader"], by_role["standby"]


def cause(fault, pair, flow):
    """Returns seconds from the fault, or from the database's return: until a leader has the exchange, and until the
    client has the ack of an order that it sent after the fault.
    """
    leader, standby = pair.roles()
    if fault == "kill":
        leader.process.kill()
    elif fault == "freeze":
        leader.process.process.send_signal(signal.SIGSTOP)
    else:
        pair.database.stop(crash=fault == "crash")
        pair.database.start()
    start, first = time.monotonic(), flow.sent + 1
    heirs = [standby] if fault in ("kill", "freeze") else pair.nodes
    eventually(lambda: any(node.health()[1]["exchange"] == "up" for node in heirs), f"a takeover after a {fault}", 90)
    taken_over = time.monotonic() - start
    eventually(lambda: flow.last_acknowledged() >= first, lambda: f"trading after a {fault}", 90)
    seconds = time.monotonic() - start
    if fault == "kill":
        leader.start("standing by")
    elif fault == "freeze":
        before = leader.process.log
        leader.process.process.send_signal(signal.SIGCONT)
        leader.process.wait_for("standing by", before.count("standing by") + 1)
        thawed = leader.process.log.removeprefix(before)
        # It logs an event only once that is committed.
        assert "Stepping down" in thawed and not any(word in thawed for word in ("AAA", "S01/all")), thawed
    return taken_over, seconds


def run(folder, faults):
    moments, seconds = random.Random(len(faults)), {}
    with Server() as database, ExitStack() as stack:
        pair = Pair(folder, database, stack)
        first, second = (node.port for node in pair.nodes)
        both = {"SocketConnectHost1": "127.0.0.1", "SocketConnectPort1": second, "HeartBtInt": 5, "LogonTimeout": 2}
        client = stack.enter_context(QuickFix(folder, first, **both))
        eventually(lambda: client.logons, "the week's first Logon")
        uuid = pair.roles()[0].admin("sessions")["exchange"][0]["uuid"]
        with OrderFlow(client, pair.exchange, pause_s=0.01) as flow:
            for fault in faults:
                time.sleep(0.5 + moments.random())
                seconds.setdefault(fault, []).append(cause(fault, pair, flow))
        totals = flow.check()
        assert pair.roles()[0].admin("sessions")["exchange"][0]["uuid"] == uuid
    lines = [line for log in folder.glob("*.log") for line in log.read_text().splitlines()]
    assert [line for line in lines if PASSWORD in line or ("ALERT" in line and "postgresql://" not in line)] == []
    for fault, pairs in seconds.items():
        for name, times in zip(("takeover", "first ack"), zip(*pairs, strict=True), strict=True):
            totals[f"{fault}, {name}"] = f"median {statistics.median(times):.1f} s, worst {max(times):.1f} s"
    return totals


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        chosen = cycle(FAULTS if sys.argv[1] == "mixed" else [sys.argv[1]])
        print(run(Path(scratch), list(islice(chosen, int(sys.argv[2])))))
