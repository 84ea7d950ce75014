"""A real QuickFIX initiator through the real daemon."""

import time

import pytest

from tests.daemon import kills
from tests.support.live_exchange import LiveExchange
from tests.support.process import Process, command, eventually, free_ports, write_config
from tests.support.quickfix_process import QuickFix
from tests.support.rig import CROSS, DEFINE, cancel, order, replace
from tests.support.wire import stamp


@pytest.mark.parametrize("durability", ["process", "fsync"])
def test_no_order_is_doubled_and_no_fill_lost_when_the_gateway_is_killed(tmp_path, durability):
    totals = kills.run(tmp_path, kills=4, durability=durability)
    assert totals["orders at the exchange"] > 10 and totals["fills"] > 4


QUOTE = "35=i|117=Q-{0}|9771=MM1|204=1|9702=2|1028=N|296=1|302=S1|304=2|295=2|"
QUOTE += "299=good|55=NQ|107=NQH7|132=2150000|134=5|133=2150100|135=5|299=twice|55=NQ|107=NQH7|132=2150000|134=1"
GIVE_UP = "78=1|79=THEIRS|9707=456|9708=GU|1731=GRP|819=1|7928=555|8000=O"


@pytest.mark.parametrize(("party_details", "legs_inside"), [("on_demand", False), ("registered", True)])
def test_every_request_runs_from_a_client_that_validates_with_the_generated_dictionary(
    tmp_path, party_details, legs_inside
):
    addresses = [f"127.0.0.1:{port}" for port in free_ports(3)]
    gateways = [{"segments": s, "primary": a} for s, a in zip(([64], [68, 84], "service"), addresses, strict=True)]
    config, port = write_config(tmp_path, {"gateways": gateways, "party_details": party_details})
    (tmp_path / "iLink2.xml").write_text(command("dictionary", "--config", config).stdout)
    checks = {"UseDataDictionary": "Y", "DataDictionary": tmp_path / "iLink2.xml", "ValidateUserDefinedFields": "Y"}
    now = f"60={stamp(time.time_ns())}"
    with (
        LiveExchange(config, legs_inside=legs_inside) as exchange,
        Process(tmp_path / "log", "run", "--config", config) as gateway,
    ):
        gateway.wait_for("is up", 3 if party_details == "registered" else 2)

        def trade(name, side, quantity, price):
            exchange.call(lambda e: e.trade(name, side, quantity, price * 10**9, time.time_ns()))

        with QuickFix(tmp_path, port, **checks) as client:
            eventually(lambda: client.logons, "a Logon")

            def ask(message, answer):
                client.send(message)
                return client.expect(answer)

            order_id = ask(order(f"{now}|{GIVE_UP}"), "11=A1|39=0|79=THEIRS|1731=GRP|7928=555")[37]
            parties = exchange.call(lambda e: e.orders[int(order_id)].parties)
            assert (parties.roles[1000], parties.fields["AvgPxGroupID"], bool(parties.list_id)) == (
                "THEIRS",
                "GRP",
                legs_inside,
            )
            ask(replace(f"{now}|37={order_id}|38=6|{GIVE_UP}"), "11=A2|39=5")
            trade("ESH7", 2, 1, 600000)
            exec_id = client.expect("11=A2|39=1")[17]
            exchange.call(lambda e: e.bust(exec_id, time.time_ns()))
            client.expect(f"39=H|19={exec_id[-9:]}")
            ask(f"35=H|11=A2|37={order_id}|54=1|107=ESH7|1028=N|{now}", "150=I|11=A2|9717=A1")
            ask(order(f"{now}|11=SELF|54=2|38=1|7928=555|8000=N"), "11=SELF|39=4|378=107")
            ask(order(f"{now}|11=Z1|107=ZNH7|44=112"), "11=Z1|39=0")
            ask(f"35=AF|584=all mine|585=7|1028=N|{now}", "584=all mine|912=Y")
            ask(cancel(f"37={order_id}|1=ACCT1|{now}"), "11=C1|39=4")
            ask(cancel(f"11=C2|37={order_id}"), "35=9|11=C2")
            ask(order(f"{now}|11=BAD|44=900000"), "11=BAD|39=8")
            ask(
                order(f"{now}|11=Z1|107=ZNH7|44=112"),
                "35=3|58=iLink 3 reason 133: ClOrdID(11) is that of a working order",
            )
            ask(f"35=CA|11=none|1373=3|1374=1|107=XXH7|1028=N|{now}", "35=j|379=none")
            ask(order(f"{now}|11=WORSE|38=0"), "35=3")
            ask(f"35=CA|11=everything|1373=3|1374=7|1028=N|{now}", "35=BZ|11=everything|533=1|41=Z1")

            ask(QUOTE.format(1), "35=b|117=Q-1|297=0|302=S1|299=twice")
            trade("NQH7", 1, 2, 2150100)
            client.expect("35=8|11=good|1=MM1|32=2|54=2")
            exchange.call(lambda e: e.trip_protection("S01", "NQ", time.time_ns()))
            client.expect("35=b|9775=F|9773=Y")
            ask(QUOTE.format(2), "117=Q-2|297=5|300=98")
            ask(QUOTE.format(3).replace("|204=1", "|9773=Y|204=1"), "117=Q-3|297=0")
            ask("35=Z|117=Z-1|298=100|1028=N|295=1|55=NQ|302=S1", "117=Z-1|297=100|9774=NQ")
            ask("35=Z|117=Z-2|298=4|1028=N|295=1|55=[N/A]", "117=Z-2|297=4")
            ask("35=R|131=my rfq|146=1|55=ES|54=8|107=ESH7|1028=N", "35=b|131=my rfq|297=0")
            ask(CROSS.replace("60=20261221-14:30:00", now), "11=B1|1=BUYER|39=2|548=my cross")
            client.expect("11=S1|1=SELLER|39=2")

            name = ask(DEFINE, "35=d|320=my spread|323=2")[107]
            ask(order(f"{now}|11=U1|107={name}|44=-610000"), "11=U1|39=0")
            ask(order(f"{now}|11=U2|107={name}|44=-610000|54=2|38=1"), "11=U2|442=3|393=2")
            assert client.expect("11=U1|442=2|107=ESM7|32=2")[527] == client.expect("11=U1|442=3")[527]
            assert client.rejected == [] and client.logons == 1 and "ALERT" not in gateway.log
