"""The journals that `make.py` wrote, unpacked for a test, with scripted peers that carry on where they stopped."""

import json
import re
import tarfile
from functools import cache
from pathlib import Path

import psycopg
import yaml

from bridge.store.opening import open_journal
from tests.support.journals import store_setting
from tests.support.rig import Frame, Rig
from tests.support.settings import SECDEF
from tests.support.wire import SECOND

NAMES = ("sqlite-stopped", "sqlite-crashed", "postgresql-stopped", "postgresql-crashed")
MARKET, SERVICE, OTHER = 9890, 9891, 9892


@cache
def _files():
    with tarfile.open(Path(__file__).with_name("journals.tar.xz"), "r|xz") as tar:
        return {Path(member.name): tar.extractfile(member).read() for member in tar if member.isfile()}


def _unpack(name, folder):
    (folder / "archive").mkdir(parents=True)
    for path, data in _files().items():
        if path.is_relative_to(name):
            (folder / path.relative_to(name)).write_bytes(data)


def _load_dump(dump, server):
    location = server.new_location()
    statements = re.sub(r"(?m)^\\.*", "", dump.read_text())  # such lines are for psql
    with psycopg.connect(server.url, autocommit=True, client_encoding="UTF8") as connection:
        connection.execute(re.sub(r"\bjournal_\d+\b", location.journal, statements))
    return location


def with_one_flow_for_the_cross(rows):
    """The release's audit trail gave the sell side its own Order Flow ID (column 8). CME wants the buy side's."""
    buy, sell = (row[7] for row in rows if row[5] == "s")
    assert buy != sell
    return [[*row[:7], buy if row[7] == sell else row[7], *row[8:]] for row in rows]


class Released:
    """One of the journals. `requests` are the frames that the exchange had, by their names in `make.py`."""

    def __init__(self, name, folder, server=None):
        _unpack(name, folder)
        self.location = _load_dump(folder / "dump.sql", server) if server else folder / "bridge.db"
        self.archive, self.config = folder / "archive", folder / "bridge.yaml"
        self.peers = json.loads((folder / "peers.json").read_text())
        self.now, self.audit = self.peers["now"] + SECOND, with_one_flow_for_the_cross(self.peers["audit"])
        places = {"instruments": str(SECDEF), "store": store_setting(self.location), "archive": str(self.archive)}
        self.settings = self.peers["configuration"] | places
        self.config.write_text(yaml.safe_dump(self.settings, sort_keys=False))
        self.requests = {}
        for request_name, known in self.peers["requests"].items():
            frame = self.requests[request_name] = Frame(bytes.fromhex(known["wire"]))
            frame.update({"OrderID": known["order_id"]} if known["order_id"] else {})
        self._journals = []

    def start(self, location=None):
        """Today's gateway on the journal, with its links established and no client logged on."""
        self._journals.append(open_journal(location or self.location, fsync=False))
        rig = Rig(self.settings, now=self.now, journal=self._journals[-1])
        rig.market, rig.establishes = rig.exchanges[MARKET], {}
        for name, client in rig.clients.items():
            client.next_out = self.peers["clients"][name]["next_out"]
        for port, exchange in rig.exchanges.items():
            known = self.peers["exchanges"][str(port)]
            exchange.uuid, exchange.next_out, exchange.exec_id = known["uuid"], known["next_out"], known["exec_id"]
            rig.establishes[port] = exchange.accept()
        return rig

    def close(self):
        while self._journals:
            self._journals.pop().close()
