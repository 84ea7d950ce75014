"""Only a wrong token or a dead gateway stops the kill switch, and the token goes nowhere else."""

import getpass
import json
import os
import socket
import ssl
import threading
from contextlib import ExitStack, contextmanager
from http.client import HTTPSConnection
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from typer.testing import CliRunner

from bridge.cli import admin_port
from bridge.cli.commands import app
from bridge.cli.status import _link_row
from bridge.daemon import whereabouts
from bridge.errors import BridgeError
from tests.support.certificates import EXPIRED, TLS_FILES, issue
from tests.support.process import Process, command, free_ports, write_config

TOKEN, SECOND_TOKEN = "the-admin-token", "the second, {odd} token"
ADMIN = f"""\
admin:
  listen: 127.0.0.1:PORT
  token: {TOKEN}  # a comment
  second_token: "{SECOND_TOKEN}"
  tls: {{certificate: certificate.pem, key: key.pem}}
"""
BY = f"(by {getpass.getuser()} at 127.0.0.1)\n"
PULLED = f"kill switch pulled for all clients; orders to cancel: 0 {BY}"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    """Its admin port serves a certificate that has expired, from an authority that nobody knows."""
    folder = tmp_path_factory.mktemp("gateway")
    issue(folder, **EXPIRED)
    (config, _), (port,) = write_config(folder), free_ports(1)
    config.write_text(config.read_text() + ADMIN.replace("PORT", str(port)))
    with Process(folder / "log", "run", "--config", config, "--simulate") as gateway:
        gateway.config, gateway.text, gateway.port = config, config.read_text(), port
        gateway.url = f"https://127.0.0.1:{port}"
        yield gateway.wait_for("is up")


@pytest.fixture
def gateway(running):
    running.config.write_text(running.text)
    return running


def run(*words, token=None):
    """What the command prints, or the text of its error."""
    result = CliRunner().invoke(app, [*map(str, words)], env={"ILINK_BRIDGE_TOKEN": token})
    assert result.exit_code == 0 or isinstance(result.exception, BridgeError), result.output
    return str(result.exception or result.stdout)


def kill(*options, token=None):
    return run("control", "kill", "--all", *options, token=token)


def test_kill_needs_no_certificate_on_disk_and_ignores_proxies(gateway):
    certificate, (nobody,) = gateway.config.with_name("certificate.pem"), free_ports(1)
    issue(gateway.config.parent)
    assert kill("--config", gateway.config) == PULLED
    certificate.write_text(certificate.read_text()[:200])
    assert kill("--config", gateway.config) == PULLED
    certificate.unlink()
    assert run("control", "resume", "--all", "--config", gateway.config) == f"trading resumed for all clients {BY}"
    proxies = dict.fromkeys(("https_proxy", "HTTPS_PROXY", "ALL_PROXY"), f"http://127.0.0.1:{nobody}")
    assert command("control", "kill", "--all", "-c", gateway.config, env=proxies | {"no_proxy": ""}).stdout == PULLED
    assert json.loads(run("status", "--json", "--config", gateway.config))["killed"] is True


SLIPS = {
    "an open bracket elsewhere": ("clients:", "clients: ["),
    "a tab": ("  token:", "\ttoken:"),
    "a key twice": ("admin:", "store: again\nadmin:"),
    "a merge marker": ("admin:", "<<<<<<< HEAD\nadmin:"),
    "a space from a web page": ("  token: ", "\xa0\xa0token:\xa0"),
    "no colon": ("admin:", "admin"),
    "no colon after the token": ("  token:", "  token"),
    "a misspelt section": ("admin:", "admn:"),
    "an unknown key in the section": ("  tls:", "  tsl:"),
    "both tokens misspelt": ("token:", "tokne:"),
    "an open quote": (f"token: {TOKEN}", f'token: "{TOKEN}'),
    "only the second token is left": (f"  token: {TOKEN}", "\t"),
    "a missing variable for the first token": (f"token: {TOKEN}", "token: env:NOT_SET_ANYWHERE"),
    "a missing file for the second token": (f'"{SECOND_TOKEN}"', "file:gone"),
    "a missing variable and table elsewhere": ("store: state/bridge.db", "store: env:NOT_SET\nmappings: [gone]"),
    "half of tls": (", key: key.pem", ""),
}


@pytest.mark.parametrize("form", ["\n    {}", " >-\n    {}", " &anchor {}"])
def test_token_in_any_form_of_yaml_is_found_past_a_slip_elsewhere(gateway, form):
    text = gateway.text.replace(f" {TOKEN}  # a comment", form.format(TOKEN)).replace(SECOND_TOKEN, "x" * 30)
    gateway.config.write_text(text.replace("clients:", "clients: ["))
    assert kill("--config", gateway.config) == PULLED


