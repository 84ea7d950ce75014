import pytest

from bridge.instruments.catalog import Catalog, CatalogBuilder
from tests.support.reference import reference
from tests.support.rig import CODEC, DEFINE, Rig, cancel, changed, segmented
from tests.support.settings import ESH7, ESM7, ZNH7

ENTRY = "299=first|107=ESH7|132=599975|134=5|133=600025|135=5"
ENTRY_IDS = ("QuoteEntryID", "SecurityID", "QuoteSetID")


def quote(entries=ENTRY, name="Q-1", quote_set="S1", more=""):
    count = entries.count("299=")
    return f"35=i|117={name}|9771=mm1|204=1|9702=2|1028=N{more}|296=1|302={quote_set}|304={count}|295={count}|{entries}"


def quoting(gateway, client=None, exchange=None, **options):
    """A mass quote that the exchange has accepted."""
    client, exchange = client or gateway.client, exchange or gateway.exchange
    client.send(quote(**options))
    request = exchange.request()
    exchange.send(545, QuoteID=request["QuoteID"], QuoteStatus=0, NoProcessedEntries=len(request["NoQuoteEntries"]))
    client.only().has("35=b|297=0")
    return request


def fill_of(request, place=0, side=1, order_id=500):
    entry = request["NoQuoteEntries"][place]
    facts = {"ClOrdID": str(entry["QuoteEntryID"]), "SecurityID": entry["SecurityID"], "OrderID": order_id}
    return facts | {"OrderQty": 5, "Price": entry["BidPx"], "Side": side, "OrdType": "2", "TimeInForce": 0}


def test_text_ids_come_back_as_the_client_wrote_them_after_a_restart_too(gateway):
    gateway.client.send(quote(f"{ENTRY}|299=second one|107=ESM7|132=1|134=1", more="|131=RFQ-9"))
    request = gateway.exchange.request()
    assert gateway.exchange.last_party.roles[24] == "mm1" and request["TotNoQuoteEntries"] == 2
    gateway.restart()
    gateway.ready()
    rejected = {name: request["NoQuoteEntries"][1][name] for name in ("QuoteEntryID", "SecurityID", "QuoteSetID")}
    gateway.exchange.send(545, QuoteID=request["QuoteID"], NoQuoteEntries=[rejected | {"QuoteEntryRejectReason": 8}])
    assert gateway.client.only().has("35=b|117=Q-1|131=RFQ-9|9771=MM1|302=S1|299=second one|107=ESM7|368=8")
    gateway.exchange.fill(fill_of(request), 2)
    assert gateway.client.only().has("35=8|39=1|11=first|1=MM1|37=500|107=ESH7|32=2|41=0")


def test_two_clients_same_ids_do_not_collide(shared):
    first = quoting(shared)
    second = quoting(shared, shared.clients["BBB"], entries=ENTRY.replace("ESH7", "ZNH7"))
    one, other = first["NoQuoteEntries"][0], second["NoQuoteEntries"][0]
    assert first["QuoteID"] != second["QuoteID"]
    assert one["QuoteEntryID"] != other["QuoteEntryID"] and one["QuoteSetID"] != other["QuoteSetID"]
    shared.exchange.fill(fill_of(second))
    assert shared.clients["BBB"].only().has("11=first|107=ZNH7") and shared.client.take() == []
    assert shared.client.send(cancel("37=500")).only().has("102=2048")


def test_fill_on_a_replaced_quote_names_the_entry_that_traded_even_under_one_order_id(gateway):
    old, new = quoting(gateway), quoting(gateway, entries=ENTRY.replace("first", "later"))
    assert old["NoQuoteEntries"][0]["QuoteSetID"] == new["NoQuoteEntries"][0]["QuoteSetID"]
    gateway.exchange.fill(fill_of(old))
    gateway.exchange.fill(fill_of(new))
    gateway.exchange.report(548, fill_of(old), OrdStatus="H", ExecType="H", LastQty=1)
    assert [(m[11], m[39]) for m in gateway.client.take()] == [("first", "1"), ("later", "1"), ("first", "H")]


