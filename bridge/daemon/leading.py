"""Getting the journal: at once if it is a file, and whenever the database says so if it is shared."""

import asyncio
import logging
from contextlib import closing, suppress
from pathlib import Path

from bridge.config.location import Database
from bridge.daemon.pauses import collect_everything
from bridge.daemon.preflight import port_faults
from bridge.daemon.reload import Reloader
from bridge.daemon.service import Service
from bridge.errors import BridgeError, StoreError
from bridge.store.engine import Unusable
from bridge.store.journal import Journal
from bridge.store.opening import open_journal

ASK_S = 0.1
_BEYOND_ANY_ROW = 2**62
REST_S = 1.0  # after stepping down, so that a gateway in better health gets the first chance

log = logging.getLogger("gateway")


async def _rest(service: Service, seconds: float) -> None:
    with suppress(TimeoutError):
        await asyncio.wait_for(service.stop_wanted.wait(), seconds)


async def _lead(service: Service, reloader: Reloader, journal: Journal, least_row: int, silent_since: int) -> None:
    """Until it steps down, or is told to stop."""
    # The last leader may have been reloaded, and a limit or a revoked key must not be undone by a takeover.
    fault = await reloader.clients_before_leading()
    await service.lead(journal, least_row=least_row, silent_since=silent_since)
    reloader.after_takeover(fault)
    while service.journal is journal and not service.stop_wanted.is_set():
        await _rest(service, ASK_S)
    if not service.stop_wanted.is_set():
        collect_everything()  # the core that was dropped
        await _rest(service, REST_S)


def _warn_once(risks: list[str], warned: set[str]) -> None:
    for risk in risks:
        if risk not in warned:
            warned.add(risk)
            log.warning("%s", risk)


async def _stand_by(service: Service, reloader: Reloader, database: Database, least_row: int) -> None:
    from bridge.store.election import Candidate

    said, warned = None, set[str]()
    with closing(Candidate(database, service.setup.config.takeover_s)) as candidate:
        while not service.stop_wanted.is_set():
            try:
                journal = await asyncio.to_thread(candidate.try_to_lead)
                _warn_once(candidate.risks, warned)
                if journal:
                    await _lead(
                        service, reloader, journal, least_row or candidate.last_row, candidate.leader_silent_since
                    )
                    least_row, said, candidate.last_row = 0, None, journal.last_row
                    continue
                if least_row:
                    raise BridgeError(f"--writes-lost: another gateway leads {database}; stop every gateway first")
                service.trouble = ""
            except Unusable:
                raise
            except StoreError as error:
                service.trouble = str(error)
            if said != service.trouble:
                said = service.trouble
                if said:
                    log.error("%s; waiting for it", said)
                else:
                    log.info("standing by: another gateway leads %s", database)
            await _rest(service, 5 * ASK_S if service.trouble else ASK_S)


async def _vet_client_port(service: Service) -> None:
    """A gateway listens only once it has the journal, which for a standby would be too late to learn of a fault."""
    for fault in await port_faults(service.setup.config):
        if fault.is_taken:  # Our own admin port is, and a gateway that has the journal is better named as such.
            continue
        if not service.is_shared:
            raise BridgeError(fault.text)
        log.error("%s; unless that has changed by then, this gateway will stop when it is to lead", fault.text)


async def serve(service: Service, reloader: Reloader, *, writes_lost: bool = False) -> None:
    """Until the service is told to stop. Raises BridgeError if the journal or the port is unusable."""
    config, least_row = service.setup.config, _BEYOND_ANY_ROW if writes_lost else 0
    try:
        await _vet_client_port(service)
        if isinstance(config.store, Path):
            await service.lead(open_journal(config.store, fsync=config.durability == "fsync"), least_row=least_row)
            await service.stop_wanted.wait()
        else:
            await _stand_by(service, reloader, config.store, least_row)
    except BridgeError as error:
        service.fail(error)
    if service.journal or not service.failure:
        await service.stop()
    if service.failure:
        raise service.failure