def test_plain_url_for_a_port_with_tls_gets_a_hint(gateway):
    assert "if it has TLS, the URL starts with https" in kill("--url", gateway.url.replace("ps:", "p:"), token=TOKEN)


def test_gateway_that_is_frozen_is_given_up_without_the_wait_that_a_reload_gets(monkeypatch):
    monkeypatch.setattr(admin_port, "ANSWER_S", 0.05)
    monkeypatch.setattr(admin_port, "RELOAD_S", None)
    with socket.create_server(("127.0.0.1", 0)) as frozen:
        said = kill("--url", f"http://127.0.0.1:{frozen.getsockname()[1]}", token=TOKEN)
    assert "no answer from the admin port" in said and "TimeoutError" in said


@pytest.mark.parametrize("slip", SLIPS)
def test_kill_survives_a_slip_in_the_configuration_or_in_a_copy_of_it(gateway, tmp_path, slip):
    assert SLIPS[slip][0] in gateway.text
    for config in (gateway.config, tmp_path / "copy.yaml"):
        config.write_text(gateway.text.replace(*SLIPS[slip]))
        assert kill("--config", config) == PULLED


def test_kill_finds_a_section_between_braces_in_a_broken_file(gateway, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    (tmp_path / "copy.yaml").write_text(f"[\nadmin: {{token: file:token, listen: 127.0.0.1:{gateway.port}}}\n")
    assert kill("--config", tmp_path / "copy.yaml") == PULLED


def test_kill_with_no_configuration_takes_the_token_from_the_environment(gateway):
    gateway.config.unlink()
    assert kill("--config", gateway.config).endswith(
        "No such file or directory; put the admin token in ILINK_BRIDGE_TOKEN"
    )
    assert kill("--config", gateway.config, token=TOKEN) == PULLED
    assert kill("--url", gateway.url, token=SECOND_TOKEN) == PULLED
    assert run("status", "--url", f"{gateway.url}/", token=TOKEN).startswith("leader")


def test_retry_logon_takes_the_sessions_name_in_the_configuration(gateway):
    assert run("control", "retry-logon", "main", "-c", gateway.config) == f"refused logons to be tried again: none {BY}"
    assert 'no exchange session or link "mian"' in run("control", "retry-logon", "mian", "-c", gateway.config)


def test_wrong_token_and_dead_gateway_are_told_apart(gateway):
    before, (nobody,) = gateway.log.count("CONTROL"), free_ports(1)
    assert "refuses the token from ILINK_BRIDGE_TOKEN" in kill("--config", gateway.config, token="wrong")
    assert "(Connection refused); is the gateway running?" in kill("--url", f"http://127.0.0.1:{nobody}", token=TOKEN)
    assert kill(token=TOKEN).startswith("give --config, or else --url")
    assert kill("--url", gateway.url) == "put the admin token in ILINK_BRIDGE_TOKEN"
    assert gateway.log.count("CONTROL") == before


@pytest.mark.parametrize("url", ["127.0.0.1:1", "ftp://127.0.0.1", "http://a:pw@127.0.0.1", "http://127.0.0.1:x", ""])
def test_bad_url_is_refused_and_not_repeated(url):
    assert kill("--url", url, token=TOKEN) == "--url should be the console's address, such as https://127.0.0.1:9881"


@contextmanager
def stranger(answer, folder=None):
    """A server that is not the gateway, with TLS if it is given a folder. `heard` has every request that it got."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.heard.append(f"{self.path}\n{self.headers}{body}")
            status, headers, text = answer(body)
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(text)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if folder:
            issue(folder)
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*(folder / name for name in TLS_FILES.values()))
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.heard, server.url = [], f"http{'s' * bool(folder)}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.005]).start()
        try:
            yield server
        finally:
            server.shutdown()


def test_of_two_gateways_on_one_file_the_one_that_it_now_names_is_asked(gateway):
    with stranger(lambda body: (403, {}, b"")) as other, ExitStack() as notes:
        for _ in range(20):  # The names of the notes are random, and so is their order.
            notes.enter_context(whereabouts.noting(gateway.config, other.url))
        assert kill("--config", gateway.config) == PULLED


def test_port_that_is_edited_but_not_in_force_is_not_asked(gateway):
    with stranger(lambda body: (200, {}, b"{}")) as other:
        gateway.config.write_text(gateway.text.replace(f":{gateway.port}", f":{other.server_port}"))
        assert kill("--config", gateway.config) == PULLED
        assert "refuses the token" in kill("--config", gateway.config, token="wrong")
    assert other.heard == []


@pytest.mark.parametrize("has_tls", [False, True], ids=["http", "https"])
@pytest.mark.parametrize("manner", ["agrees", "echoes", "redirects", "relays"])
def test_token_is_not_sent_to_a_server_that_is_not_the_gateway(gateway, tmp_path, manner, has_tls):
    def relay(body):
        connection = HTTPSConnection("127.0.0.1", gateway.port, timeout=30, context=ssl._create_unverified_context())
        connection.request("POST", "/api/proof", body)
        with connection.getresponse() as response:
            return response.status, {}, response.read()

    answers = {
        "agrees": lambda body: (200, {}, b'{"done": "kill switch pulled"}'),
        "echoes": lambda body: (200, {}, json.loads(body)["proof"].encode()),
        "redirects": lambda body: (307, {"Location": "/elsewhere"}, b""),
        "relays": relay,
    }
    with stranger(answers[manner], tmp_path if has_tls else None) as other:
        said = kill("--url", other.url, token=TOKEN)
    assert ("a proxy ends TLS" if manner == "relays" else "the token was not sent") in said
    assert len(other.heard) == 1 and TOKEN not in other.heard[0]


@pytest.mark.parametrize("has_tls", [False, True], ids=["http", "https"])
def test_gateway_of_the_first_release_gets_the_token_only_if_the_configuration_vouches_for_it(tmp_path, has_tls):
    def first_release(body):
        if b"nonce" in body:
            return 401, {}, b'{"error": "this needs the admin token, as `Authorization: Bearer`"}'
        return 200, {}, b'{"done": "pulled"}'

    config = tmp_path / "bridge.yaml"
    with stranger(first_release, tmp_path if has_tls else None) as old:
        with_tls = ADMIN.replace("PORT", str(old.server_port))
        config.write_text(with_tls if has_tls else with_tls.partition("  tls:")[0])
        assert kill("--config", config) == "pulled\n" and f"Bearer {TOKEN}" in old.heard.pop()
        issue(tmp_path)
        config.write_text(with_tls)
        assert f"use its console at {old.url}/" in kill("--config", config)
        assert f"use its console at {old.url}/" in kill("--url", old.url, token=TOKEN)
    assert TOKEN not in "".join(old.heard)


def test_status_shows_a_link_as_the_first_release_gives_it():
    link = {"name": "S01/all", "address": "127.0.0.1:9890", "state": "established", "key_expires_in_days": 365}
    link |= {"next_in": 1, "next_out": 2, "unanswered": 0, "headroom": {}}
    assert _link_row(link) == ("S01/all", "127.0.0.1:9890", "established", 1, 2, 0, "no limit", "", "first, 365 days")


def test_note_is_believed_only_while_its_gateway_runs_and_holds_no_secret(gateway, tmp_path):
    (note,) = gateway.config.parent.glob(".ilink-bridge-*")
    assert note.read_text() == f"{gateway.url}/\n"
    config = tmp_path / "bridge.yaml"
    with whereabouts.noting(config, "first"):
        (note,) = tmp_path.iterdir()
        with whereabouts.noting(config, "a second start, which fails"):
            assert len(whereabouts.noted_urls(config)) == 2
        assert (whereabouts.noted_urls(config), whereabouts.noted_urls(tmp_path / "other.yaml")) == (["first"], [])
    note.write_text("left by a crash")
    assert whereabouts.noted_urls(config) == []
    with whereabouts.noting(config, "next"):
        assert not note.exists()
    assert list(tmp_path.iterdir()) == []


def test_note_that_anyone_could_have_left_is_not_believed(tmp_path, monkeypatch):
    with whereabouts.noting(tmp_path / "bridge.yaml", "planted"):
        tmp_path.chmod(0o777)
        if os.geteuid() == 0:
            os.chown(next(tmp_path.iterdir()), 1, 1)
        monkeypatch.setattr(os, "geteuid", lambda: 2)
        assert whereabouts.noted_urls(tmp_path / "bridge.yaml") == []


def test_note_goes_to_the_runtime_folder_if_it_cannot_be_beside_the_configuration(tmp_path, monkeypatch, caplog):
    config = tmp_path / "cannot be written" / "bridge.yaml"
    monkeypatch.setattr(whereabouts, "RUNTIME_FOLDER", tmp_path / "run")
    with whereabouts.noting(config, "nowhere"):
        assert "needs --url" in caplog.text
    (tmp_path / "run").mkdir()
    with whereabouts.noting(config, "there"):
        assert whereabouts.noted_urls(config) == ["there"]
