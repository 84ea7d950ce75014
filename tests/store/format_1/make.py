"""Writes `journals.tar.xz`: four journals of format 1, made by the release that had that format.

The file is a record of what that release wrote, so make it again only to add to the story, and only like this:

    git worktree add ../released bcd8165
    PYTHONPATH=../released .venv/bin/python tests/store/format_1/make.py

Every import below is then that commit's own. Each folder in the file has a journal (SQLite's files, or a dump of
PostgreSQL's schema), its archived week, and `peers.json`. That is what the scripted clients and exchange knew, and
the audit trail as the release gave it.
"""

import json
import shutil
import subprocess
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from tests.routing.test_quotes import ENTRY, fill_of, quote

from bridge.history.audit import Audit
from bridge.routing import controls
from bridge.store.engine import FORMAT_VERSION
from bridge.store.opening import open_journal, read_journal
from bridge.store.weeks import WholeLog, archive_weeks
from tests.support.postgres import Server
from tests.support.rig import CODEC, CROSS, DEFINE, MONDAY, Rig, order, replace
from tests.support.settings import client, exchange_session, settings
from tests.support.wire import SECOND

WEEK_S = 7 * 86400
MARKET, SERVICE, OTHER = 9890, 9891, 9892


def configuration():
    """S01 is shared, and registers its party details. S02 has one client, and sends them on demand."""
    gateways = [
        {"segments": "all", "primary": f"127.0.0.1:{MARKET}"},
        {"segments": "service", "primary": f"127.0.0.1:{SERVICE}"},
    ]
    clients = {name: client() for name in ("AAA", "MMM", "MAS", "KIL", "OUT", "ABS")}
    data = settings({"party_details": "registered", "gateways": gateways}, clients)
    other = [{"segments": "all", "primary": f"127.0.0.1:{OTHER}"}]
    data["exchange_sessions"]["other"] = exchange_session(session="S02", gateways=other)
    data["clients"]["DEM"] = client(exchange_session="other")
    return data


