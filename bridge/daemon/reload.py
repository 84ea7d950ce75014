"""Reading files again while the gateway runs. A bad file changes nothing."""

import asyncio
import logging
from functools import partial

from bridge.daemon.catalog_reader import load_catalog_aside
from bridge.daemon.service import Service
from bridge.errors import BridgeError
from bridge.routing import controls
from bridge.routing.setup import load_clients
from bridge.tls import load_certificate, server_context

log = logging.getLogger("gateway")


class Reloader:
    """Each method returns what was done, or raises BridgeError. A standby reloads too, for when it leads."""

    def __init__(self, service: Service) -> None:
        self.certificates = [(service.tls, service.setup.config.tls)]
        self._service = service
        self._turn = asyncio.Lock()
        self._everything: asyncio.Task[None] | None = None
        self._wanted = False

    def _apply(self, control: controls.Control, who: str, on_standby: str) -> str:
        if self._service.core:
            return self._service.control(control, who)
        log.info("%s", on_standby)
        return on_standby

    async def instruments(self, who: str) -> str:
        setup = self._service.setup
        async with self._turn:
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

    def everything(self) -> None:
        """A signal that comes during a reload is served after it, since the files may have changed again."""
        self._wanted = True
        if self._everything is None or self._everything.done():
            self._everything = asyncio.create_task(self._reload_everything())

    async def _reload_everything(self) -> None:
        while self._wanted:
            self._wanted = False
            for name, reload in (
                ("clients", self.clients),
                ("certificates", self.tls),
                ("instruments", self.instruments),
            ):
                try:
                    await reload("SIGHUP")
                except BridgeError as error:
                    text = f"the {name} were not reloaded, and the old ones stay: {'; '.join(str(error).splitlines())}"
                    if not self._service.run(controls.raise_alert, text):
                        log.error("%s", text)
