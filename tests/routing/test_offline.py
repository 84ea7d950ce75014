"""`translate` and the library, for a client with standard messages."""

from functools import cache

import pytest
import simplefix

from bridge import BridgeError, TranslationError, Translator
from bridge.fix.message import Message
from bridge.instruments.secdef import load_instruments
from bridge.routing.offline.clients import unconfigured_client
from bridge.routing.offline.translation import offline_for
from tests.support import settings
from tests.support.process import command, write_config
from tests.support.rig import CODEC, Frame
from tests.support.settings import ESH7, ESM7, SPREAD, ZNH7
from tests.support.standard import DEFAULTS, StandardRig, cancel, order, replace, standard_client
from tests.support.wire import encode, pairs_of

MIRRORED = "35=AB|11=M1|1=ACCT1|54=1|55=[N/A]|38=2|40=2|44=-50|555=2|600=ESH7|624=1|600=ESM7|624=2"
FILL = {"ClOrdID": "A1", "OrderID": 77, "ExecID": "E1", "Side": 1, "OrderQty": 10, "OrdStatus": 1, "TradeDate": 20808}
FILL |= {"SecurityID": ESH7, "LastQty": 4, "CumQty": 4, "LeavesQty": 6, "LastPx": 600025 * 10**9}


@cache
def offline(prices="display", has_file=True):
    client = unconfigured_client("007", dialect="fix44", prices=prices, defaults=DEFAULTS)
    return offline_for(settings.bundled()[0], load_instruments(settings.SECDEF) if has_file else None, client)


def message(text):
    return Message(encode(pairs_of(text), "FIX.4.4"))


def values(translated, *tags):
    return [" ".join(each.tags.get(tag, "-") for tag in tags) for each in translated.messages]


def test_requests_give_the_frames_that_the_gateway_sends():
    rig, only_live = StandardRig().ready(), ("SeqNum", "OrderRequestID", "SendingTimeEpoch")
    texts = [order("453=1|448=JANE|447=D|452=12"), replace("1=~|55=~|44=6001"), cancel("41=A2"), MIRRORED]
    for text in (*texts, "35=G|11=M2|41=M1|38=3|40=2|44=-49.5"):
        wire = rig.client.wire(text)
        rig.client.socket.write(wire)
        live = rig.exchange.take()
        frames = map(Frame, offline().to_sbe(Message(wire)).frames)
        assert [each | dict.fromkeys(only_live) for each in frames] == [
            each | dict.fromkeys(only_live) for each in live
        ]
        if live[-1].id == 514:
            rig.exchange.report(522, live[-1], OrderID=rig.client.next_out)
            assert offline().to_sbe(Message(encode(rig.client.take()[-1].pairs[2:-1], "FIX.4.4"))).frames == []


def test_frames_of_a_request_come_back_in_the_clients_unit():
    party, new_order = offline().to_sbe(message(order())).frames
    offline().to_fix(party)
    back = offline().to_fix(new_order)
    assert values(back, 8, 35, 1, 11, 55, 48, 54, 38, 44) == [f"FIX.4.4 D ACCT1 A1 ESH7 {ESH7} 1 10 6000.25"]
    assert offline().to_sbe(back.message).frames == [party, new_order]


def test_fill_has_an_average_price_only_where_its_frame_gives_one():
    assert values(offline().to_fix(CODEC.encode(525, FILL)), 150, 39, 55, 31, 14, 6) == ["F 1 ESH7 6000.25 4 6000.25"]
    later = offline("globex", has_file=False).to_fix(CODEC.encode(525, FILL | {"CumQty": 5}))
    assert values(later, 31, 14, 6) == ["600025 5 -"] and "AvgPx(6) is left out" in later.notes[0]


