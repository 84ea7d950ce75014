"""A rehearsal passes on a sound gateway, and each of its checks fails on a broken one.

These tests play a few scenarios each. `make rehearse` plays them all, in both forms.
"""

import asyncio
import re
import socket

import pytest
import yaml

from bridge.errors import BridgeError
from bridge.rehearsal import traffic
from bridge.rehearsal.runner import run_tests
from bridge.rehearsal.scenarios import load_suite
from bridge.rehearsal.settings import Firm
from bridge.sessions.fixp.retransmits import Retransmits
from tests.support import settings
from tests.support.process import command, write_config
from tests.support.reference import ROOT
from tests.support.standard import standard_client

SAMPLE = ["key-rotation", "two-way-gap", "primary-enforcement", "give-up", "on-behalf-cancel", "audit-spread"]


def change(config, **settings):
    config.write_text(yaml.safe_dump(yaml.safe_load(config.read_text()) | settings))


def failures(config, suite, *names, mode=None):
    async def play():
        results = run_tests(Firm(config, None, mode), suite, suite.chosen(names))
        return {result.scenario.name: result.failure async for result in results}

    return asyncio.run(play())


def own_suite(tmp_path, tests):
    (path := tmp_path / "mine.yaml").write_text(yaml.safe_dump({"tests": tests}))
    return load_suite(path)


def test_passes_on_what_init_writes_and_leaves_no_journal(config):
    before = sorted(config.parent.iterdir())
    result = command("rehearse", "--config", config, *SAMPLE)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout
    assert [line.split()[:2] for line in result.stdout.splitlines()[:6]] == [["pass", name] for name in SAMPLE]
    assert "6 of 6 passed with on-demand party details" in result.stdout
    assert sorted(config.parent.iterdir()) == before


def test_passes_with_registered_party_details(config, suite):
    assert failures(config, suite, *SAMPLE, mode="registered") == dict.fromkeys(SAMPLE, "")


def test_needs_no_secret_journal_or_address_of_the_firms(config, suite):
    with socket.create_server(("127.0.0.1", 0)) as firms:
        address = f"127.0.0.1:{firms.getsockname()[1]}"
        keys = {"access_key_id": "env:NOT_SET", "secret_key": "file:not-there"}
        session = {"session": "XYZ", "firm": "123", "gateways": [{"segments": [64], "primary": address}], **keys}
        client = {"exchange_session": "live", "firms": ["123"], "dialect": "fix42", "sender_comp_id": "DESK", **keys}
        limits = {"allow": "192.0.2.0/24", "pre_trade": {"order_quantity": 1}}
        change(
            config,
            store="env:NOT_SET",
            listen=address,
            admin={"listen": address, "token": "env:NOT_SET"},
            tls={"certificate": "not-there", "key": "not-there"},
            instruments="not-there",
            exchange_sessions={"live": session | {"hours": "Sun 00:00 to Sun 00:01 UTC"}},
            clients={"desk": client | limits},
        )
        assert failures(config, suite, "on-behalf-cancel") == {"on-behalf-cancel": ""}
        firms.setblocking(False)
        with pytest.raises(BlockingIOError):
            firms.accept()


def test_broken_table_fails_with_its_messages_and_status_1(config):
    overlay = (
        "extends: new_order\nfields: [{tag: 1028, field: ManualOrderIndicator, values: {Y: 0, N: 1}, required: true}]"
    )
    (config.parent / "broken.yaml").write_text(overlay)
    change(config, mappings=["broken.yaml"])
    result = command("rehearse", "--config", config, "manual-indicator", "beginning-of-week")
    assert result.returncode == 1
    assert re.search(
        r"FAIL  manual-indicator .*\n.*in the 514, ManualOrderIndicator is 0, and should be 1", result.stdout
    )
    assert re.search(r"to S01/99 +NewOrderSingle514 .*\|1028=0", result.stdout)
    assert "pass  beginning-of-week" in result.stdout and result.stdout.endswith("Failed: manual-indicator\n")


