"""The steps of a gateway's start, tried without their effects: nothing is written, and no client can connect."""

import asyncio
import errno
import logging
import time
from contextlib import closing
from typing import Any, NamedTuple

from bridge.config import Config, warnings_of
from bridge.config.values import Address
from bridge.daemon.machine import boot_id
from bridge.daemon.service import cause_of
from bridge.routing.core import Core
from bridge.routing.setup import Setup
from bridge.store.opening import NoJournal, read_journal
from bridge.store.place import folder_fault
from bridge.store.whole_log import WholeLog

_EVERY_INTERFACE = {"0.0.0.0", "::"}


class PortFault(NamedTuple):
    address: Address
    text: str
    is_taken: bool = False  # by another process, which may be this same gateway


class JournalTrial(NamedTuple):
    commits: int
    working_orders: int
    alerts: list[str]  # those that a gateway would raise as it starts


def warnings_of_setup(setup: Setup) -> list[str]:
    """What a gateway runs with, though it is seldom meant."""
    warnings = [*warnings_of(setup.config), *setup.mappings.warnings]
    if fault := folder_fault(setup.config.archive):
        warnings.append(f"`archive` will fail for this user: {fault}")
    return warnings


async def _bind(address: Address) -> list[Any]:
    """Bind as the gateway does, without listening, and let go again. Returns the family and name of each socket."""
    server = await asyncio.get_running_loop().create_server(asyncio.Protocol, *address, start_serving=False)
    with closing(server):
        return [(each.family, Address(*each.getsockname()[:2])) for each in server.sockets]


def _overlap(ours: list[Any], theirs: list[Any]) -> bool:
    return any(
        family == other_family and (one.host == other.host or _EVERY_INTERFACE & {one.host, other.host})
        for family, one in ours
        for other_family, other in theirs
    )


async def port_faults(config: Config) -> list[PortFault]:
    """Why the client port or the admin port could not be listened on now."""
    faults, bound = [], []
    ports = [(config.listen, ""), *([(config.admin.listen, " for the admin port")] if config.admin else [])]
    for address, which in ports:
        start = f"cannot listen on {address}{which}"
        try:
            bound.append(await _bind(address))
        except OSError as error:
            faults.append(PortFault(address, f"{start}: {cause_of(error)}", error.errno == errno.EADDRINUSE))
        except UnicodeError:
            faults.append(PortFault(address, f"{start}: that is not a host's name"))
    has_one_port = config.admin and config.admin.listen.port == config.listen.port != 0
    if has_one_port and not faults and _overlap(*bound):
        text = f"cannot listen on {config.listen}: Address already in use, by the admin port"
        faults.append(PortFault(config.listen, text))
    return faults


def try_journal(setup: Setup) -> JournalTrial | None:
    """Start a core on the journal and drop its first step, then read the whole log. None if there is no journal yet.

    Raises BridgeError.
    """
    config = setup.config
    try:
        journal = read_journal(config.store, thorough=True)
    except NoJournal:
        return None
    with closing(journal):
        journal.archive_folder = config.archive
        with journal.engine.transaction():
            state = journal.load(boot_id())
            orders = len(state.get("order", {}))
            step = Core(setup, state, journal, time.time_ns(), writes_lost=journal.writes_lost).effects.end_step()
        commits = sum(1 for _ in WholeLog(journal, config.archive).records())
    return JournalTrial(commits, orders, [text for level, text in step.events if level >= logging.WARNING])
