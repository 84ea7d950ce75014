import signal
import socket
import ssl

import pytest
import quickfix
import trustme

from tests.support.admin import TOKEN, Admin
from tests.support.process import Process, SocketClient, command, eventually, free_ports, write_config
from tests.support.quickfix_process import QuickFix
from tests.support.rig import cancel, order
from tests.support.wire import stamp


def issue(folder):
    authority = trustme.CA()
    leaf = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(folder / "authority.pem")
    leaf.cert_chain_pems[0].write_to_path(folder / "certificate.pem")
    leaf.private_key_pem.write_to_path(folder / "key.pem")


@pytest.fixture
def secured(tmp_path):
    issue(tmp_path)
    (admin_port,), files = free_ports(1), {"certificate": "certificate.pem", "key": "key.pem"}
    admin = {"listen": f"127.0.0.1:{admin_port}", "token": "the first", "second_token": TOKEN, "tls": files}
    config, port = write_config(tmp_path, {"rate_limits": "none"}, tls=files, admin=admin)
    with Process(tmp_path / "log", "run", "--config", config, "--simulate") as gateway:
        gateway.config, gateway.port, gateway.admin = config, port, Admin(admin_port, tmp_path / "authority.pem")
        yield gateway.wait_for("is up")


@pytest.mark.skipif(not hasattr(quickfix, "SSLSocketInitiator"), reason="this QuickFIX was built without TLS")
def test_quickfix_client_trades_over_tls(secured, tmp_path):
    checks = {"CertificationAuthoritiesFile": tmp_path / "authority.pem", "CertificateVerifyLevel": 1}
    with QuickFix(tmp_path, secured.port, **checks) as client:
        eventually(lambda: client.logons, lambda: f"a Logon:\n{secured.log}")
        client.send(order(f"60={stamp(0)}"))
        order_id = client.expect("11=A1|39=0")[37]
        client.send(order(f"11=A2|54=2|38=2|60={stamp(0)}"))
        client.expect("11=A1|39=1|32=2")
        client.send(cancel(f"37={order_id}"))
        client.expect("11=C1|39=4")
    secured.wait_for("AAA dropped")


def test_long_write_over_tls_is_taken_whole(secured, tmp_path):
    with SocketClient(secured.port, tls=ssl.create_default_context(cafile=tmp_path / "authority.pem")) as client:
        client.log_on()
        client.send(*(order(f"11=L{number}") for number in range(1500)))
        assert [client.next_report()[11] for _ in range(1500)] == [f"L{number}" for number in range(1500)]


def test_plain_text_gets_nothing_and_our_own_commands_use_tls(secured):
    with SocketClient(secured.port) as plain:
        assert plain.try_logon().next() is None
    assert "39=0" in command("send", "--config", secured.config, order()).stdout
    assert "established" in command("status", "--config", secured.config).stdout
    assert secured.admin("orders")["total"] == 1 and "Traceback" not in secured.log


def test_sighup_takes_up_a_new_certificate_but_not_half_of_one(secured, tmp_path):
    def handshake():
        context = ssl.create_default_context(cafile=tmp_path / "authority.pem")
        with context.wrap_socket(socket.create_connection(("127.0.0.1", secured.port)), server_hostname="127.0.0.1"):
            return secured.admin.request("/healthz")[0]

    (tmp_path / "key.pem").write_bytes(trustme.CA().private_key_pem.bytes())
    secured.process.send_signal(signal.SIGHUP)
    secured.wait_for("the certificates were not reloaded")
    assert handshake() == 200 and "should be a PEM certificate" in command("check", "--config", secured.config).stderr
    issue(tmp_path)
    secured.process.send_signal(signal.SIGHUP)
    secured.wait_for("reloaded 2 TLS certificates")
    assert handshake() == 200
