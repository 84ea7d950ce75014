"""`check` and `run` agree on what stops a gateway. Each runs in a forked process, which spares it the imports."""

import encodings.idna  # noqa: F401 - Another user may be unable to read Python's own source.
import multiprocessing
import os
import pwd
import socket
import sqlite3
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import yaml

import bridge.admin.server
import bridge.cli.check
import bridge.cli.commands
import bridge.cli.run  # noqa: F401 - Each forked process finds these imported.
from bridge.cli.check import run_check
from bridge.cli.main import main
from bridge.config import load_config
from bridge.errors import BridgeError
from bridge.routing import setup
from bridge.store.election import Candidate
from bridge.store.opening import open_journal
from tests.support import settings
from tests.support.journals import begun, step, store_setting
from tests.support.postgres import PASSWORD
from tests.support.process import PATIENCE_S, eventually, free_ports, write_config
from tests.support.reference import ROOT
from tests.support.rig import Rig
from tests.support.standard import standard_client

NOBODY = pwd.getpwnam("nobody")


class Site:
    """A folder with a configuration, which each case spoils in its own way."""

    def __init__(self, stack, request):
        self.stack, self.request, self.monkeypatch = stack, request, request.getfixturevalue("monkeypatch")
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.journal, self.is_unprivileged = self.folder / "state/bridge.db", False
        (self.folder / "secdef.dat").write_bytes(settings.SECDEF.read_bytes())
        self.config, self.port = write_config(self.folder, instruments="secdef.dat")

    def set(self, **changes):
        self.config.write_text(yaml.safe_dump(yaml.safe_load(self.config.read_text()) | changes))
        return self

    def admin(self, listen, **more):
        return self.set(admin={"listen": listen, "token": "a-token-that-is-long-enough", **more})

    def write(self, name, data):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_bytes(data)
        return self

    def link(self, target):
        self.journal.parent.mkdir()
        self.journal.symlink_to(target)

    def traded(self, *, crashed=False):
        with closing(open_journal(load_config(self.config).store, fsync=False)) as journal:
            rig = Rig(journal=journal).ready()
            rig.working()
            if not crashed:
                rig.journal.end()
        return self

    def execute(self, sql):
        with closing(sqlite3.connect(self.journal, isolation_level=None)) as connection:
            connection.execute(sql)

    def chmod(self, name, mode):
        """Root may do anything, so from here on the commands are run by the files' owner, who is not root."""
        self.is_unprivileged = True
        for path in (self.folder, *self.folder.rglob("*")) if os.geteuid() == 0 else ():
            os.chown(path, NOBODY.pw_uid, NOBODY.pw_gid)
        (self.folder / name).chmod(mode)

    def taken_address(self):
        return "{}:{}".format(*self.stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname())

    def in_postgres(self, *statements, as_new_role=False, options=""):
        """The statements are run on a journal that has traded, unless a new role is to make it."""
        server = self.request.getfixturevalue("postgres")
        place = server.new_location()
        url = store_setting(place) + options
        if as_new_role:
            server.query(f"CREATE ROLE {place.journal} LOGIN PASSWORD '{PASSWORD}'")
            url = url.replace("//bridge:", f"//{place.journal}:")
        self.set(store=url)
        if statements and not as_new_role:
            self.traded()
        for sql in statements:
            server.query(sql.format(place.journal))
        return self

    def without_psycopg(self):
        self.set(store=f"postgresql://127.0.0.1:{free_ports(1)[0]}/none")
        self.monkeypatch.setitem(sys.modules, "psycopg", None)
        for name in ("postgres", "election", "requirements"):
            self.monkeypatch.delitem(sys.modules, f"bridge.store.{name}", raising=False)

    def contents(self):
        """Every reader of a write-ahead log writes to its index, the `-shm` file."""
        paths = self.folder.rglob("*")
        return {path: path.is_file() and not path.name.endswith("-shm") and path.read_bytes() for path in paths}

    def start(self, name):
        """Returns the command's process, and a function that gives what it has printed."""
        log = self.stack.enter_context(tempfile.NamedTemporaryFile("w", buffering=1))  # noqa: SIM115

        def command():
            if self.is_unprivileged and os.geteuid() == 0:
                os.setgid(NOBODY.pw_gid)
                os.setuid(NOBODY.pw_uid)
            sys.argv, sys.stdout, sys.stderr = ["ilink-bridge", name, "--config", str(self.config)], log, log
            main()

        process = multiprocessing.get_context("fork").Process(target=command)
        process.start()
        self.stack.callback(process.join)
        self.stack.callback(process.kill)
        return process, Path(log.name).read_text

    def check(self):
        before = self.contents()
        process, output = self.start("check")
        process.join(PATIENCE_S)
        assert self.contents() == before and "Traceback" not in output(), output()
        return process.exitcode, output()

    def run(self):
        """Whether the gateway comes to serve clients, and its log. If it does, it is left running."""
        process, output = self.start("run")
        eventually(lambda: not process.is_alive() or "; journal " in output() or "waiting for it" in output(), output)
        assert "Traceback" not in output(), output()
        return "; journal " in output(), output()