class Story:
    def __init__(self, journal):
        self.rig = Rig(configuration(), now=MONDAY - WEEK_S * SECOND, journal=journal).ready()
        self.market = self.rig.exchanges[MARKET]
        self.requests = {}

    def send(self, name, who, text):
        """Returns the request as it reached the exchange, and keeps it under a name."""
        rig = self.rig
        rig.wait(0.1)
        rig.clients[who].send(text)
        for definition in rig.exchanges[SERVICE].take():
            rig.exchanges[SERVICE].report(519, definition)
        (request,) = rig.exchanges[OTHER if who == "DEM" else MARKET].requests()
        self.requests[name] = request
        return request

    def working(self, name, who, order_id, changes=""):
        request = self.send(name, who, order(f"11={name}|9717=first-{name}" + f"|{changes}" * bool(changes)))
        request["OrderID"] = order_id
        self.rig.exchanges[OTHER if who == "DEM" else MARKET].report(522, request)
        assert self.rig.clients[who].take()[-1].has(f"39=0|37={order_id}")
        return request

    def quoting(self, name, entries):
        request = self.send(name, "MMM", quote(entries, name))
        self.market.send(545, QuoteID=request["QuoteID"], NoProcessedEntries=len(request["NoQuoteEntries"]))
        assert self.rig.clients["MMM"].take()[-1].has("35=b|297=0")
        return request

    def confirm(self):
        for name, each in self.rig.clients.items():
            each.take()
            each.send(f"35=0|369={self.rig.core.sessions[name].numbers.written}")

    def last_week(self):
        self.market.fill(self.working("OLD", "AAA", 11, "1=OLDACCT"), 5, ExecID="old fill")
        self.working("GTC", "AAA", 12, "59=1|1=GTCACCT|7928=555")
        self.market.fill(fill_of(self.quoting("Q-OLD", ENTRY.replace("first", "old entry")), order_id=13), 5)
        self.working("GONE1", "AAA", 14)
        self.working("GONE2", "DEM", 15)
        # A report about several orders, whose flows trail the message in this format.
        self.working("GONE3", "DEM", 16)
        entries = [{"OrigCIOrdID": f"GONE{n - 13}", "AffectedOrderID": n, "CxlQuantity": 5} for n in (15, 16)]
        self.rig.exchanges[OTHER].send(562, MassActionResponse=1, LastFragment=1, NoAffectedOrders=entries)
        self.market.report(524, self.requests["GONE1"])
        away = self.working("AWAY", "ABS", 17, "59=1")
        self.confirm()
        self.rig.clients["ABS"].log_out()
        self.market.fill(away, 1)

    def new_week(self):
        rig = self.rig
        rig.restart(seconds=WEEK_S)
        for exchange in rig.exchanges.values():
            exchange.accept()
        for name, each in rig.clients.items():
            each.next_out = 1
            if name != "ABS":
                each.log_on()

    def first_half(self):
        market = self.market
        self.working("DAY", "AAA", 21, "1=DAYACCT")
        market.fill(self.working("PART", "AAA", 22), 2, ExecID="part fill")
        market.fill(self.working("DONE", "AAA", 23, "1=DONEACCT"), 5, ExecID="done fill")
        self.working("DEMAND", "DEM", 24, "1=DEMACCT|7928=777")
        self.send("SPREAD", "AAA", DEFINE)
        spread = {"Symbol": "UD:ES: 1", "SecurityID": 900001, "SecurityGroup": "ES", "SecurityType": "MLEG"}
        market.report(561, self.requests["SPREAD"], SecurityResponseType=2, **spread)
        self.quoting("Q-ES", ENTRY)
        market.fill(self.requests["AWAY"], 2, 3)
        market.fill(self.working("IFM", "AAA", 25, "38=10"), 4)

    def second_half(self):
        rig, market = self.rig, self.market
        changed = self.send("IFM2", "AAA", replace("11=IFM2|41=IFM|37=25|38=10|44=600025|9768=Y|9717=first-IFM"))
        market.report(531, changed, CumQty=4, LeavesQty=6)
        cross = self.send("CROSS", "AAA", CROSS.replace("|962=3", ""))
        for order_id, side in enumerate(cross["NoSides"], 26):
            market.report(522, {**cross, **side}, OrderID=order_id)
        self.quoting("Q-ZN", "299=rates|107=ZNH7|132=112|134=5|133=113|135=5")
        for name, order_id in (("M1", 31), ("M2", 32)):
            self.working(name, "MAS", order_id)
        self.working("KILLED", "KIL", 33, "59=1")
        self.send("UNANSWERED", "AAA", order("11=UNANSWERED|1=LATEACCT|9717=first-UNANSWERED"))
        rig.control(controls.log_out, "OUT", keep_out=True)
        rig.control(controls.kill, "KIL")
        (self.requests["kill KILLED"],) = market.requests()
        rig.clients["MAS"].send("35=CA|11=MASS|1373=3|1374=7|1028=N")
        first, self.requests["cancel M2"] = market.requests()
        market.report(534, {**self.requests["M1"], **first})
        assert rig.alerts == [], rig.alerts

    def stop(self):
        rig = self.rig
        rig.apply(rig.core.stop(rig.now))
        for each in rig.clients.values():
            if each.socket.open:
                each.send("35=5")
        for exchange in rig.exchanges.values():
            if exchange.socket.open:
                exchange.send(507)
        assert rig.core.idle
        rig.journal.end()

    def peers(self):
        rig = self.rig
        links = {int(link.address.rpartition(":")[2]): link for link in rig.core.links.values()}
        return {
            "now": rig.now,
            "configuration": {key: value for key, value in configuration().items() if key != "instruments"},
            "clients": {
                name: {"next_out": each.next_out, "next_in": rig.core.sessions[name].numbers.next_out}
                for name, each in rig.clients.items()
            },
            "exchanges": {
                port: {"uuid": e.uuid, "next_out": e.next_out, "next_in": links[port].next_out, "exec_id": e.exec_id}
                for port, e in rig.exchanges.items()
            },
            "requests": {
                name: {"wire": request.wire.hex(), "order_id": request.get("OrderID")}
                for name, request in self.requests.items()
            },
        }


def write(folder, location, server, *, crash):
    with closing(open_journal(location, fsync=False)) as journal:
        story = Story(journal)
        story.last_week()
        story.new_week()
        story.first_half()
        story.rig.journal.fold()
        (_,) = archive_weeks(location, folder / "archive", story.rig.setup.config.week_starts, 0, story.rig.now)
        story.second_half()  # after a crash, all of this is only in the tail
        if crash:
            save(folder, location, server)
        else:
            story.stop()
    if not crash:
        save(folder, location, server)
    (folder / "peers.json").write_text(json.dumps(story.peers() | {"audit": audit_trail(folder, location)}))


def save(folder, location, server):
    if isinstance(location, Path):
        for file in location.parent.iterdir():
            if not file.name.endswith(("-shm", ".lock")):
                shutil.copy(file, folder)
    else:
        options = ["--inserts", "--no-owner", "--schema", location.journal, "--file", folder / "dump.sql"]
        subprocess.run([server._programs / "pg_dump", *options, server.url], check=True)


def audit_trail(folder, location):
    with closing(read_journal(location)) as journal:
        journal.load_history()
        return list(Audit(WholeLog(journal, folder / "archive"), CODEC, print).rows())


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return member


def main():
    assert FORMAT_VERSION == 1, "run this on the released commit, as the docstring says"
    target = Path(__file__).with_name("journals.tar.xz")
    with tempfile.TemporaryDirectory() as scratch, Server() as server, tarfile.open(target, "w:xz") as tar:
        for name in ("sqlite-stopped", "sqlite-crashed", "postgresql-stopped", "postgresql-crashed"):
            folder = Path(scratch, name)
            folder.mkdir()
            location = Path(scratch, f"live-{name}", "bridge.db") if "sqlite" in name else server.new_location()
            write(folder, location, server, crash="crashed" in name)
            tar.add(folder, name, filter=anonymous)


if __name__ == "__main__":
    main()
