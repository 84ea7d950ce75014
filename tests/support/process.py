"""The real command in a process of its own, and a client on a real socket."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import yaml

from tests.support import settings
from tests.support.reference import ROOT
from tests.support.rig import Client
from tests.support.wire import split_messages

COMMAND = [sys.executable, "-m", "bridge"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
PATIENCE_S = 30


def free_ports(count):
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


def command(*arguments, stdin="", cwd=None, env=None):
    result = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        text=True,
        timeout=120,
        cwd=cwd,
        env=ENVIRONMENT | (env or {}),
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


def write_config(folder, session=None, **more):
    """A configuration on free ports. Returns its path and the client port."""
    port, exchange_port = free_ports(2)
    session = {"gateways": [{"segments": "all", "primary": f"127.0.0.1:{exchange_port}"}], **(session or {})}
    path = folder / "bridge.yaml"
    path.write_text(yaml.safe_dump(settings.settings(session, listen=f"127.0.0.1:{port}", **more), sort_keys=False))
    return path, port


def move_to_free_ports(folder):
    """For what `init` wrote."""
    ports = dict(zip(("9880", "9881", "9890"), free_ports(3), strict=True))
    for file in (folder / "bridge.yaml", folder / "quickfix.cfg"):
        file.write_text(re.sub(r"(?<=[:=])(9880|9881|9890)\b", lambda port: str(ports[port[0]]), file.read_text()))


def eventually(check, what, patience=PATIENCE_S):
    deadline = time.monotonic() + patience
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.01)
    return result


class Process:
    """A context manager that kills the process if the test has not stopped it."""

    def __init__(self, log_path, *arguments, module="bridge", environment=None, **options):
        self.log_path = log_path
        with log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", module, *map(str, arguments)],
                stdout=log,
                stderr=log,
                env=ENVIRONMENT | (environment or {}),
                **options,
            )

    @property
    def log(self):
        return self.log_path.read_text()

    def wait_for(self, text, count=1):
        eventually(lambda: self.log.count(text) >= count, lambda: f"{text!r} in:\n{self.log}")
        return self

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(PATIENCE_S)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()


class _Clock:
    now = property(lambda self: time.time_ns())


class SocketClient(Client):
    """The scripted client, on a real socket."""

    def __init__(self, port, name="AAA", tls=None):
        super().__init__(_Clock(), name)
        self.port, self.tls = port, tls

    def connect(self, host="127.0.0.1"):
        self.close()
        self.socket, self.pending = socket.create_connection((host, self.port), PATIENCE_S), b""
        if self.tls:
            self.socket = self.tls.wrap_socket(self.socket, server_hostname=host)
        self.inbox.clear()
        return self

    def send(self, *texts):
        self.socket.sendall(b"".join(map(self.wire, texts)))
        return self

    def next(self):
        """None once the gateway has closed the connection."""
        while not self.inbox:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionResetError:
                data = b""
            if not data:
                return None
            messages, self.pending = split_messages(self.pending + data)
            self.inbox += messages
        return self.inbox.popleft()

    def next_report(self):
        while (message := self.next()) is not None and message[35] in "01":
            if message[35] == "1":
                self.send(f"35=0|112={message[112]}")
        return message

    def close(self):
        if self.socket:
            self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()
