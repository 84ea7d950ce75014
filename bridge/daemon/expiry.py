"""Telling the operator when the certificates in use expire."""

import asyncio
import logging
import time
from collections.abc import Mapping

from bridge.daemon.certificate import Certificate
from bridge.daemon.service import Service
from bridge.daemon.tls import PortContext
from bridge.routing import controls

LOOK_EVERY_S = 1.0

log = logging.getLogger("gateway")


class ExpiryWatch:
    """Logs each certificate as it comes into use. One that is due raises an alert each day, and as it expires."""

    def __init__(self, service: Service, ports: Mapping[str, PortContext]) -> None:
        self._service = service
        self._ports = ports
        self._told: dict[str, tuple[Certificate, float | None]] = {}  # by port, with the whole days left if it is due

    def look(self, now: float) -> None:
        for port, context in self._ports.items():
            certificate = context.certificate
            is_due = certificate.is_due(now)
            news = certificate, certificate.days_left(now) // 1 if is_due else None
            if self._told.get(port) == news:
                continue
            self._told[port], text = news, certificate.describe(now)
            if not is_due:
                log.info("%s", text)
            elif not self._service.run(controls.raise_alert, text):
                log.error("%s", text)  # A standby has no journal for its alerts.

    async def keep_looking(self) -> None:
        while self._ports:
            self.look(time.time())
            await asyncio.sleep(LOOK_EVERY_S)
