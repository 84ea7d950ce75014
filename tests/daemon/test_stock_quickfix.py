"""QuickFIX initiators that validate everything with their stock dictionaries, through the real daemon."""

import time
from types import SimpleNamespace

import pytest

from bridge.sbe import templates
from bridge.simulator.faults import Fault
from tests.support import settings
from tests.support.live_exchange import LiveExchange
from tests.support.process import Process, eventually, free_ports, write_config
from tests.support.quickfix_process import QuickFix
from tests.support.standard import cancel, order, replace, standard_client
from tests.support.stock_fix import dictionary_path
from tests.support.wire import pairs_of, stamp

NAMES = {"4.2": "S42", "4.4": "S44"}  # Of each version's client, and of its exchange session.
ALL_VALIDATION = {
    "UseDataDictionary": "Y",
    "ValidateLengthAndChecksum": "Y",
    "ValidateFieldsOutOfOrder": "Y",
    "ValidateFieldsHaveValues": "Y",
    "ValidateUserDefinedFields": "Y",
    "AllowUnknownMsgFields": "N",
    "CheckCompID": "Y",
    "CheckLatency": "Y",
}
# Each account in it makes the gateway's order reject break the stock dictionary in another way.
PLANTED = """
extends: standard_refused_order
fields:
  - {tag: 9717, constant: X, when: {1: BADTAG}}
overrides:
  - {tag: 39, constant: U, when: {1: BADVALUE}}
"""
ORDERS_A_SECOND = 75
ES_SEGMENT, BUY, SELL = 64, 1, 2
PARTIES = "453=2|448=TRADER7|447=D|452=12|448=ACCT9|447=D|452=24"
LEGS = "555=2|600=ESH7|623=1|624={}|600=ES|610=202706|623=1|624={}"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder, (exchange_port,) = tmp_path_factory.mktemp("daemon"), free_ports(1)
    (folder / "planted.yaml").write_text(PLANTED)
    link = {"gateways": [{"segments": "all", "primary": f"127.0.0.1:{exchange_port}"}]}
    link["rate_limits"] = {"orders": ORDERS_A_SECOND}
    own = {"pending_reports": True, "pre_trade": {"product_groups": ["ES"]}}
    config, port = write_config(
        folder,
        clients={name: standard_client(version, exchange_session=name, **own) for version, name in NAMES.items()},
        exchange_sessions={name: settings.exchange_session(session=name, **link) for name in NAMES.values()},
        mappings=["planted.yaml"],
    )
    with LiveExchange(config) as exchange, Process(folder / "log", "run", "--config", config) as gateway:
        gateway.wait_for("is up", len(NAMES))
        yield SimpleNamespace(port=port, exchange=exchange, gateway=gateway)


class Trader:
    """One engine. Every message that it accepts must be expected, in its turn."""

    def __init__(self, engine, version, daemon):
        self.engine, self.version, self.daemon, self.read = engine, version, daemon, 0

    def send(self, *requests):
        """A field with the value ~ is left out."""
        for request in requests:
            fields = [field for field in request.split("|") if not field.endswith("=~")]
            self.engine.send("|".join([*fields, f"60={stamp(time.time_ns())}"]))

    def next(self):
        engine = self.engine
        eventually(lambda: len(engine.received) > self.read or engine.rejected, lambda: f"more than {engine.received}")
        assert not engine.rejected, engine.rejected[0]
        self.read += 1
        return engine.received[self.read - 1]

    def gets(self, *answers):
        """An answer is one text, or a pair for FIX 4.2 and 4.4. Of Text(58) it gives the start. Returns the last."""
        for answer in answers:
            wanted = dict(pairs_of(answer if isinstance(answer, str) else answer[self.version == "4.4"]))
            message, text = self.next(), wanted.pop(58, "")
            assert wanted.items() <= message.items() and message.get(58, "").startswith(text), f"{answer} {message}"
        return message

    def ask(self, request, *answers):
        self.send(request)
        return self.gets(*answers)

    def at_exchange(self, action, *arguments, **options):
        return self.daemon.exchange.call(lambda each: getattr(each, action)(*arguments, time.time_ns(), **options))

    def plan(self, fault, template):
        """Have the exchange meet the next request of a template with a fault."""
        self.daemon.exchange.call(lambda each: each.faults.plan(fault, template))

    def trade(self, name, side, quantity, globex_price):
        self.at_exchange("trade", name, side, quantity, globex_price * 10**9)


