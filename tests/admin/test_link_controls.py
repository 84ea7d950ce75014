"""The controls of the links, from the terminal to the real process and its simulator."""

from tests.support.admin import certifying_gateway, gateway_with_admin
from tests.support.process import Process, command, eventually
from tests.support.rig import order


def control(gateway, *words):
    result = command("control", *words, "--config", gateway.config)
    return result.stdout + result.stderr


def link(gateway):
    return gateway.admin("sessions")["exchange"][0]


def becomes(gateway, state):
    return eventually(lambda: (found := link(gateway))["state"] == state and found, lambda: f"{state}: {gateway.log}")


def latest(gateway, template):
    """The fields of the last such frame, by name."""
    found = eventually(lambda: gateway.admin(f"messages?type={template}&limit=1")["messages"], template)
    return {name: value for _, name, value in found[0]["fields"]}


def test_link_that_is_disconnected_stays_down_through_a_crash_and_is_no_failure(tmp_path):
    with gateway_with_admin(tmp_path) as gateway:
        first = gateway.client.send(order()).next_report()
        gateway.client.send(order("11=A2|59=1")).next_report()
        assert "cancelling" in control(gateway, "cancel", first[37]) and gateway.client.next_report().has("39=4|11=A1")
        assert "orders left working: 1" in control(gateway, "disconnect", "main")
        assert not becomes(gateway, "disconnected")["wanted"]
        assert gateway.client.send(order("11=A3")).next_report().has("35=j|380=4")
    with Process(tmp_path / "again", "run", "--config", gateway.config, "--simulate") as again:
        again.wait_for("gateway: listening on")
        assert gateway.admin.request("/healthz") == (200, {"status": "ok", "role": "leader", "exchange": "off"})
        assert 'exchange_wanted{link="S01/all"} 0' in gateway.admin.request("/metrics")[1]
        assert "disconnected" in command("status", "--config", gateway.config).stdout
        assert "connecting: S01/all" in control(gateway, "connect", "--new-uuid")
        assert becomes(gateway, "established")["wanted"] and gateway.admin("status")["exchange"] == "up"


def test_each_option_of_a_certification_reaches_the_wire(tmp_path):
    with certifying_gateway(tmp_path) as gateway:
        assert control(gateway, "connect", "--primary", "--backup") == "give --primary or --backup, not both\n"
        assert "--first-key or --second-key, not both" in control(gateway, "connect", "--first-key", "--second-key")
        assert "it has no `backup`" in control(gateway, "connect", "S01/service", "--backup")
        control(gateway, "connect", "S01/all", "--second-key", "--keep-alive-ms", "30000")
        first = becomes(gateway, "established")
        assert (first["key_in_use"], first["certification"], first["party_details"]) == ("second", True, "on_demand")
        assert latest(gateway, 503)["KeepAliveInterval"] == "30000"
        assert gateway.admin("status")["exchange"] == "up"  # The Service Gateway's link is down on purpose.
        assert control(gateway, "heartbeat").startswith("Sequence sent on S01/all (by")

        gateway.admin("disconnect", {})
        control(gateway, "connect", "S01/all", "--first-key", "--next-out", "7", "--next-in", "1")
        again = becomes(gateway, "established")
        assert (again["uuid"], again["key_in_use"], latest(gateway, 503)["NextSeqNo"]) == (first["uuid"], "first", "7")

        assert "a new week begins" in control(gateway, "new-week")
        gateway.admin("connect", {"link": "S01"})
        eventually(lambda: gateway.admin("status")["exchange"] == "up", "both links")
        assert link(gateway)["uuid"] != first["uuid"] and link(gateway)["next_out"] == 1

        control(gateway, "party-details", "registered")
        assert link(gateway)["party_details"] == "registered"
        assert gateway.client.send(order()).next_report().has("39=0")
        party_id = latest(gateway, 514)["PartyDetailsListReqID"]
        control(gateway, "register-afresh", "main")
        assert gateway.client.send(order("11=A2")).next_report().has("39=0")
        assert latest(gateway, 514)["PartyDetailsListReqID"] not in (party_id, "0")
        control(gateway, "list-parties", "--id", party_id)
        assert latest(gateway, 537)["PartyID"] == party_id
        assert latest(gateway, 538)["PartyDetailsListReqID"] == party_id
        assert "|1691=ACCT1|" in command("messages", "--config", gateway.config, "--type", "538").stdout
