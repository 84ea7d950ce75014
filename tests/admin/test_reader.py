"""The process that reads the journal, and an export that fails on its way."""

import asyncio
import signal
from contextlib import closing
from http.client import IncompleteRead

import pytest

from bridge.admin import reader
from bridge.admin.searches import Searches
from bridge.admin.server import AdminServer
from bridge.daemon.reload import Reloader
from bridge.daemon.service import Service
from bridge.errors import StoreError
from bridge.history.fills import fills
from bridge.history.search import Filter
from bridge.store.opening import open_journal
from tests.support.admin import TOKEN, Admin
from tests.support.process import free_ports
from tests.support.rig import Rig
from tests.support.settings import settings, setup_of


def test_process_that_hangs_is_replaced_and_one_that_loses_its_gateway_ends(tmp_path, monkeypatch):
    async def main(own):
        def ask():
            return own.ask(fills, Filter(), None, 1)

        with pytest.raises(StoreError, match="there is no journal yet"):
            await ask()
        own._process.send_signal(signal.SIGSTOP)
        with monkeypatch.context() as patch:
            patch.setattr(reader, "PATIENCE_S", 0.05)
            patch.setattr(reader, "MAX_WAITING", 1)
            late, refused = await asyncio.gather(ask(), ask(), return_exceptions=True)
        assert "could not be read within" in str(late) and "are waiting already" in str(refused)
        with closing(open_journal(tmp_path / "bridge.db", fsync=False)) as journal:
            Rig(journal=journal)
            assert b'"fills": []' in await ask()
        own._process.stdin.close()
        assert own._process.wait(30) == 0

    async def closed_afterwards():
        own = reader.Reader(setup_of(settings(store=str(tmp_path / "bridge.db"))))
        try:
            await main(own)
        finally:
            await own.close()

    asyncio.run(closed_afterwards())


def test_export_that_fails_on_its_way_is_not_taken_for_whole(monkeypatch):
    async def failing(*_):
        yield b"time,price\r\n"
        raise StoreError("the database is gone")

    async def main():
        (port,) = free_ports(1)
        setup = setup_of(settings(admin={"listen": f"127.0.0.1:{port}", "token": TOKEN}))
        server = AdminServer(setup.config.admin, service := Service(setup), Reloader(service))
        await server.start()
        try:
            await asyncio.to_thread(Admin(port).request, "/api/fills.csv")
        finally:
            await server.close()

    monkeypatch.setattr(Searches, "export", failing)
    with pytest.raises(IncompleteRead) as error:
        asyncio.run(main())
    assert error.value.partial == b"time,price\r\nINCOMPLETE: the database is gone\r\n"