def test_broken_session_rule_fails(config, suite, monkeypatch):
    ask = Retransmits.next_request

    def ask_for_one(self):
        request = ask(self)
        return request and request._replace(size=1)

    monkeypatch.setattr(Retransmits, "next_request", ask_for_one)
    (failure,) = failures(config, suite, "multiple-gaps-quotes").values()
    assert failure.endswith("in the 508, MsgCount is 1, and should be 3")


def test_gateway_that_does_not_keep_the_pace_fails(config, suite, monkeypatch):
    monkeypatch.setattr(traffic, "MAX_A_SECOND", 3)  # The gateway's own figure is a constant once it is compiled.
    (failure,) = failures(config, suite, "two-way-gap").values()
    assert failure.endswith("session S01 sent more than 3 messages in one second")


def test_each_check_can_fail(config, tmp_path):
    order, sent = {"do": "order"}, {"do": "send_order"}
    cases = {
        "no step expects a 506 to S01/99": [{"control": "heartbeat $LINK"}],
        "no step expects a 522 from S01/99": [sent],
        "no step expects a 35=8 to AAA": [sent, {"from_cme": "522"}],
        "a 507 came in place of a 506 to S01/99": [{"control": "disconnect $LINK"}, {"to_cme": "506"}],
        "in the message to AAA, 38 is 5, and should be 6": [sent, {"client": "35=8|38=6"}],
        "in the 518, Role96 is absent": [{"do": "send_order parties=Role96=456"}],
        "the gateway refused the request": [{"send": "35=ZZ|11=A"}, {"to_cme": "514"}],
        "`control heartbeat S09` was refused": [{"control": "heartbeat S09"}],
        "the simulator cannot play its part: no session has a standing fill": [{"cme": "bust 1"}],
        "`messages` does not show StopPx of the 522": [{"do": "order ask=StopPx"}],
        "the audit trail has no further row with Message Type=F": [order, {"row": "Message Type=F"}],
        "Quantity is 5, and should be 6": [order, {"row": "Message Type=D|Quantity=6"}],
    }
    tests = {f"t{number:02}": {"title": "", "steps": steps} for number, steps in enumerate(cases.values())}
    found = failures(config, own_suite(tmp_path, tests))
    assert [(wanted, got) for wanted, got in zip(cases, found.values(), strict=True) if wanted not in got] == []


def test_registered_form_fails_without_a_registration(config, tmp_path):
    memo = [{"do": "send_order terms=5149=memo"}]  # A memo works on demand only.
    again = [{"do": "order"}, {"send": "35=H|37=$ORDER_A|11=$RUN-A|54=1|107=$FUTURE|1028=Y"}]
    tests = {"memo": memo, "reused": [*again, {"to_cme": "533", "afresh": True}]}
    suite = own_suite(tmp_path, {name: {"title": "", "steps": steps} for name, steps in tests.items()})
    found = failures(config, suite, mode="registered")
    assert "a 518 came in place of a 514" in found["memo"] and "not registered for this step" in found["reused"]


def test_alert_fails_a_test_unless_a_step_expects_it(config, tmp_path):
    config.write_text(config.read_text().replace("    session: S01\n", "    session: S01\n    max_registered: 1\n"))
    tests = {"unexpected": [], "expected": [{"alert": "can register no more"}], "another": [{"alert": "lost"}]}
    tests = {name: {"title": "", "steps": [{"do": "order"}, *steps]} for name, steps in tests.items()}
    found = failures(config, own_suite(tmp_path, tests), mode="registered")
    assert found.pop("expected") == ""
    assert ["no step expects the alert: firm 007 can register" in each for each in found.values()] == [True, True]


def test_example_of_the_page_passes(config, tmp_path):
    example = re.search(r"```yaml\n(tests:.*?)```", (ROOT / "docs/certification.md").read_text(), re.DOTALL)[1]
    assert failures(config, own_suite(tmp_path, yaml.safe_load(example)["tests"])) == {"display-quantity": ""}


def test_client_with_standard_messages_is_passed_over_or_refused_with_the_reason(tmp_path):
    config, _ = write_config(tmp_path, clients={"OMS": standard_client(), "AAA": settings.client()})
    assert Firm(config, None, None).new_side(second=False, convenience=False).client == "AAA"
    with pytest.raises(BridgeError, match="OMS has standard messages"):
        Firm(config, "OMS", None)
