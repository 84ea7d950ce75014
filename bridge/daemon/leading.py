"""Getting the journal: at once if it is a file, and whenever the database says so if it is shared."""

import asyncio
import logging
from contextlib import closing, suppress
from pathlib import Path

from bridge.daemon.pauses import collect_everything
from bridge.daemon.service import Service
from bridge.errors import BridgeError, StoreError
from bridge.location import Database
from bridge.store.engine import Unusable
from bridge.store.opening import open_journal

ASK_S = 0.1
REST_S = 1.0  # after stepping down, so that a gateway in better health gets the first chance

log = logging.getLogger("gateway")


async def _rest(service: Service, seconds: float) -> None:
    with suppress(TimeoutError):
        await asyncio.wait_for(service.stop_wanted.wait(), seconds)


async def _stand_by(service: Service, database: Database, writes_lost: bool) -> None:
    from bridge.store.election import Candidate

    said = None
    with closing(Candidate(database, service.setup.config.takeover_s)) as candidate:
        while not service.stop_wanted.is_set():
            try:
                journal = await asyncio.to_thread(candidate.try_to_lead)
                if journal:
                    await service.lead(journal, writes_lost=writes_lost, silent_since=candidate.leader_silent_since)
                    writes_lost, said = False, None
                    while service.journal is journal and not service.stop_wanted.is_set():
                        await _rest(service, ASK_S)
                    if not service.stop_wanted.is_set():
                        collect_everything()  # the core that was dropped
                    await _rest(service, REST_S)
                    continue
                service.trouble, writes_lost = "", False  # the leader has dealt with any loss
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


async def serve(service: Service, *, writes_lost: bool = False) -> None:
    """Until the service is told to stop. Raises BridgeError if the journal or the port is unusable."""
    config = service.setup.config
    try:
        if isinstance(config.store, Path):
            journal = open_journal(config.store, fsync=config.durability == "fsync")
            await service.lead(journal, writes_lost=writes_lost)
            await service.stop_wanted.wait()
        else:
            await _stand_by(service, config.store, writes_lost)
    except BridgeError as error:
        service.fail(error)
    if service.journal or not service.failure:
        await service.stop()
    if service.failure:
        raise service.failure
