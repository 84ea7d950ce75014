import re

import pytest

from bridge.config import parse_config
from bridge.errors import LoadError
from bridge.files.yaml_file import Document
from tests.support.reference import ROOT
from tests.support.settings import client, settings

DISPLAY = {"dialect": "fix44", "prices": "display"}


def parsed(keys):
    return parse_config(Document(ROOT / "bridge.yaml", settings(clients={"OMS": client(**keys)}))).clients["OMS"]


@pytest.mark.parametrize(
    ("keys", "version"),
    [
        ({}, ""),
        ({"dialect": "fix42"}, ""),
        ({"dialect": "fix42", "messages": "ilink2"}, ""),
        ({"dialect": "fix42", "messages": "standard", "prices": "globex", "symbols": {"EP": "ES"}}, "4.2"),
        (DISPLAY | {"price_factors": {"ZC": "0.01"}, "strike_factors": {"ES": ".01"}}, "4.4"),
    ],
)
def test_version_follows_from_dialect_and_messages(keys, version):
    assert parsed(keys).version == version


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"dialect": "fix44"}, "standard messages need `prices: display`"),
        (DISPLAY | {"messages": "ilink2"}, "iLink 2's messages are FIX 4.2"),
        ({"messages": "standard", "prices": "globex"}, "`messages: standard` needs `dialect: fix42`"),
        ({"dialect": "fix42", "prices": "display"}, "prices needs standard messages"),
        ({"symbols": {"EP": "ES"}}, "symbols needs standard messages"),
        (DISPLAY | {"prices": "globex", "strike_factors": {"ES": "1"}}, "strike_factors needs `prices: display`"),
        *(
            (DISPLAY | {"price_factors": {"ZC": factor}}, "price_factors.ZC: should be a decimal number above zero")
            for factor in ("0", "0.00", "-1", "1e-2", "0,01", "1/32", None)
        ),
    ],
)
def test_settings_that_do_not_go_together_are_refused(keys, cause):
    with pytest.raises(LoadError, match=re.escape(cause)):
        parsed(keys)
