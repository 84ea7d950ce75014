"""The vectors are the fact sheets', made with openssl."""

import pytest

from bridge.config.signing import decode_secret, establish_signature, logon_signature, negotiate_signature
from tests.support.settings import CLIENT_SECRET, EXCHANGE_SECRET
from tests.support.wire import pairs_of

LOGON = "34=1|49=ABC123N|50=OPER1|52=20240102-03:04:05.678|57=G|108=30|142=US,IL|1603=MYAPP|1604=1.0|1605=MYCO"


def test_logon_signature_with_and_without_369():
    assert (
        logon_signature(CLIENT_SECRET, dict(pairs_of(LOGON + "|369=0")))
        == "2-J8bH8-l5YaPm9svIu907AgU9WFJFMP4e1HjLQjxaQ"
    )
    assert logon_signature(CLIENT_SECRET, dict(pairs_of(LOGON))) == "o9ly4uMWqrAH4MyqypQIR7RBo0vdnDxrQOXDDGGaCDg"


def test_negotiate_and_establish_signatures():
    fields = {"RequestTimestamp": 1563720650008, "UUID": 1563720660068, "Session": "ABC", "Firm": "007"}
    fields |= {"TradingSystemName": "GW", "TradingSystemVersion": "1.0", "TradingSystemVendor": "VENDOR"}
    fields |= {"NextSeqNo": 1, "KeepAliveInterval": 30000}
    assert negotiate_signature(EXCHANGE_SECRET, fields).hex().startswith("def7c29a0d19737ce146f24c4bd9e18b")
    assert establish_signature(EXCHANGE_SECRET, fields).hex().startswith("5203d03a347d073c6556a6538795f62f")


@pytest.mark.parametrize("secret", ["", "not a key!", "abcde"])
def test_secret_that_is_not_base64url_is_refused(secret):
    with pytest.raises(ValueError, match=r"^is not base64url text, as CME issues it$"):
        decode_secret(secret)
