"""An exchange that stops reading: the orders left in the gateway's kernel must never reach it."""

import asyncio
import fcntl
import signal
import socket
import struct
import sys
import termios
import time
from contextlib import suppress

import pytest
import uvloop

from bridge.daemon.sockets import Socket
from bridge.sbe.framing import FrameReader
from tests.support.process import PATIENCE_S, Process, SocketClient, eventually, write_config
from tests.support.rig import CODEC, Frame, order
from tests.support.wire import SECOND

ORDERS = 100  # They fill the deaf peer's small buffer several times over, and the gateway's kernel takes the rest.


def small_listener():
    listener = socket.socket()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    listener.bind(("127.0.0.1", 0))
    listener.listen()
    listener.settimeout(PATIENCE_S)
    return listener


class DeafExchange:
    """It accepts the gateway's logon, and reads nothing more until it is asked to."""

    def __init__(self, listener):
        self.socket, _ = listener.accept()
        self.socket.settimeout(PATIENCE_S)
        self.uuid = Frame(self.socket.recv(4096))["UUID"]
        self.send(501)
        Frame(self.socket.recv(4096)).has(503)
        self.send(504, NextSeqNo=1, FaultToleranceIndicator=1)

    def send(self, template, **fields):
        self.socket.sendall(CODEC.encode(template, {"UUID": self.uuid, **fields}))

    def bytes_that_have_arrived(self):
        return struct.unpack("i", fcntl.ioctl(self.socket, termios.FIONREAD, bytes(4)))[0]

    def read_to_the_end(self):
        data = b""
        self.socket.settimeout(1)
        with suppress(ConnectionResetError, TimeoutError):
            while more := self.socket.recv(1 << 16):
                data += more
        return data


@pytest.fixture
def stuck(tmp_path, request):
    """A gateway that has written orders which its exchange has no room for."""
    with small_listener() as listener:
        gateways = [{"segments": "all", "primary": f"127.0.0.1:{listener.getsockname()[1]}"}]
        window_s = getattr(request, "param", 60)
        config, port = write_config(tmp_path, {"gateways": gateways, "rate_limits": "none"}, resend_window_s=window_s)
        with Process(tmp_path / "log", "run", "--config", config) as gateway, SocketClient(port) as gateway.client:
            gateway.exchange = DeafExchange(listener)
            with gateway.exchange.socket:
                gateway.wait_for("is up").client.log_on()
                gateway.client.send(*(order(f"11=L{number}|59=1") for number in range(ORDERS)), "35=1|112=DONE")
                assert gateway.client.next().has("35=0|112=DONE")
                yield gateway


def nothing_more_arrives(exchange):
    arrived = exchange.bytes_that_have_arrived()
    assert len(exchange.read_to_the_end()) == arrived < ORDERS * 100
    return True


def test_orders_in_the_kernel_die_with_the_process(stuck):
    stuck.kill()
    assert nothing_more_arrives(stuck.exchange)


@pytest.mark.parametrize("by", ["the exchange", "the gateway"])
def test_orders_in_the_kernel_are_dropped_when_the_link_is_terminated(stuck, by):
    stuck.exchange.send(507) if by == "the exchange" else stuck.exchange.socket.sendall(b"this is no frame")
    stuck.wait_for("is down")
    time.sleep(1)
    assert nothing_more_arrives(stuck.exchange)


def test_no_more_orders_join_those_that_are_stuck_until_the_exchange_reads_again(stuck):
    def is_refused():
        answer = stuck.client.send(order(f"11=M{stuck.client.next_out}|59=1"), "35=1|112=DONE").next()
        return answer[35] == "j" and answer.has("380=4") and stuck.client.next().has("112=DONE")

    time.sleep(1)
    eventually(is_refused, "a refusal", patience=2)
    frames = [Frame(frame) for frame in FrameReader().feed(stuck.exchange.read_to_the_end())]
    assert [frame["ClOrdID"] for frame in frames if frame.id == 514][:ORDERS] == [f"L{n}" for n in range(ORDERS)]
    eventually(lambda: not is_refused(), "trading to resume")


@pytest.mark.parametrize("stuck", [1], indirect=True)
def test_link_is_given_up_when_its_orders_have_been_stuck_for_the_window(stuck):
    eventually(lambda: "is down" in stuck.log, "the link to be given up", patience=8)  # Keep-alive would take 20 s.
    assert nothing_more_arrives(stuck.exchange)


@pytest.mark.skipif(sys.platform != "linux", reason="needs TCP_USER_TIMEOUT")
@pytest.mark.parametrize("stuck", [1], indirect=True)
def test_kernel_drops_them_by_itself_while_the_process_is_frozen(stuck):
    stuck.process.send_signal(signal.SIGSTOP)
    time.sleep(3)
    assert nothing_more_arrives(stuck.exchange)


class Unconcerned:
    def on_open(self, sock, host):
        pass


def test_last_messages_of_a_link_that_is_closed_cleanly_all_arrive_and_no_reset_follows(monkeypatch):
    monkeypatch.setattr("bridge.daemon.sockets.TERMINATE_FLUSH_S", PATIENCE_S)
    last_words = b"quote cancels, and then Terminate" * 1000

    async def scenario(listener):
        loop, sock = asyncio.get_running_loop(), Socket(Unconcerned(), 1, 60 * SECOND, 0)
        await loop.create_connection(lambda: sock, *listener.getsockname())
        with listener.accept()[0] as peer:
            sock.write([last_words])
            sock.close(flush=True)
            await asyncio.sleep(0.05)
            peer.settimeout(PATIENCE_S)
            return await asyncio.to_thread(lambda: b"".join(iter(lambda: peer.recv(4096), b"")))

    with small_listener() as listener:
        assert uvloop.run(scenario(listener)) == last_words
