"""The session layer of a client with standard messages. QuickFIX's stock dictionary judges all that it is sent."""

import re
from functools import cache

import pytest
import quickfix

from bridge.fix.faults import BadValue, Reason
from bridge.fix.message import Message
from bridge.sessions.fix.rejects import standard_reject
from tests.sessions.fix.test_quickfix_scripts import stock_dictionary
from tests.support.rig import Rig
from tests.support.settings import COMPILED, PASSWORD, settings
from tests.support.wire import encode, pairs_of, stamp

DIALECTS = {"FIX.4.2": {"dialect": "fix42", "messages": "standard"}, "FIX.4.4": {"dialect": "fix44"}}
LOGON = f"35=A|108=30|554={PASSWORD}"


@cache
def stock(begin):
    return quickfix.DataDictionary(str(stock_dictionary().with_name(begin.replace(".", "") + ".xml")))


class Peer:
    def __init__(self, begin, client):
        client = {"exchange_session": "main", "firms": ["007"], "password": PASSWORD, **client}
        self.rig, self.begin = Rig(settings(clients={"OMS": client})), begin
        self.client = self.rig.client

    def send(self, seq, text, begin=None):
        """Returns the answers, each as its tags."""
        first, *rest = pairs_of(text)
        header = [first, (34, seq), (49, "OMS"), (52, stamp(self.rig.now)), (56, "CME")]
        if not (self.client.socket and self.client.socket.open):
            self.client.connect()
        self.client.socket.write(encode([*header, *rest], begin or self.begin))
        return self.take(begin)

    def take(self, begin=None):
        dictionary, socket = stock(begin or self.begin), self.client.socket
        texts, socket.data = re.findall(r"8=FIX.*?\x0110=...\x01", socket.data.decode()), b""
        for text in texts:
            dictionary.validate(quickfix.Message(text, dictionary, True))
        return [dict(pairs_of(text.replace("\x01", "|"))) for text in texts]


@pytest.fixture(params=DIALECTS)
def peer(request):
    peer = Peer(request.param, DIALECTS[request.param] | {"prices": "display"})
    peer.client.responsive = False
    return peer


def types(messages):
    return "".join(each[35] for each in messages)


def test_every_session_message_passes_the_stock_dictionary(peer):
    assert types(peer.send(1, f"{LOGON.replace('30', '1')}|141=maybe|1603=OMS|1604=1|1605=MYCO")) == "A"
    assert types(peer.send(2, "35=1|112=PING")) == "0"
    assert types(peer.send(3, "35=1|115=DESK|116=SUB|144=GB")) == "3"
    assert types(peer.send(4, "35=2|7=1|16=0")) == "43"
    assert types(peer.send(6, "35=0")) == "2"
    peer.rig.wait(1.5)
    assert "1" in types(peer.take())
    assert types(peer.send(1, f"{LOGON}|141=Y")) == "A"
    assert types(peer.send(2, "35=5")) == "5"
    assert types(peer.send(1, LOGON)) == "5"


@pytest.mark.skipif(COMPILED, reason="a compiled journal cannot be patched")
@pytest.mark.parametrize(
    "fields", [f"554={PASSWORD}", f"95={len(PASSWORD)}|96={PASSWORD}", f"554={PASSWORD}|95=1|96=x"]
)
def test_password_is_in_554_or_96_and_is_neither_journalled_nor_logged(peer, fields):
    steps, commit = [], peer.rig.journal.commit
    peer.rig.journal.commit = lambda step: (steps.append(repr(step.messages)), commit(step))
    assert types(peer.send(1, f"35=A|108=30|{fields}")) == "A"
    peer.send(2, f"35=BE|923=1|925={PASSWORD}")
    assert "35=BE" in str(steps) and PASSWORD not in str([steps, peer.rig.events])


def test_wrong_password_gets_no_answer_in_either_version(peer):
    for begin in DIALECTS:
        assert peer.send(1, "35=A|108=30|554=wrong", begin) == [] and not peer.client.socket.open


def test_wrong_begin_string_gets_a_logout_that_the_sender_can_read_and_uses_no_number(peer):
    (other,) = DIALECTS.keys() - {peer.begin}
    peer.send(1, LOGON), peer.send(2, "35=5")
    (logout,) = peer.send(3, LOGON, other)
    assert (logout[8], logout[35], logout[56]) == (other, "5", "OMS") and not peer.client.socket.open
    assert logout[58] == f"BeginString(8) is {other}, but this session is set up for {peer.begin}."
    assert [(each[35], each[34]) for each in peer.send(3, LOGON)] == [("A", "3")]


def test_data_dictionary_of_fix44_may_have_a_group_in_the_header():
    dictionary = str(stock_dictionary().with_name("FIX44.xml"))
    peer = Peer("FIX.4.4", {"dialect": "fix44", "prices": "globex", "data_dictionary": dictionary})
    peer.send(1, LOGON)
    assert types(peer.send(2, "35=1|627=2|628=HUB1|628=HUB2|112=PING")) == "0"
    assert types(peer.send(3, "35=1|627=2|628=HUB1|112=PING")) == "3"


def test_fix42_by_itself_takes_neither_554_nor_another_begin_string():
    peer = Peer("FIX.4.2", {"dialect": "fix42"})
    raw_data = f"35=A|98=0|108=30|95={len(PASSWORD)}|96={PASSWORD}"
    assert peer.send(1, LOGON) == peer.send(1, raw_data, "FIX.4.4") == []
    assert types(peer.send(1, raw_data)) == "A"


@pytest.mark.parametrize(("version", "reason"), [("", "72"), ("4.2", None), ("4.4", "99")])
def test_cmes_own_reject_reason_is_kept_from_a_standard_client(version, reason):
    _, body = standard_reject(Message(b"35=D\x01"), 2, BadValue(None, Reason.TOO_MANY_MESSAGES, "too many"), version)
    assert dict(pairs_of(body.replace("\x01", "|"))).get(373) == reason