@pytest.fixture(params=NAMES)
def trader(request, daemon, tmp_path):
    begin_string = f"FIX.{request.param}"
    checks = {**ALL_VALIDATION, "DataDictionary": dictionary_path(begin_string), "StandardMessages": "Y"}
    with QuickFix(tmp_path, daemon.port, begin_string, NAMES[request.param], **checks) as each:
        eventually(lambda: each.logons, "a Logon")
        yield Trader(each, request.param, daemon)


def an_orders_life(trader):
    trader.ask(order("111=5"), "35=8|11=A1|150=0|39=0|44=6000.25|111=5|55=ES|200=202703")
    trader.ask(replace("44=6000|111=5"), "11=A2|150=E|39=E", ("150=5|39=5|41=A1", "150=5|39=0|41=A1"))
    trader.trade("ESH7", SELL, 4, 600000)
    first = trader.gets(("20=0|150=1|39=1|31=6000|32=4|151=6", "150=F|39=1|31=6000|32=4|151=6"))[17]
    trader.ask(replace("11=A3|41=A2|44=5999|111=5"), "150=E", "11=A3|150=5|39=1|38=10|14=4|151=6")
    trader.trade("ESH7", SELL, 1, 599900)
    second = trader.gets("11=A3|32=1|14=5|6=5999.8")[17]
    trader.at_exchange("bust", second, new_price=599500 * 10**9)
    trader.gets((f"20=2|19={second}|31=5995|6=5999", f"150=G|19={second}|31=5995|6=5999"))
    trader.at_exchange("bust", first)
    trader.gets((f"20=1|19={first}|14=1|151=5|6=5995", f"150=H|19={first}|14=1|151=5|6=5995"))
    trader.ask("35=H|11=A3|55=ES|54=1", ("20=3|150=1|39=1|17=0|14=1", "150=I|39=1|17=0|14=1"))
    trader.ask(cancel("41=A3"), "11=C1|150=6|39=6", "11=C1|41=A3|150=4|39=4|14=1|151=0")
    trader.ask("35=H|11=A3|55=ES|54=1", ("20=3|150=4|39=4", "150=I|39=4"))


def other_ends(trader):
    trader.ask(order("11=FOK|59=4"), "150=0|59=4", "11=FOK|150=4|39=4")
    trader.ask(order("11=MKT|40=1|44=~"), "150=8|58=CME reason")
    order_id = trader.ask(order("11=GTD|59=6|432=20991231"), "150=0|432=20991231")[37]
    trader.at_exchange("cancel", int(order_id))
    trader.gets("11=GTD|150=4|378=4")
    trader.ask(order("11=STOP|40=4|99=6001|44=6002"), "150=0|99=6001")
    trader.at_exchange("rest", "ESH7", SELL, 1, 600100 * 10**9)
    trader.trade("ESH7", BUY, 1, 600100)
    trader.gets("11=STOP|150=D|378=3")
    trader.trade("ESH7", SELL, 3, 600200)
    trader.gets("11=STOP|14=3")
    trader.ask(replace("11=LESS|41=STOP|38=2|44=6002"), "150=E", "11=LESS|150=5|39=2|38=3|151=0")
    trader.ask(order("11=DAY"), "150=0")
    trader.at_exchange("end_day")
    trader.gets("11=DAY|150=C|39=C")


def a_spread_by_name(trader):
    trader.ask(order("11=S1|55=ESH7-ESM7|167=~|200=~|38=2|44=50"), "11=S1|150=0|55=ESH7-ESM7")
    trader.trade("ESH7-ESM7", SELL, 2, 5000)
    exec_id = trader.gets("442=3|31=50|39=2")[17]
    trader.gets("442=2|55=ESH7|48=35903|54=2|14=2", "442=2|55=ESM7|48=35904|54=1|14=2")
    trader.at_exchange("bust", exec_id)
    trader.gets(f"442=3|19={exec_id}|14=0|39=4", "442=2|55=ESH7", "442=2|55=ESM7")


