import logging
import re
import signal
import socket
import ssl
from datetime import UTC, datetime
from types import SimpleNamespace
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

import pytest
import quickfix
import trustme

from bridge.config import load_config
from bridge.daemon.expiry import ExpiryWatch
from bridge.daemon.tls import check_certificates, server_context
from bridge.errors import LoadError
from tests.support.admin import TOKEN, Admin
from tests.support.certificates import EXPIRED, RSA, TLS_FILES, issue
from tests.support.process import Process, SocketClient, command, eventually, free_ports, write_config
from tests.support.quickfix_process import QuickFix
from tests.support.rig import cancel, order
from tests.support.wire import stamp


@pytest.fixture
def secured(tmp_path):
    issue(tmp_path)
    (admin_port,), files = free_ports(1), TLS_FILES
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


def served(port, version):
    context = ssl._create_unverified_context()
    context.minimum_version = context.maximum_version = version
    with context.wrap_socket(socket.create_connection(("127.0.0.1", port))) as connection:
        return ssl.DER_cert_to_PEM_cert(connection.getpeercert(binary_form=True))


def test_reload_serves_the_new_certificate_on_both_ports_whatever_its_key_and_tells_of_expiry(secured, tmp_path):
    secured.wait_for("INFO  gateway: the admin port's certificate expires in")
    with SocketClient(secured.port, tls=ssl.create_default_context(cafile=tmp_path / "authority.pem")) as client:
        client.log_on()
        for options, said in ((RSA, "client port's certificate expires in"), (EXPIRED, "expired on 2021-02-03 04:05")):
            issue(tmp_path, **options)
            assert said in command("control", "reload", "tls", "--config", secured.config).stdout
            versions = (ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3)
            seen = {served(port, version) for port in (secured.port, secured.admin.port) for version in versions}
            assert seen == {(tmp_path / "certificate.pem").read_text()}
        assert client.send(order()).next_report().has("39=0")
    secured.wait_for("ALERT gateway: the client port's certificate expired on 2021-02-03 04:05 UTC; renew it")
    url = f"https://127.0.0.1:{secured.admin.port}/metrics"
    with urlopen_directly(url) as page:
        days = dict(re.findall(r'certificate_expiry_days{port="(\w+)"} (.*)', page.read().decode()))
    since = (datetime.now(UTC) - EXPIRED["not_after"]).total_seconds() / 86400
    assert {port: float(left) for port, left in days.items()} == pytest.approx(
        {"client": -since, "admin": -since}, abs=1
    )


def urlopen_directly(url):
    return build_opener(ProxyHandler({}), HTTPSHandler(context=ssl._create_unverified_context())).open(url)


def test_certificate_that_is_due_raises_one_alert_a_day_and_one_as_it_expires(tmp_path, caplog):
    expires, alerts = datetime(2050, 1, 1, tzinfo=UTC), []  # From 2050 on, a certificate has another form of date.
    issue(tmp_path, not_after=expires)
    context = server_context(load_config(write_config(tmp_path, tls=TLS_FILES)[0]).tls)
    watch = ExpiryWatch(SimpleNamespace(run=lambda _, text: alerts.append(text) or True), {"client": context})
    with caplog.at_level(logging.INFO):
        for days in (40, 20, 15.1, 14.9, 14.1, 1.5, 0.1, -0.1, -0.2):
            watch.look(expires.timestamp() - days * 86400)
    assert caplog.messages == ["the client port's certificate expires in 40 days, on 2050-01-01 00:00 UTC"]
    states = [re.search("certificate (.*?),? on 2050", text)[1] for text in alerts]
    assert states == ["expires in 14 days", "expires in 1 day", "expires in less than a day", "expired"]


def test_check_is_told_of_each_ports_certificate(tmp_path):
    (tmp_path / "old").mkdir()
    issue(tmp_path), issue(tmp_path / "old", **EXPIRED)
    admin = {"listen": "127.0.0.1:0", "token": TOKEN, "tls": {key: f"old/{name}" for key, name in TLS_FILES.items()}}
    config = load_config(write_config(tmp_path, tls=TLS_FILES, admin=admin)[0])
    assert [(label, text[:37]) for label, text in check_certificates(config)] == [
        ("certificate", "the client port's certificate expires"),
        ("warning", "the admin port's certificate expired "),
    ]
    for folder in (tmp_path, tmp_path / "old"):
        (folder / "key.pem").unlink()
    with pytest.raises(LoadError) as raised:
        check_certificates(config)
    assert len(raised.value.problems) == 2
