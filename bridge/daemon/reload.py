"""Reading files again while the gateway runs. A bad file changes nothing."""

import asyncio
import logging
from functools import partial

from bridge.daemon.catalog_reader import load_catalog_aside
from bridge.daemon.service import Service
from bridge.daemon.tls import load_certificate, server_context
from bridge.errors import BridgeError
from bridge.routing import controls
from bridge.routing.setup import load_clients

log = logging.getLogger("gateway")


class Reloader:
    """Each method returns what was done, or raises BridgeError. A standby reloads too, for when it leads."""

    def __init__(self, service: Service) -> None:
        self.certificates = [(service.tls, service.setup.config.tls)]
        self._service = service
        self._turn = asyncio.Lock()
        self._task: asyncio.Task[None] | None = None
        self._wanted: dict[str, str] = {}  # what to reload, and who asked
        self._instruments_read = self._instruments_written()

    def _instruments_written(self) -> int:
        try:
            return self._service.setup.config.instruments.stat().st_mtime_ns
        except OSError:
            return 0

    def _apply(self, control: controls.Control, who: str, on_standby: str) -> str:
        if self._service.core:
            return self._service.control(control, who)
        log.info("%s", on_standby)
        return on_standby

    async def instruments(self, who: str) -> str:
        setup = self._service.setup
        async with self._turn:
            self._instruments_read = self._instruments_written()
            setup.catalog = await load_catalog_aside(setup.config.instruments)
        return self._apply(controls.use_instruments, who, f"reloaded {setup.catalog.size} instruments")

    async def clients(self, who: str) -> str:
        setup = self._service.setup
        config, dictionaries = await asyncio.to_thread(load_clients, setup)
        if not self._service.core:
            setup.config, setup.dictionaries = controls.with_clients_of(setup.config, config), dictionaries
        control = partial(controls.use_clients, new=config, dictionaries=dictionaries)
        return self._apply(control, who, "reloaded the clients")

    async def tls(self, who: str) -> str:
        """For new connections."""
        in_use = [(context, files) for context, files in self.certificates if context and files]
        for context, files in in_use:
            server_context(files)  # first a trial: half a pair would spoil the one in use
            load_certificate(context, files)
        text = f"reloaded {len(in_use)} TLS certificates"
        return self._apply(lambda core: text, who, text) if in_use else "no port has TLS"

    async def clients_before_leading(self) -> BridgeError | None:
        try:
            await self.clients("a takeover")
        except BridgeError as error:
            return error
        return None

    def after_takeover(self, fault_in_clients: BridgeError | None) -> None:
        if fault_in_clients:
            self._alert("clients", fault_in_clients)
        if self._instruments_read != self._instruments_written():
            self._in_the_background("a takeover", "instruments")

    def everything(self) -> None:
        self._in_the_background("SIGHUP", "clients", "tls", "instruments")

    def _in_the_background(self, who: str, *names: str) -> None:
        """A request that comes during a reload is served after it, since the files may have changed again."""
        self._wanted |= dict.fromkeys(names, who)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._reload_wanted())

    async def _reload_wanted(self) -> None:
        while self._wanted:
            name = next(iter(self._wanted))
            try:
                await getattr(self, name)(self._wanted.pop(name))
            except BridgeError as error:
                self._alert("certificates" if name == "tls" else name, error)

    def _alert(self, name: str, error: BridgeError) -> None:
        text = f"the {name} were not reloaded, and the old ones stay: {'; '.join(str(error).splitlines())}"
        if not self._service.run(controls.raise_alert, text):
            log.error("%s", text)