def a_spread_by_legs(trader):
    terms = "55=[N/A]|167=MLEG|38=1|40=2"
    trader.ask(f"35=AB|11=L1|{PARTIES}|54=1|{terms}|44=45|{LEGS.format(2, 1)}", "11=L1|150=0|1=ACCT9|57=TRADER7")
    trader.ask(f"35=AC|11=L2|41=L1|54=1|{terms}|44=46|{LEGS.format(2, 1)}", "150=E", "11=L2|150=5|44=46")
    trader.ask(f"35=AB|11=L3|1=ACCT1|54=2|{terms}|44=-47|{LEGS.format(1, 2)}", "11=L3|150=0|54=2|44=-47")
    trader.trade("ESH7-ESM7", SELL, 2, 4600)
    legs = ("442=2|55=ESH7|54=2", "442=2|55=ESM7|54=1")
    trader.gets("11=L3|442=3|54=2|31=-47|39=2", *legs, "11=L2|442=3|54=1|31=46|39=2", *legs)
    trader.ask(f"35=AB|11=L4|1=ACCT1|54=1|{terms}|44=45|{LEGS.format(1, 1)}", "11=L4|150=8|103=1")


def mass_requests(trader):
    trader.ask(order("11=M1"), "150=0")
    trader.ask(order("11=M2|54=2|44=6100"), "150=0")
    trader.ask("35=AF|584=all|585=7", "150=I|584=all|11=M1", "150=I|584=all|11=M2|912=Y")
    trader.ask("35=q|11=Q1|530=1|55=ESH7|54=2", "35=r|11=Q1|531=1|533=1", "11=M2|150=4")
    trader.ask("35=q|11=Q2|530=7", "35=r|11=Q2|531=7|533=1", "11=M1|150=4")
    trader.ask("35=AF|584=none|585=2|311=ES", "150=I|584=none|39=8|37=NONE|912=Y")
    trader.ask("35=q|11=Q3|530=3", "35=r|11=Q3|531=0|532=0")
    trader.ask("35=q|11=Q4|530=1|55=XXH7", "35=r|11=Q4|531=0|532=1")
    trader.ask("35=q|11=Q1|530=7", "35=r|11=Q1|531=0|58=ClOrdID(11) Q1 has been used")
    trader.ask("35=AF|584=bad|585=1|55=XXH7", "35=j|372=AF|379=bad|380=2")
    trader.plan(Fault.REJECT, templates.MASS_CANCEL)
    trader.ask("35=q|11=Q5|530=7", "35=r|11=Q5|531=0|58=CME business reject")
    trader.plan(Fault.REFUSE, templates.MASS_CANCEL)
    trader.ask("35=q|11=Q6|530=7", "35=r|11=Q6|531=0|58=The exchange rejected")
    trader.plan(Fault.REJECT, templates.MASS_STATUS)
    trader.ask("35=AF|584=bad|585=7", "35=j|379=bad|58=CME business reject")


def the_gateways_rejects(trader):
    trader.ask(order("11=~"), "35=3|371=11|372=D|373=1")
    trader.ask(order("11=R1|54=Z"), "35=3|371=54|373=5")
    trader.ask(order("11=R2|200=209903"), "35=8|11=R2|150=8|39=8|37=NONE|103=1")
    trader.ask(order("11=R3|55=NQ"), "11=R3|150=8|103=3")
    trader.ask(order("11=R4|38=0"), ("150=8|103=0", "150=8|103=13"))
    trader.ask(order("11=R5|59=2"), ("150=8|103=0", "150=8|103=11"))
    trader.ask(order("11=R6|40=?|59=?|44=dear|38=many|167=WHAT|22=99|200=soon|201=7|541=x"), "11=R6|150=8")
    trader.ask(order("11=A1"), "11=A1|150=8|103=6|39=4|14=1")
    trader.ask(order("11=A1").replace("35=D", "35=D|97=Y"), ("20=3|39=4", "150=I|39=4"))
    trader.ask(cancel("11=R7|41=NOSUCH"), "35=9|37=NONE|39=8|102=1|434=1")
    trader.ask(replace("11=R8|41=A3"), "35=9|39=4|102=0|434=2")
    trader.ask("35=H|11=NOSUCH|55=ES|54=1", "35=8|37=NONE|39=8|103=5")
    trader.ask("35=R|131=RFQ1", "35=j|372=R|380=3")


