"""The real process, on real sockets."""

import gzip
import re
import resource
import signal
import socket
import sys
import time

import pytest

from bridge.store.ring import ring_path
from tests.support import settings
from tests.support.admin import gateway_with_admin
from tests.support.process import Process, SocketClient, command, eventually, write_config
from tests.support.rig import order


@pytest.fixture
def running(tmp_path, request):
    """A simulator and a gateway in separate processes, with two clients configured."""
    clients = {"AAA": settings.client(), "BBB": settings.client()}
    more = {"resend_window_s": 1, "limits": {"unread_bytes": 1 << 18}, **getattr(request, "param", {})}
    config, port = write_config(tmp_path, {"rate_limits": "none"}, clients=clients, **more)
    with Process(tmp_path / "simulator.log", "simulate", "--config", config) as simulator:
        simulator.wait_for("listening")
        with Process(tmp_path / "gateway.log", "run", "--config", config, "--log-messages") as gateway:
            gateway.config, gateway.port, gateway.simulator = config, port, simulator
            with SocketClient(port) as gateway.client:
                gateway.wait_for("is up").client.log_on()
                yield gateway


def test_sigterm_logs_out_terminates_and_leaves_orders_working_for_the_next_start(running, tmp_path):
    client = running.client
    order_id = client.send(order()).next_report()[37]
    running.process.send_signal(signal.SIGTERM)
    assert client.next_report().has("35=5|58=The gateway is stopping.")
    client.send("35=5")
    assert running.process.wait(10) == 0 and "Terminate507" in running.log and "ALERT" not in running.log
    secrets = (settings.CLIENT_SECRET, settings.CLIENT_KEY_ID, settings.EXCHANGE_SECRET, settings.EXCHANGE_KEY_ID)
    stored = running.log + "".join(file.read_text("latin-1") for file in (tmp_path / "state").iterdir())
    assert "11=A1" in running.log and not any(secret in stored for secret in secrets)
    with Process(tmp_path / "again.log", "run", "--config", running.config) as again:
        again.wait_for("is up")
        client.log_on()
        assert client.send(f"35=H|37={order_id}|1028=N").next_report().has("39=0|1=ACCT1|11=A1")
        assert "1 working orders" in command("check", "--config", running.config).stdout


def test_second_gateway_on_the_same_journal_is_refused_in_one_line(running):
    second = command("run", "--config", running.config)
    assert second.returncode == 1 and second.stderr.endswith("bridge.db: another gateway is using this journal\n")
    assert running.client.send(order()).next_report().has("39=0")


def test_port_in_use_is_one_clear_line(tmp_path):
    config, port = write_config(tmp_path)
    with socket.create_server(("127.0.0.1", port)):
        result = command("run", "--config", config)
    assert (result.returncode, result.stderr) == (1, f"cannot listen on 127.0.0.1:{port}: Address already in use\n")


def test_exchange_that_goes_and_comes_back_is_found_again(running, tmp_path):
    running.simulator.kill()
    running.wait_for("is down")
    assert running.client.send(order()).next_report().has("35=j|380=4")
    with Process(tmp_path / "second.log", "simulate", "--config", running.config):
        running.wait_for("is up", 2)
        assert running.client.send(order("11=A2")).next_report().has("39=0|11=A2")


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit to fill the disk for one process")
@pytest.mark.parametrize("running", [{"durability": "fsync"}], indirect=True)  # its tail has no room set aside
def test_with_a_full_disk_nothing_unrecorded_is_sent_and_trading_resumes_when_space_returns(running, tmp_path):
    client, pid = running.client, running.process.pid
    assert client.send(order("59=1|20000=" + "x" * 20_000)).next_report().has("39=0")
    # Writes past the journal's end now fail. It has that long order several times and the log once, so the log goes on.
    end = ring_path(tmp_path / "state" / "bridge.db").stat().st_size
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (end + 100, resource.RLIM_INFINITY))
    assert client.send(order("11=UNRECORDED|59=1")).next_report() is None
    running.wait_for("nothing unrecorded was sent")
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    running.wait_for("is up", 2)
    client.try_logon()
    assert [client.next()[35] for _ in range(3)] == ["A", "1", "2"]
    client.send("35=4|34=4|123=Y|36=5", "35=AF|584=ALL|585=7|1028=N")
    assert client.next_report().has("11=A1|39=0|912=Y")


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit to fill the disk for one process")
def test_with_a_full_disk_what_was_answered_is_kept_until_it_can_be_merged(running):
    client, pid = running.client, running.process.pid
    assert client.send(order("59=1|20000=" + "x" * 40_000)).next_report().has("39=0")
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (len(running.log) + 10_000, resource.RLIM_INFINITY))
    client.send("35=0")
    assert client.next_report() is None
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    running.wait_for("is up", 2)
    assert "1 working orders" in command("check", "--config", running.config).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit to fill the disk for one process")
