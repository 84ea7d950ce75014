"""The scripted rig with a client that has standard messages. All that it gets is held to the stock dictionary."""

import pytest

from tests.support import settings
from tests.support.rig import Client, Rig, changed
from tests.support.stock_fix import stock_faults
from tests.support.wire import encode, pairs_of, stamp

DEFAULTS = {"50": "DESK1", "142": "GB", "1028": "N", "204": "0", "9702": "4"}
TERMS = "1=ACCT1|21=1|55=ES|167=FUT|200=202703|54=1|38=10|40=2|44=6000.25|59=0"

in_both_versions = pytest.mark.parametrize("version", ["4.2", "4.4"])


def standard_client(version="4.4", **more):
    dialect = {"dialect": "fix44"} if version == "4.4" else {"dialect": "fix42", "messages": "standard"}
    own = {"exchange_session": "main", "firms": ["007"], "password": settings.PASSWORD}
    return {**own, **dialect, "prices": "display", "defaults": DEFAULTS, **more}


def order(changes=""):
    return changed(f"35=D|11=A1|{TERMS}", changes)


def replace(changes=""):
    return changed(f"35=G|11=A2|41=A1|{TERMS}", changes)


def cancel(changes=""):
    return changed("35=F|11=C1|41=A1", changes)


class StandardClient(Client):
    def __init__(self, rig, name, version):
        super().__init__(rig, name)
        self.begin_string = f"FIX.{version}"

    def wire(self, text):
        (_, msg_type), *pairs = pairs_of(text)
        header = {35: msg_type, 34: self.next_out, 49: self.name, 52: stamp(self.rig.now), 56: "CME"}
        self.next_out += all(tag != 34 for tag, _ in pairs)
        header |= {tag: value for tag, value in pairs if tag in (*header, 43, 50, 97, 122, 142)}
        body = [pair for pair in pairs if pair[0] not in header]
        body += [(98, 0), (554, settings.PASSWORD)] * (msg_type == "A")
        return encode((pair for pair in [*header.items(), *body] if pair[1] != "~"), self.begin_string)

    def log_on(self, changes=""):
        reply = self.connect().send(changed("35=A|108=30", changes)).next()
        reply.has("35=A")
        return reply

    def _read(self):
        for message in super()._read():
            assert stock_faults(message.pairs) == [], message
        return self.inbox


class StandardRig(Rig):
    """Its first client, OMS, has standard messages. Any in `others` may have either kind."""

    def __init__(self, version="4.4", others=None, session=None, mappings=(), **own):
        clients = {"OMS": standard_client(version, **own), **(others or {})}
        super().__init__(settings.settings(session, clients, mappings=list(mappings)))
        for name, client in self.setup.config.clients.items():
            if client.version:
                self.clients[name] = StandardClient(self, name, client.version)
        self.client = self.clients["OMS"]

    def working(self, changes="", order_id=77, client=None):
        client = client or self.client
        client.send(order(changes))
        request = self.exchange.request()
        request["OrderID"] = order_id
        self.exchange.report(522)
        client.only().has(f"35=8|150=0|39=0|37={order_id}")
        return request