def cmes_rejects(trader):
    trader.ask(order("11=X1|44=9000"), ("150=8|103=0|58=CME reason 2137", "150=8|103=99|58=CME reason 2137"))
    trader.plan(Fault.REJECT, templates.NEW_ORDER)
    trader.ask(order("11=X2"), "150=8|39=8|58=CME business reject")
    trader.ask(order("11=X3|38=1"), "150=0")
    trader.ask(cancel("11=X1|41=X3"), ("35=9|39=0|102=2", "35=9|39=0|102=6"))
    trader.ask(replace("11=X4|41=X3|44=9000"), "150=E", "35=9|39=0|102=2|434=2|58=CME reason 2137")
    trader.plan(Fault.REJECT, templates.REPLACE)
    trader.ask(replace("11=X5|41=X3"), "150=E", "35=9|39=0|434=2|58=CME business reject")
    trader.plan(Fault.REJECT, templates.STATUS)
    trader.ask("35=H|11=X3|55=ES|54=1", "35=j|372=H|379=X3|58=CME business reject")
    # The order fills, but the gateway does not hear of it until the cancel is on its way.
    trader.daemon.exchange.call(lambda each: each.hold_segment(ES_SEGMENT))
    trader.trade("ESH7", SELL, 1, 600025)
    trader.ask(cancel("11=X6|41=X3"), "150=6")
    trader.at_exchange("release_segment", ES_SEGMENT)
    trader.gets("11=X3|39=6|14=1", "35=9|11=X6|39=2|102=0|434=1|58=CME reason")


def the_rate_limit(trader):
    # The limit is for three seconds, and each order counts twice because of its party details.
    count = ORDERS_A_SECOND * 3 // 2
    trader.send(*[order(f"11=B{number}|44=5500|59=1") for number in range(count)])
    answers = [trader.next() for _ in range(count)]
    assert {(each[150], "rate limit" in each.get(58, "")) for each in answers} == {("0", False), ("8", True)}


def a_resend(trader):
    reports = [each for each in trader.engine.received if each[35] != "3"]
    trader.engine.send("REWIND")
    trader.send("35=H|11=NOSUCH|55=ES|54=1")
    again = []
    while (message := trader.next()).get(43) == "Y" and int(message[34]) <= int(reports[-1][34]):
        again += [message] * (message[35] != "3")
    assert [(each[34], each.get(17)) for each in again] == [(each[34], each.get(17)) for each in reports]
    assert message[103] == "5"


def planted_faults(trader):
    """The steps above would have failed if the gateway had sent a value or a tag that the dictionary lacks."""
    for account, fault in (("BADVALUE", "371=39|372=8|373=5"), ("BADTAG", "371=9717|372=8|373=0")):
        with pytest.raises(AssertionError, match="REJECTED"):
            trader.ask(order(f"11={account}|1={account}|55=NOSUCH"), "150=8")
        assert fault in trader.engine.rejected.pop()


def test_stock_engine_rejects_nothing_but_planted_faults(trader):
    an_orders_life(trader)
    other_ends(trader)
    a_spread_by_name(trader)
    if trader.version == "4.4":
        a_spread_by_legs(trader)
        mass_requests(trader)
    the_gateways_rejects(trader)
    cmes_rejects(trader)
    the_rate_limit(trader)
    a_resend(trader)
    assert trader.engine.rejected == [] and trader.engine.logons == 1
    assert f"ALERT gateway: {NAMES[trader.version]}" not in trader.daemon.gateway.log
    planted_faults(trader)