def test_spreads_fill_is_mirrored_for_its_request_and_each_leg_has_its_own_unit():
    legs = [
        {"LegSecurityID": ESM7, "LegSide": 2, "LegLastQty": 4, "LegLastPx": 605000 * 10**9},
        {"LegSecurityID": ZNH7, "LegSide": 1, "LegLastQty": 4, "LegLastPx": 112_500_000_000},
    ]
    spread = FILL | {"SecurityID": SPREAD, "Side": 2, "LastPx": 5000 * 10**9, "NoLegs": legs}
    translated = offline().to_fix(CODEC.encode(526, spread), message(MIRRORED))
    assert values(translated, 442, 54, 31) == ["3 1 -50", "2 2 6050", "2 1 112.5"]
    legs[1]["LegSecurityID"] = 1
    with pytest.raises(TranslationError, match="the prices of SecurityID 1 cannot be converted"):
        offline().to_fix(CODEC.encode(526, spread))


def test_display_price_with_no_factor_is_refused_both_ways():
    with pytest.raises(TranslationError, match=r"Price\(44\) 6000.25 cannot be converted"):
        offline(has_file=False).to_sbe(message(order()))
    for frame in (CODEC.encode(525, FILL), offline().to_sbe(message(order())).frames[-1]):
        with pytest.raises(TranslationError, match=f"the prices of SecurityID {ESH7} cannot be converted"):
            offline(has_file=False).to_fix(frame)


def test_library_takes_a_clients_settings_as_keywords():
    own = {"dialect": "fix42", "messages": "standard", "defaults": {int(tag): text for tag, text in DEFAULTS.items()}}
    translator = Translator(settings.SECDEF, **own, prices="display", symbols={"EP": "ES"}, firm="007")
    request = simplefix.FixMessage()
    for tag, value in pairs_of(order("55=EP")):
        request.append_pair(tag, value)
    party, new_order = map(Frame, translator.to_sbe(request))
    assert (party.roles[1], new_order["SecurityID"], new_order["Price"]) == ("007", ESH7, 600025 * 10**9)
    (fill,) = translator.to_fix(CODEC.encode(525, FILL), request)
    assert [fill.get(tag) for tag in (8, 20, 150, 55, 31)] == [b"FIX.4.2", b"0", b"1", b"EP", b"6000.25"]
    with pytest.raises(BridgeError, match="standard messages need prices"):
        Translator(**own)
    with pytest.raises(BridgeError, match=r"Price\(44\) cannot have a default"):
        Translator(dialect="fix44", prices="globex", defaults={44: "1"})
    with pytest.raises(BridgeError, match="need the dialect fix44"):
        Translator(prices="display")


def test_command_takes_the_dialect_from_a_client_of_the_configuration(tmp_path):
    config, _ = write_config(tmp_path, clients={"OMS": standard_client()})
    text = message(order("107=ESH7|1028=N")).raw.decode()
    lines = command("translate", "-", "--config", config, "--explain", stdin=text).stdout.splitlines()
    (price,) = [line.split() for line in lines if "(44)" in line]
    assert price == ["Price(44)=6000.25", "Price", "600025000000000", "(600025)"]
    assert ["Symbol(55)=ES", "SecurityID", str(ESH7)] in [line.split() for line in lines]


def test_fix_4_4_is_not_read_as_ilink_2_without_a_word():
    translated = offline_for(settings.bundled()[0], None, None).to_sbe(
        message(order("107=ESH7|1028=N|60=20261221-14:30:00"))
    )
    assert "for standard FIX 4.4 give the dialect fix44" in translated.notes[0]


@pytest.mark.parametrize(("template", "wanted"), [(522, "0 0"), (523, "8 8"), (524, "C C"), (531, "5 0"), (534, "4 4")])
def test_status_that_is_a_constant_of_the_template_is_read_too(template, wanted):
    frame = CODEC.encode(template, {"ClOrdID": "A1", "OrderID": 77, "SecurityID": ESH7, "OrderQty": 5})
    assert values(offline().to_fix(frame), 150, 39) == [wanted]
