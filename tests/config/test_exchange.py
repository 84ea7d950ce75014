"""An exchange session's gateways from CME's list, its second key, and the warnings about it."""

import pytest

from bridge.config import warnings_of
from bridge.errors import LoadError
from tests.support import settings
from tests.support.process import Process, command, write_config

SECOND_SECRET = "c2Vjb25kLXNlY3JldA"
# In no order, as CME's file is, and with the other markets' and the other Service Gateways ahead of 12.
LISTED = {
    "40": ("BrokerTec US", "9"),
    "6": ("CGW Service Gateway", "9"),
    "84": ("Interest rate futures", "8"),
    "14": ("Service Gateway", "9"),
    "4": ("Seven-day Service Gateway", "9"),
    "12": ("Service Gateway", "9"),
    "36": ("FX Spot", "9"),
    "48": ("EBS Market, a segment that is new", "9"),
    "64": ("Equity futures", "8,9"),
    "70": ("Webs and other commodities", ""),
}


def session_of(**more):
    return settings.setup_of(settings.settings(more)).config.exchange_sessions["main"]


@pytest.fixture
def listed(tmp_path):
    """Gives the gateways that a session takes from the list, by their segments."""
    entries = (
        f'<marketsegment id="{number}" label="{label}"><primary-host-ip>127.0.0.{number}</primary-host-ip>'
        f"<backup-host-ip> 127.0.1.{number} </backup-host-ip>"
        f"<ToCMESchemaVersion>{version}</ToCMESchemaVersion></marketsegment>"
        for number, (label, version) in LISTED.items()
    )
    file = tmp_path / "MSGW_Config.xml"
    file.write_text(f"<configuration>{''.join(entries)}</configuration>")

    def gateways(segments=None, **session):
        msgw = {"file": str(file), "port": "9890"} | ({"segments": segments} if segments else {})
        return {each.segments[0]: each for each in session_of(**{"gateways": [], **session}, msgw_config=msgw).gateways}

    return gateways


def test_only_futures_and_options_segments_are_connected(listed):
    found = listed()
    assert list(found) == [84, 64, 70]
    assert (str(found[64].primary), str(found[64].backup)) == ("127.0.0.64:9890", "127.0.1.64:9890")


def test_version_8_is_sent_only_where_9_is_not_taken(listed):
    assert [listed()[segment].schema_version for segment in (84, 64, 70)] == [8, None, None]


@pytest.mark.parametrize("session", [{"party_details": "registered"}, {"certification": "true"}])
@pytest.mark.parametrize(("segments", "service"), [(None, 12), (["64"], 12), (["64", "4"], 4)])
def test_service_gateway_is_12_unless_another_is_named(listed, session, segments, service):
    assert [number for number, gateway in listed(segments, **session).items() if gateway.is_service] == [service]


def test_service_gateway_that_is_given_by_hand_is_the_only_one(listed):
    found = listed(party_details="registered", gateways=[{"segments": "service", "primary": "127.0.0.1:9894"}])
    assert [str(gateway.primary) for gateway in found.values() if gateway.is_service] == ["127.0.0.1:9894"]


@pytest.mark.parametrize(
    ("segment", "cause"),
    [*((each, "is BrokerTec's or EBS's") for each in ("40", "14", "36", "48")), ("99", "has no market segment 99")],
)
def test_segment_of_another_market_or_of_none_is_refused(listed, segment, cause):
    with pytest.raises(LoadError, match=f"MSGW_Config.xml: .*{cause}"):
        listed(["64", segment])


def test_second_key_is_read_as_a_secret(monkeypatch):
    monkeypatch.setenv("SECOND", SECOND_SECRET)
    session = session_of(second_key={"access_key_id": "SECOND-KEY", "secret_key": "env:SECOND"})
    assert session.second_key.secret_key.get_secret_value() == SECOND_SECRET
    assert SECOND_SECRET not in repr(session) and "SECOND-KEY" not in repr(session)


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ({"access_key_id": "K"}, 'second_key.secret_key" is missing'),
        ({"secret_key": SECOND_SECRET}, 'second_key.access_key_id" is missing'),
        ({"access_key_id": "K", "secret_key": "hunter2 hunter2"}, "second_key.secret_key: is not base64url"),
        ({"access_key_id": "hunter2" * 3, "secret_key": SECOND_SECRET}, "second_key.access_key_id: "),
        ("hunter2", "second_key"),
    ],
)
def test_bad_second_key_is_told_why_and_is_not_repeated(key, cause):
    with pytest.raises(LoadError, match=cause) as refusal:
        session_of(second_key=key)
    assert "hunter2" not in str(refusal.value)


def warnings(folder, session, **more):
    """`check` connects to nothing."""
    result = command("check", "--config", write_config(folder, session, **more)[0])
    assert result.stdout.endswith("OK\n"), result.stderr
    return [line for line in result.stdout.splitlines() if line.startswith("warning")]


def test_check_warns_of_a_gateway_outside_loopback_that_has_no_hours(tmp_path):
    far = {"segments": "all", "primary": "gateway.invalid:9890"}
    (warning,) = warnings(tmp_path, {"gateways": [far]})
    assert "main has no `hours`, so it stays connected to gateway.invalid:9890" in warning


@pytest.mark.parametrize(
    ("session", "gateway"),
    [
        ({}, {"primary": "127.0.0.9:1"}),
        ({}, {"primary": "[::1]:1"}),
        ({}, {"primary": "localhost:1"}),
        ({"hours": "always"}, {}),
        ({}, {"hours": "cme"}),
    ],
)
def test_no_warning_on_loopback_or_with_hours(session, gateway):
    gateways = [{"segments": "all", "primary": "gateway.invalid:9890", **gateway}]
    assert list(warnings_of(settings.setup_of(settings.settings({"gateways": gateways, **session})).config)) == []


def test_check_and_the_start_up_log_give_the_same_warnings_of_a_certification(tmp_path):
    found = warnings(tmp_path, {"certification": True}, clients={name: settings.client() for name in ("AAA", "BBB")})
    assert len(found) == 2 and "not for production" in found[0] and "several clients" in found[1]
    with Process(tmp_path / "log", "run", "--config", tmp_path / "bridge.yaml", "--simulate") as gateway:
        for warning in found:
            gateway.wait_for(f"WARN  gateway: {warning.removeprefix('warning').strip()}")
