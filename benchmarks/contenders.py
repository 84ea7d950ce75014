"""Starting each contender with what stands behind it. Each gives a client that is logged on to it."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import yaml

from benchmarks.load import Trader
from tests.support import settings
from tests.support.process import ENVIRONMENT, Process, free_ports
from tests.support.standard import standard_client


def pin_to_one_processor():
    """Processes started later inherit it."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def move(pid, processor):
    """With all its threads."""
    for thread in os.listdir(f"/proc/{pid}/task"):
        os.sched_setaffinity(int(thread), {processor})


@contextmanager
def helper(module, *arguments):
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as process:
        try:
            assert process.stdout.readline() == b"listening\n", f"{module} did not start"
            yield
        finally:
            process.kill()


@contextmanager
def floor():
    port, echo_port = free_ports(2)
    with helper("stub", "echo", echo_port), helper("stub", "relay", port, echo_port):
        yield Trader(port, echoed=True)


@contextmanager
def peer():
    port, exchange_port = free_ports(2)
    with (
        tempfile.TemporaryDirectory() as folder,
        helper("stub", "exchange", exchange_port),
        helper("peer", folder, port, exchange_port),
    ):
        yield Trader(port)


class Gateway:
    """The real command, with each client on an exchange session of its own. Those in `standard` speak FIX 4.4."""

    def __init__(self, folder, exchange_port, names, module="bridge", environment=None, standard=(), **more):
        (self.port,), self.folder, self.names = free_ports(1), folder, names
        self.options = {"module": module, "environment": environment}
        link = {"gateways": [{"segments": "all", "primary": f"127.0.0.1:{exchange_port}"}], "rate_limits": "none"}
        config = settings.settings(listen=f"127.0.0.1:{self.port}", **more)
        config["clients"] = {name: settings.client(exchange_session=name) for name in names}
        config["clients"] |= {name: standard_client(exchange_session=name) for name in standard}
        config["exchange_sessions"] = {name: settings.exchange_session(session=name, **link) for name in names}
        self.config = folder / "bridge.yaml"
        self.config.write_text(yaml.safe_dump(config))

    def start(self):
        self.process = Process(self.folder / "log", "run", "--config", self.config, **self.options)
        self.process.wait_for("is up", len(self.names))
        self.pid = self.process.process.pid


@contextmanager
def running_gateway(names=("AAA",), **more):
    (exchange_port,) = free_ports(1)
    with tempfile.TemporaryDirectory() as folder, helper("stub", "exchange", exchange_port):
        running = Gateway(Path(folder), exchange_port, names, **more)
        try:
            running.start()
            yield running
            assert "ALERT" not in running.process.log, running.process.log
        finally:
            running.process.kill()


@contextmanager
def gateway(**more):
    with running_gateway(**more) as running:
        yield Trader(running.port)
