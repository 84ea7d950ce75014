"""Reading files again while the gateway runs. A bad file changes nothing."""

import asyncio
import logging
import time
from functools import partial

from bridge.config import Tls
from bridge.daemon.catalog_reader import load_catalog_aside
from bridge.daemon.service import Service
from bridge.daemon.tls import KeyPair, PortContext, server_context
from bridge.errors import BridgeError
from bridge.routing import controls
from bridge.routing.setup import load_clients

log = logging.getLogger("gateway")


class Reloader:
    """Each method returns what was done, or raises BridgeError. A standby reloads too, for when it leads."""

    def __init__(self, service: Service) -> None:
        self.certificates: dict[str, PortContext] = {}  # by the name of the port
        if isinstance(service.tls, PortContext):
            self.certificates["client"] = service.tls
        self._service = service
        self._turn = asyncio.Lock()
        self._task: asyncio.Task[None] | None = None
        self._wanted: dict[str, str] = {}  # what to reload, and who asked
        self._instruments_read = self._instruments_written()

    def serve_tls(self, port: str, files: Tls) -> PortContext:
        """A context for a further port, which is reloaded with the others. Raises LoadError."""
        self.certificates[port] = server_context(files, port)
        return self.certificates[port]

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
        """For new connections. Neither port changes unless the files of both are good."""
        pairs = {port: KeyPair.load(context.files, port) for port, context in self.certificates.items()}
        for port, pair in pairs.items():
            self.certificates[port].in_use = pair
        expiries = "; ".join(pair.certificate.describe(time.time()) for pair in pairs.values())
        text = f"reloaded {len(pairs)} TLS certificates: {expiries}"
        return self._apply(lambda core: text, who, text) if pairs else "no port has TLS"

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
