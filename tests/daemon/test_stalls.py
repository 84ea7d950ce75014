"""The real process is frozen with thousands of orders in its sockets. Nothing old may reach the exchange."""

import signal
import socket
import ssl
import threading
import time
from contextlib import ExitStack, closing, contextmanager

import pytest

from bridge.sbe.framing import template_id
from bridge.step import TO_EXCHANGE
from bridge.store.opening import read_journal
from tests.daemon.test_tls import issue
from tests.support import settings
from tests.support.process import Process, SocketClient, eventually, write_config
from tests.support.rig import order
from tests.support.wire import SECOND

WINDOW_S = 1
# This is far more than the gateway's socket holds, so most of them wait in the sender's.
ORDERS = 8000
TOO_LATE = "35=j|58=Not sent: the request reached the gateway too late"


@contextmanager
def gateway_in(folder, **more):
    clients = {"AAA": settings.client(), "BBB": settings.client()}
    config, port = write_config(folder, {"rate_limits": "none"}, clients=clients, resend_window_s=WINDOW_S, **more)
    with Process(folder / "log", "run", "--config", config, "--simulate") as gateway:
        gateway.port = port
        yield gateway.wait_for("is up")


@contextmanager
def frozen(gateway, seconds):
    """The process is woken by a timer, in case a write blocks."""
    gateway.process.send_signal(signal.SIGSTOP)
    timer = threading.Timer(seconds, gateway.process.send_signal, [signal.SIGCONT])
    timer.start()
    try:
        yield
    finally:
        timer.join()


def flood_of(client):
    return b"".join(client.wire(order(f"11=L{number}")) for number in range(ORDERS))


def times_of_orders_sent(folder):
    with closing(read_journal(folder / "state" / "bridge.db")) as journal:
        journal.load_history()
        sent = ((row.time_ns, entry) for row in journal.records() for entry in row.messages)
        return [at for at, entry in sent if entry.kind == TO_EXCHANGE and template_id(entry.wire) == 514]


@pytest.mark.parametrize("secured", [False, True], ids=["plain", "TLS"])
def test_every_order_that_waited_through_a_stall_is_refused_and_then_trading_resumes(tmp_path, secured):
    issue(tmp_path)
    more = {"tls": {"certificate": "certificate.pem", "key": "key.pem"}} if secured else {}
    context = ssl.create_default_context(cafile=tmp_path / "authority.pem") if secured else None
    with gateway_in(tmp_path, **more) as gateway, SocketClient(gateway.port, tls=context) as client:
        client.log_on()
        flood = flood_of(client)
        with frozen(gateway, WINDOW_S + 0.5):
            client.socket.sendall(flood)
        assert all(client.next_report().has(TOO_LATE) for _ in range(ORDERS))
        assert times_of_orders_sent(tmp_path) == []
        eventually(lambda: client.send(order()).next_report().get(39) == "0", "trading to resume")


def test_order_on_a_connection_that_waited_long_to_be_accepted_is_refused(tmp_path):
    with gateway_in(tmp_path) as gateway, ExitStack() as opened:
        busy, late = (opened.enter_context(SocketClient(gateway.port, name)) for name in ("AAA", "BBB"))
        busy.log_on()
        flood = flood_of(busy)
        with frozen(gateway, WINDOW_S + 0.5):
            # The gateway accepts one connection for each step of the flood, so the last one waits longest.
            for _ in range(90):
                opened.enter_context(socket.create_connection(("127.0.0.1", gateway.port)))
            late.try_logon().send(order())
            busy.socket.sendall(flood)
        assert late.next().has("35=A") and late.next_report().has(TOO_LATE)


def test_backlog_behind_a_shorter_stall_stops_going_once_it_is_as_old_as_the_window(tmp_path):
    with gateway_in(tmp_path) as gateway, SocketClient(gateway.port) as client:
        client.log_on()
        flood = flood_of(client)
        with frozen(gateway, WINDOW_S * 0.75):
            client.socket.sendall(flood)
            written_by = time.time_ns()
        answers = [client.next_report() for _ in range(ORDERS)]
        sent = times_of_orders_sent(tmp_path)
        assert all(at - written_by <= WINDOW_S * SECOND for at in sent)
        refused = [each[379] for each in answers if each.get(39) != "0" and each.has(TOO_LATE)]
        assert refused == [f"L{number}" for number in range(len(sent), ORDERS)]