def test_kill_switch_that_is_pulled_while_the_disk_is_full_is_in_force_when_space_returns(tmp_path):
    with gateway_with_admin(tmp_path) as gateway:
        client, pid = gateway.client, gateway.process.pid
        assert client.send(order("59=1|20000=" + "x" * 40_000)).next_report().has("39=0")
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (len(gateway.log) + 10_000, resource.RLIM_INFINITY))
        assert client.send("35=0").next_report() is None
        assert gateway.admin.request("/api/kill", {"client": "ZZZ"})[0] == 409
        assert "will be pulled for AAA before trading resumes" in gateway.admin("kill", {"client": "AAA"})["done"]
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
        gateway.wait_for("kill switch pulled for AAA; orders to cancel: 1")
        eventually(lambda: not gateway.admin("orders")["orders"], "the GTC order's cancel")


def test_one_long_write_is_taken_whole_and_in_order_though_the_client_then_closes(running):
    running.client.send(*(order(f"11=L{number}|59=1") for number in range(400)), "35=5")
    running.client.socket.shutdown(socket.SHUT_WR)
    running.wait_for("58=Logout confirmed.")
    sent = re.findall(r"to S01/all: NewOrderSingle514 .* ClOrdID='L(\d+)'", running.log)
    assert sent == [str(number) for number in range(400)]


def test_client_that_never_reads_is_dropped_and_the_other_trades_on(running):
    with SocketClient(running.port, "BBB") as deaf:
        deaf.log_on()
        deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        with pytest.raises(ConnectionError):
            for _ in range(5000):
                deaf.send("35=1|112=" + "x" * 20_000)
    running.wait_for("bytes unread")
    assert running.client.send(order()).next_report().has("39=0")


def test_order_that_waited_in_the_socket_while_the_process_was_frozen_is_not_sent_late(running):
    running.process.send_signal(signal.SIGSTOP)
    time.sleep(0.1)
    running.client.send(order())
    time.sleep(1.2)
    running.process.send_signal(signal.SIGCONT)
    assert running.client.next_report().has("35=j|58=Not sent: the request reached the gateway too late")
    eventually(lambda: running.client.send(order("11=A2")).next_report().get(39) == "0", "trading to resume")


def test_refused_key_waits_for_sigusr1(tmp_path):
    config, _ = write_config(tmp_path)
    wrong = tmp_path / "wrong.yaml"
    wrong.write_text(config.read_text().replace(settings.EXCHANGE_SECRET, "d3Jvbmc"))
    with Process(tmp_path / "simulator.log", "simulate", "--config", config) as simulator:
        simulator.wait_for("listening")
        with Process(tmp_path / "gateway.log", "run", "--config", wrong) as gateway:
            gateway.wait_for("ALERT gateway: S01/all: the exchange refused the logon (code 0")
            gateway.process.send_signal(signal.SIGUSR1)
            gateway.wait_for("the exchange refused the logon", 2)
            assert gateway.stop() == 0
        assert simulator.stop() == 0


def test_sighup_reloads_the_instruments_and_a_bad_file_leaves_the_old_ones(tmp_path):
    secdef = tmp_path / "secdef.dat.gz"
    secdef.write_bytes(gzip.compress(settings.SECDEF.read_bytes()))
    config, port = write_config(tmp_path, instruments=secdef.name)
    with Process(tmp_path / "log", "run", "--config", config, "--simulate") as gateway, SocketClient(port) as client:
        gateway.wait_for("is up")
        client.log_on()
        secdef.write_bytes(secdef.read_bytes()[:100])
        gateway.process.send_signal(signal.SIGHUP)
        gateway.wait_for("the instruments were not reloaded")
        assert client.send(order()).next_report().has("39=0")
        secdef.write_bytes(gzip.compress(settings.SECDEF.read_bytes().replace(b"ESH7", b"RENAMED")))
        gateway.process.send_signal(signal.SIGHUP)
        gateway.wait_for("reloaded 6 instruments")
        assert client.send(order("11=A2|107=RENAMED")).next_report().has("39=0|48=35903")