def is_free(shared):
    """Whether BBB may quote ES."""
    answers = shared.clients["BBB"].send(quote(ENTRY.replace("ESH7", "ESM7"))).take()
    assert all(answer.has("35=b|297=5|300=9|117=Q-1") for answer in answers)
    return bool(shared.exchange.requests())


def test_group_has_one_quoter_from_the_moment_that_a_quote_is_sent_and_across_a_restart(shared):
    shared.client.send(quote())
    request = shared.exchange.request()
    assert not is_free(shared)
    shared.restart()
    assert not is_free(shared.ready())
    shared.exchange.send(545, QuoteID=request["QuoteID"])
    shared.restart()
    assert not is_free(shared.ready())


@pytest.mark.parametrize("how", ["rejected", "not applied", "zeroed", "filled", "protection", "3", "1", "100"])
def test_group_is_free_again_once_no_quote_can_be_live(shared, how):
    exchange = shared.exchange
    if how in ("rejected", "not applied"):
        shared.client.send(quote())
        quote_id = exchange.request()["QuoteID"]
        exchange.send(545, QuoteID=quote_id, QuoteStatus=5) if how == "rejected" else exchange.send(
            513, FromSeqNo=1, MsgCount=2
        )
    elif how == "zeroed":
        quoting(shared), quoting(shared, entries="299=x|107=ESH7|132=0|134=0")
        assert not is_free(shared)
        quoting(shared, entries="299=y|107=ESH7|133=0|135=0")
    elif how == "filled":
        request = quoting(shared)
        exchange.fill(fill_of(request), 5)
        assert not is_free(shared)
        exchange.fill(fill_of(request, side=2, order_id=501), 5)
    elif how == "protection":
        quoting(shared)
        exchange.send(563, CancelledSymbol="ES", QuoteStatus=3, UnsolicitedCancelType="F", MMProtectionReset=1)
        assert shared.client.only().has("35=b|9775=F|9773=Y|9774=ES|117=|5979=")
    else:
        quoting(shared)
        shared.client.send(f"35=Z|117=Z-1|298={how}|1028=N|295=1|55=ES|107=ESH7|302=S1")
        request = exchange.request()
        assert not is_free(shared)
        exchange.send(563, QuoteID=request["QuoteID"], QuoteStatus=int(how), CancelledSymbol="ES")
        assert shared.client.only().has(f"117=Z-1|297={how}")
    assert is_free(shared)


def test_cancel_of_everything_on_a_shared_session_names_the_clients_own_groups(shared):
    other = shared.clients["BBB"]
    assert other.send("35=Z|117=Z-0|298=4|1028=N").only().has("35=b|117=Z-0|297=4|9772=0")
    quoting(shared), quoting(shared, other, entries=ENTRY.replace("ESH7", "ZNH7"))
    other.send("35=Z|117=Z-1|298=4|1028=N|295=1|55=[N/A]")
    request = shared.exchange.request()
    assert request.has(528, QuoteCancelType=3, NoQuoteEntries=[{"SecurityGroup": "ZN", "SecurityID": None}])
    shared.exchange.send(563, QuoteID=request["QuoteID"], QuoteStatus=3, CancelledSymbol="ZN", NoProcessedEntries=1)
    assert other.only().has("117=Z-1|297=4|9774=ZN|9772=1")


@pytest.mark.parametrize("scope", ["298=3|295=1|55=ES", "298=1|295=1|55=ZN|107=ESH7", "298=100|295=1|55=ES|302=S1"])
def test_another_clients_quotes_cannot_be_cancelled(shared, scope):
    quoting(shared)
    assert shared.clients["BBB"].send(f"35=Z|117=Z-1|1028=N|{scope}").only().has("297=5|300=9")
    assert shared.exchange.take() == []


