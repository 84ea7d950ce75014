import pytest
import simplefix

import bridge
from tests.support.rig import CODEC, order
from tests.support.settings import SECDEF
from tests.support.wire import Fix, at, pairs_of


@pytest.fixture(scope="module")
def translator():
    return bridge.Translator(SECDEF)


def message(text):
    result = simplefix.FixMessage()
    for tag, value in pairs_of(text):
        result.append_pair(tag, value)
    return result


def test_public_api_is_small():
    assert bridge.__all__ == ["BridgeError", "LoadError", "TranslationError", "Translator"]


@pytest.mark.parametrize(("response_to", "template"), [(1, 535), (2, 536)])
@pytest.mark.parametrize(("flag", "number"), [("Y", 1), ("N", 0)])
def test_cancel_reject_goes_to_ilink3_and_back_intact(translator, response_to, template, flag, number):
    text = "35=9|57=OPER1|143=US,IL|11=C1|17=E1|37=99999999999999999|39=U|41=0"
    text += f"|60=20091216-19:21:41.109|102=2045|434={response_to}|1028={flag}"
    (frame,) = translator.to_sbe(message(text))
    decoded = CODEC.decode(frame)
    assert decoded.template.id == template and decoded.fields["OrderID"] == 10**17 - 1
    assert (decoded.fields["TransactTime"], decoded.fields["ManualOrderIndicator"]) == (
        at("2009-12-16T19:21:41.109"),
        number,
    )
    (back,) = translator.to_fix(frame)
    assert isinstance(back, simplefix.FixMessage) and Fix(back.encode()).has(text)


def test_request_is_two_frames_that_join_again(translator):
    frames = translator.to_sbe(message(order("60=20261221-14:30:00|78=1|79=THEIRS")))
    assert [CODEC.decode(frame).template.id for frame in frames] == [518, 514]
    for form in (frames, b"".join(frames)):
        (back,) = translator.to_fix(form)
        assert Fix(back.encode()).has("35=D|1=ACCT1|78=1|79=THEIRS|107=ESH7|44=600000")


def test_request_supplies_what_ilink3_does_not_echo(translator):
    (reject,) = translator.to_fix(CODEC.encode(536, {"OrderID": 77}), request=message("35=G|1=acct1|41=A1|107=ESH7"))
    assert Fix(reject.encode()).has("1=ACCT1|41=A1|48=35903|107=ESH7")


def test_party_details_do_not_leak_into_the_next_call(translator):
    assert (
        translator.to_fix(CODEC.encode(519, {"NoPartyDetails": [{"PartyDetailID": "X", "PartyDetailRole": 24}]})) == []
    )
    assert translator.to_fix(CODEC.encode(522, {}))[0].get(1) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (order("60=20261221-14:30:00|107=XX"), "not a known instrument"),
        ("35=0", "session message"),
        ("35=9|434=3", "not one of 1, 2"),
    ],
)
def test_message_with_no_binary_form_raises(translator, text, cause):
    with pytest.raises(bridge.TranslationError, match=cause):
        translator.to_sbe(message(text))


def test_cut_off_frame_and_missing_file_raise(translator):
    with pytest.raises(bridge.TranslationError, match="cut off after 20 bytes"):
        translator.to_fix(CODEC.encode(522, {})[:20])
    with pytest.raises(bridge.LoadError, match="nowhere"):
        bridge.Translator("nowhere.dat")