@pytest.fixture
def site(request, monkeypatch):
    # The bundled tables are compiled once, and not by each command.
    load_mappings, (bundled, tables) = setup.load_mappings, settings.bundled()
    monkeypatch.setattr(setup, "load_mappings", lambda config: load_mappings(config) if config.mappings else bundled)
    if not settings.COMPILED:  # A compiled class cannot be patched.
        monkeypatch.setattr(bundled, "for_session", lambda: tables)
    with ExitStack() as stack:
        yield Site(stack, request)


def refuse_in_the_core(site):
    def refuse(*_):
        raise BridgeError("the core refuses this journal")

    if settings.COMPILED:
        pytest.skip("a compiled core cannot be patched")
    site.traded().monkeypatch.setattr("bridge.routing.core.Router", refuse)


def one_port_for_both(site):
    site.admin(f"127.0.0.1:{site.port}")


MISSING_PAIR = {"certificate": "none.pem", "key": "none.pem"}
FAULTS = {
    "store below a file": (lambda site: site.set(store="secdef.dat/state/b.db"), "secdef.dat is not a folder"),
    "store is a folder": (lambda site: site.journal.mkdir(parents=True), "bridge.db is not a file"),
    "tail is a folder": (lambda site: Path(f"{site.journal}-tail").mkdir(parents=True), "-tail is not a file"),
    "name too long": (lambda site: site.set(store="new/" + "x" * 250), "name too long"),
    "link to itself": (lambda site: site.link("bridge.db"), "symbolic links"),
    "link into no folder": (lambda site: site.link("gone/bridge.db"), "gone does not exist"),
    "folder cannot be made": (lambda site: site.chmod(".", 0o500), "may not write in"),
    "folder is read-only": (lambda site: site.traded().chmod("state", 0o500), "may not write in"),
    "journal is read-only": (lambda site: site.traded().chmod("state/bridge.db", 0o400), "may not read and write"),
    "lock is read-only": (lambda site: site.traded().chmod("state/bridge.db.lock", 0o400), "may not read and write"),
    "not a database": (lambda site: site.set(store="secdef.dat"), "the journal is damaged"),
    "not a journal": (lambda site: site.traded().execute("PRAGMA application_id = 5"), "not an ilink-bridge journal"),
    "newer format": (lambda site: site.traded().execute("PRAGMA user_version = 99"), "has format 99"),
    "damaged state": (lambda site: site.traded().execute("UPDATE state SET crc = 1"), "fails its checksum"),
    "refused by the core": (refuse_in_the_core, "the core refuses this journal"),
    "client port taken": (lambda site: site.set(listen=site.taken_address()), ": Address already in use"),
    "admin port taken": (lambda site: site.admin(site.taken_address()), "for the admin port: Address already in use"),
    "one port for both": (one_port_for_both, "Address already in use"),
    "address cannot be bound": (lambda site: site.set(listen="[::ffff:127.0.0.1]:0"), "cannot listen on [::ffff:"),
    "not a host's name": (lambda site: site.set(listen="a..b:0"), "host"),
    "no certificate": (lambda site: site.set(tls=MISSING_PAIR), "none.pem: cannot be read"),
    "no admin certificate": (lambda site: site.admin("127.0.0.1:0", tls=MISSING_PAIR), "none.pem: cannot be read"),
    "no secret": (lambda site: site.set(clients={"AAA": settings.client(password="env:NOT_SET")}), "NOT_SET"),
    "no instruments": (lambda site: site.set(instruments="none.dat"), "none.dat: cannot be read"),
    "no psycopg": (Site.without_psycopg, "needs the `postgres` extra"),
    "database is down": (lambda site: site.set(store=f"postgresql://127.0.0.1:{site.port}/x"), "cannot be used"),
    "newer schema": (lambda site: site.in_postgres("UPDATE {}.format SET version = 99"), "has format 99"),
    "role may not make a schema": (lambda site: site.in_postgres(as_new_role=True), "lacks CREATE on the database"),
    "role may not fill its schema": (
        lambda site: site.in_postgres("CREATE SCHEMA {}", "GRANT USAGE ON SCHEMA {0} TO {0}", as_new_role=True),
        "lacks CREATE on the schema",
    ),
    "database is read-only": (
        lambda site: site.in_postgres(options="&options=-cdefault_transaction_read_only%3Don"),
        "read-only",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_what_stops_run_fails_check_in_the_same_words(site, name):
    spoil, cause = FAULTS[name]
    spoil(site)
    (status, said), (serves, logged) = site.check(), site.run()
    assert status == 1 and cause in said and "OK" not in said.splitlines(), said
    assert not serves and cause in logged, logged


def crash_with_a_write_ahead_log(site):
    def write_and_die():
        begun(open_journal(site.journal, fsync=False)).commit(step(1, changes={("other", 1): 1}))
        os._exit(0)

    process = multiprocessing.get_context("fork").Process(target=write_and_die)
    process.start()
    process.join()
    assert Path(f"{site.journal}-wal").stat().st_size


SOUND = {
    "first start": (lambda site: site.set(store="new/folders/bridge.db"), "journal        none yet"),
    "empty file": (lambda site: site.write("state/bridge.db", b""), "journal        none yet"),
    "not as root": (lambda site: site.traded().chmod(".", 0o500), "1 working orders"),
    "commits in the tail": (lambda site: site.traded(crashed=True), "1 working orders"),
    "crash": (crash_with_a_write_ahead_log, "warning        the journal may lack its last commits"),
    "client removed": (
        lambda site: site.traded().set(clients={"BBB": settings.client()}),
        "warning        S01 has working orders of AAA, which is not one of its clients",
    ),
    "archive below a file": (lambda site: site.set(archive="secdef.dat/weeks"), "warning        `archive` will fail"),
    "new schema": (Site.in_postgres, "journal        none yet"),
}


@pytest.mark.parametrize("name", SOUND)
def test_what_run_accepts_passes_check(site, name):
    prepare, line = SOUND[name]
    prepare(site)
    status, said = site.check()
    assert status == 0 and line in said and said.endswith("OK\n"), said
    assert site.run()[0]


@pytest.mark.parametrize("prepare", [Site.traded, Site.in_postgres], ids=["sqlite", "postgresql"])
def test_check_passes_beside_a_gateway_that_has_the_journal_and_the_ports(site, prepare, monkeypatch):
    prepare(site).admin(f"127.0.0.1:{free_ports(1)[0]}")
    assert site.run()[0]
    monkeypatch.setattr(site, "contents", dict)  # The gateway changes them.
    status, said = site.check()
    assert (
        status == 0 and f"a gateway has the journal, and is taken to be what listens on 127.0.0.1:{site.port}" in said
    )


def test_standby_says_at_once_that_it_could_not_listen(site):
    site.in_postgres().set(listen="[::ffff:127.0.0.1]:0")
    with closing(Candidate(load_config(site.config).store, 60).try_to_lead()):
        _, output = site.set(takeover_s=600).start("run")
        eventually(lambda: "standing by" in output(), output)
        assert "cannot listen on [::ffff:127.0.0.1]:0" in output() and site.check()[0] == 1


def test_check_warns_of_a_tag_that_an_overlay_displaces(site):
    site.write("own.yaml", b"extends: party_details\nfields: [{tag: 20001, field: Memo, as: text}]")
    status, said = site.set(mappings="own.yaml").check()
    assert status == 0 and f"warning        {site.folder}/own.yaml:2: Memo(5149) no longer reaches CME" in said


def test_check_and_the_log_warn_of_a_database_that_can_lose_commits(site, postgres):
    with postgres.setting("full_page_writes", "off"):
        (status, said), (serves, logged) = site.in_postgres().check(), site.run()
    assert status == 0 and serves and all("PostgreSQL has full_page_writes off" in text for text in (said, logged))


def test_only_the_tables_of_the_clients_dialects_are_counted(tmp_path, capsys):
    config, _ = write_config(tmp_path, clients={"OMS": standard_client("4.4")})
    run_check(config)
    standard = [path for path in (ROOT / "mappings/standard").rglob("*.yaml") if path.parent.name != "parts"]
    assert f"tables         {len(standard) + len(('party_details', 'party_details_ack'))}," in capsys.readouterr().out