def test_real_quote_cancel_and_its_acks(gateway):
    captured = CODEC.decode(bytes.fromhex(reference("captures/QuoteCancel.hex").read_text())).fields
    gateway.client.send("35=Z|50=TS|142=US|117=100|298=4|1028=N|295=1|55=[N/A]")
    request, own = gateway.exchange.request(), ("QuoteID", "SendingTimeEpoch", "PartyDetailsListReqID")
    assert request | {name: captured[name] for name in own} == captured
    acks = bytes.fromhex(reference("captures/QuoteCancelAck.hex").read_text())
    for start in (0, 369, 738):
        fields = CODEC.decode(acks[start : start + 369]).fields | {"QuoteID": request["QuoteID"]}
        numbers = {"UUID": gateway.exchange.uuid, "SeqNum": 1 + start // 369}
        gateway.exchange.socket.write(CODEC.encode(563, fields | numbers, version=5))
    answers = gateway.client.take()
    assert all(answer.has("35=b|117=100|297=4|9772=0|9775=|57=TS") for answer in answers)
    assert len({answer[9774] for answer in answers}) == 3


def test_dropped_clients_quotes_are_cancelled_also_after_an_outage_and_the_ack_waits_for_it(shared):
    quoting(shared), quoting(shared, shared.clients["BBB"], entries=ENTRY.replace("ESH7", "ZNH7"))
    shared.exchange.drop()
    shared.client.drop()
    shared.restart()
    shared.exchange.accept()
    shared.wait(3)
    request, of_the_other = shared.exchange.requests()  # The other client's session ended with the restart.
    assert of_the_other["NoQuoteEntries"][0]["SecurityGroup"] == "ZN"
    assert request.has(
        528, QuoteCancelType=3, SenderID="OPER1", NoQuoteEntries=[{"SecurityGroup": "ES", "SecurityID": None}]
    )
    shared.exchange.send(563, QuoteID=request["QuoteID"], QuoteStatus=3, CancelledSymbol="ES", NoProcessedEntries=1)
    shared.wait(3)
    shared.client.log_on()
    assert (
        shared.client.send("35=2|7=4|16=4").only().has("35=b|9775=A|9774=ES|117=") and shared.exchange.requests() == []
    )


def test_quote_cancel_goes_to_each_segment_and_one_that_is_down_gets_it_later():
    rig = Rig(segmented()).ready()
    equities, rates = rig.exchanges.values()
    quoting(rig), quoting(rig, exchange=rates, entries=ENTRY.replace("ESH7", "ZNH7"))
    rates.drop()
    rig.client.send("35=Z|117=Z-1|298=4|1028=N")
    assert equities.request().has(528, QuoteCancelType=4)
    rates.accept()
    rig.wait(0.1)
    assert rates.request()["NoQuoteEntries"][0]["SecurityGroup"] == "ZN"


@pytest.mark.parametrize(
    ("message", "answer"),
    [
        (quote("|".join([ENTRY] * 16)), "35=j|58=NoQuoteEntries(295) 16 is outside 1 to 15"),
        (quote().replace("295=1", "295=2"), "35=3"),
        (quote().replace("|204=1", ""), "35=3"),
        (quote(ENTRY.replace("134=5", "134=100000")), "35=3|58=BidSize(134) 100000 is outside 0 to 99999"),
        (quote(ENTRY + "|132=1"), "35=3"),
        (quote(ENTRY.replace("ESH7", "XX")), "35=j|380=2|379=Q-1|372=i"),
        (quote(more="|43=Y|122=20200101-00:00:00"), "35=j|380=0|379=Q-1"),
    ],
)
def test_bad_quote_goes_nowhere(gateway, message, answer):
    assert gateway.client.send(message).only().has(answer) and gateway.exchange.take() == []


def test_quote_already_taken_is_not_sent_again(gateway):
    quoting(gateway)
    assert gateway.client.send(quote(more="|97=Y")).only().has("35=j|379=Q-1") and gateway.exchange.take() == []


def test_quotes_have_their_own_rate_class_with_headroom_for_cancels():
    rig = Rig(segmented(rate_limits={"quotes": "2", "cancel_headroom_percent": "50"})).ready()
    assert rig.client.send(*[quote()] * 4).only().has("35=3|373=72")
    assert rig.client.send(*[changed("35=Z|117=Z|298=3|1028=N|295=1|55=ES")] * 4).only().has("35=3|373=73")


def test_quote_request_comes_back_under_the_clients_id(shared):
    shared.clients["BBB"].send("35=R|131=my rfq|146=1|55=ZN|38=10|54=1|107=ZNH7|9943=1|1028=Y")
    request = shared.exchange.request()
    assert request.has(543, NoRelatedSym=[{"SecurityID": ZNH7, "OrderQty": 10, "Side": 1}])
    shared.exchange.report(546, ExchangeQuoteReqID="4455")
    assert shared.clients["BBB"].only().has("35=b|131=my rfq|9770=4455|297=0")


def test_newly_defined_spread_can_be_traded_at_once_and_after_a_restart_until_the_week_ends():
    rig = Rig(segmented()).ready()
    rig.client.send(DEFINE)
    assert [leg["LegSecurityID"] for leg in rig.exchange.request()["NoLegs"]] == [ESH7, ESM7]
    rig.exchange.report(
        561, Symbol="UD:ES: 1", SecurityID=900001, SecurityGroup="ES", SecurityType="MLEG", SecurityResponseType=2
    )
    assert rig.client.only().has("35=d|320=my spread|323=2|107=UD:ES: 1|48=900001|762=COMBO")
    request = rig.working("107=UD:ES: 1|59=1")
    rig.restart()
    assert rig.ready().working("11=A2|59=1|107=UD:ES: 1", 78)["SecurityID"] == 900001
    rig.restart(seconds=7 * 86400)
    assert rig.core.instruments.named("UD:ES: 1") is None
    assert rig.core.router.state.book.by_order_id("S01", request["OrderID"]).instrument.name == "UD:ES: 1"


def test_quotes_fill_keeps_the_name_of_an_instrument_that_has_left_the_file(gateway):
    request = quoting(gateway)
    gateway.core.instruments.use(Catalog(CatalogBuilder().pack()))
    gateway.exchange.fill(fill_of(request))
    assert gateway.client.only().has("11=first|55=ES|107=ESH7|167=FUT")


def test_fill_of_an_unknown_quote_is_not_given_to_an_earlier_quote_that_had_its_order_id(gateway):
    fill = fill_of(quoting(gateway))
    gateway.exchange.fill(fill)
    gateway.exchange.fill(fill | {"ClOrdID": "987654"})
    assert [(m[11], m.get(1)) for m in gateway.client.take()] == [("first", "MM1"), ("987654", None)]
    gateway.exchange.fill(fill_of(quoting(gateway, entries=ENTRY.replace("first", "third"))))
    assert gateway.client.only().has("11=third|1=MM1")


def test_ack_that_comes_in_the_next_week_names_the_quote_set_as_its_request_did(gateway):
    gateway.client.send(quote(quote_set="OLD"))
    (entry,) = (request := gateway.exchange.request())["NoQuoteEntries"]
    gateway.restart(seconds=7 * 86400)
    gateway.client.next_out = 1
    gateway.exchange.accept(PreviousUUID=gateway.exchange.uuid)
    gateway.client.log_on()
    gateway.exchange.send(545, QuoteID=request["QuoteID"], NoQuoteEntries=[{key: entry[key] for key in ENTRY_IDS}])
    assert gateway.client.take()[-1].has("35=b|302=OLD|299=first")


def test_entry_ids_never_run_into_the_next_quotes_whatever_the_tables_allow(gateway):
    aliases = gateway.core.router.state.quote_aliases("S01", "AAA", 7)
    assert [aliases.number("quote_entry", str(n)) for n in range(16)] == list(range(112, 128))
    with pytest.raises(ValueError, match="past the 16 entries"):
        aliases.number("quote_entry", "one more")


def test_leg_of_a_quoted_spread_finds_its_quote_though_the_spreads_own_fill_was_lost(shared):
    other = shared.clients["BBB"]
    entry = quoting(shared, client=other)["NoQuoteEntries"][0]
    leg = {"ClOrdID": str(entry["QuoteEntryID"]), "SecurityID": ESM7, "OrderID": 90, "Side": 1, "ExecID": "L1"}
    shared.exchange.report(527, LastQty=1, CumQty=1, LastPx=10**9, OrdStatus=1, **leg)
    assert other.only().has("35=8|11=first|1=MM1|107=ESM7") and shared.client.take() == []
