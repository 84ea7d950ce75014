"""What an operator can do to a running gateway. Each is one step of the core, and is journalled with who asked."""

from collections.abc import Callable, Collection, Iterator, Mapping

from bridge.config import Client, Config
from bridge.errors import BridgeError, did_you_mean, shown
from bridge.fix.dictionary import Dictionary
from bridge.routing.core import Core
from bridge.routing.exchange.links import Link
from bridge.routing.state.switches import EVERYONE
from bridge.sessions.fix.acceptor import Connection
from bridge.sessions.fix.credentials import is_allowed
from bridge.sessions.fix.numbers import MAX_SEQ_NUM
from bridge.sessions.fix.session import Phase, Session
from bridge.step import Step

# Changing one of these would make it another session, with the old one's orders.
_IDENTITY = ("exchange_session", "dialect", "sender_comp_id", "target_comp_id")


class Refused(BridgeError):
    """A control that cannot be carried out. Nothing has changed."""


# A control returns what it did, in words.
Control = Callable[[Core], str]


def carry_out(core: Core, control: Control, who: str, now: int) -> Step:
    """Raises Refused. The step's last event is the control's own."""
    effects = core.at(now)
    done = control(core)
    effects.control(f"{done} (by {shown(who, 100)})")
    return effects.end_step()


def check_client(name: str, clients: Collection[str]) -> None:
    if name not in clients:
        raise Refused(f'there is no client "{shown(name)}"{did_you_mean(name, clients)}')


def _session(core: Core, name: str) -> Session:
    check_client(name, core.sessions)
    return core.sessions[name]


def _keep_out(core: Core, session: Session, on: bool) -> None:
    core.switches.keep_out.put(session.name, on)
    session.kept_out = on


def kill(core: Core, client: str | None = None) -> str:
    core.switches.kill.put(EVERYONE if client is None else _session(core, client).name, True)
    orders = core.router.kill(client)
    down = [link.name for link in core.router.links_with_work_for(client) if not link.fixp.up]
    but = f"; nothing can be cancelled on {', '.join(down)} until it is up, so call CME" if down else ""
    return f"kill switch pulled for {client or 'all clients'}; orders to cancel: {orders}{but}"


def resume(core: Core, client: str | None = None) -> str:
    switch = core.switches.kill
    if client is not None and _session(core, client) and EVERYONE in switch.on:
        raise Refused("the kill switch is pulled for all clients; resume all first")
    switch.put(EVERYONE if client is None else client, False)
    still = f"; still stopped by their own switches: {', '.join(switch.on)}" if switch.on and client is None else ""
    return f"trading resumed for {client or 'all clients'}{still}"


def log_out(core: Core, client: str, keep_out: bool = False) -> str:
    session = _session(core, client)
    if session.phase is not Phase.LOGGED_ON and not keep_out:
        raise Refused(f"{client} is not logged on")
    session.log_out("Logged out by the operator.")
    core.acceptor.update_backups()
    if keep_out:
        _keep_out(core, session, True)
    return f"{client} logged out and kept out" if keep_out else f"{client} logged out"


def let_in(core: Core, client: str) -> str:
    _keep_out(core, _session(core, client), False)
    return f"{client} may log on again"


def set_numbers(core: Core, client: str, next_in: int | None = None, next_out: int | None = None) -> str:
    session = _session(core, client)
    numbers, given = session.numbers, [number for number in (next_in, next_out) if number is not None]
    if not given or not all(1 <= number <= MAX_SEQ_NUM for number in given):
        raise Refused(f"give the next inbound or outbound number, from 1 to {MAX_SEQ_NUM}")
    if session.phase is Phase.LOGGED_ON:
        raise Refused(f"{client} is logged on; log it out and keep it out first")
    session.close()
    before = numbers.next_in, numbers.next_out
    if next_out and (next_out < numbers.next_out or (next_out > numbers.next_out and session.outbox.unconfirmed)):
        # Lower numbers are taken. Higher ones would hide the gap by which the client learns of waiting reports.
        session.outbox.reset()
    numbers.next_in, numbers.next_out = next_in or before[0], next_out or before[1]
    session.outbox.save()
    return f"{client} numbers set: in {before[0]} to {numbers.next_in}, out {before[1]} to {numbers.next_out}"


def links_named(core: Core, name: str | None) -> list[Link]:
    """One link, or a session's by CME's name for it or the configuration's. With no name, every link."""
    known = {link.name: [link] for link in core.router.links}
    for own_name, settings in core.setup.config.exchange_sessions.items():
        known[settings.session] = [link for link in core.router.links if link.session == settings.session]
        known.setdefault(own_name, known[settings.session])
    if name is not None and name not in known:
        raise Refused(f'there is no exchange session or link "{shown(name)}"; there are {", ".join(sorted(known))}')
    return list(core.router.links) if name is None else known[name]


def retry_logon(core: Core, session: str | None = None) -> str:
    links = [link.fixp for link in links_named(core, session) if link.fixp.halted]
    for link in links:
        link.guard.retry(link)
    return f"refused logons to be tried again: {', '.join(link.name for link in links) or 'none'}"


def use_instruments(core: Core) -> str:
    core.instruments.use(core.setup.catalog)
    return f"reloaded {core.setup.catalog.size} instruments"


def _needs_restart(old: Config, clients: Mapping[str, Client]) -> Iterator[str]:
    for name, client in clients.items():
        if client.exchange_session not in old.exchange_sessions:
            yield f"{name}: its exchange session is new, and that needs a restart"
        elif name in old.clients:
            changed = [key for key in _IDENTITY if getattr(client, key) != getattr(old.clients[name], key)]
            changed += ["messages"] * (not changed and client.version != old.clients[name].version)
            yield from (f"{name}: a change of {key} needs a restart" for key in changed)
    for session in old.exchange_sessions.values():
        if session.default_client not in (None, *clients):
            yield f"{session.default_client} is a default_client, so removing it needs a restart"


def with_clients_of(old: Config, new: Config) -> Config:
    """The running configuration with another's clients and exchange keys. Raises Refused."""
    if obstacles := list(_needs_restart(old, new.clients)):
        raise Refused("; ".join(obstacles))
    sessions = dict(old.exchange_sessions)
    for name, session in sessions.items():
        if (fresh := new.exchange_sessions.get(name)) and fresh.session == session.session:
            keys = {key: getattr(fresh, key) for key in ("access_key_id", "secret_key", "second_key")}
            sessions[name] = session.model_copy(update=keys)
    return old.model_copy(update={"clients": new.clients, "exchange_sessions": sessions})


def _check_removable(core: Core, name: str) -> None:
    state = core.router.state
    quoting = any(book.held_by(name) for book in state.quote_books.values())
    waiting = (*state.pending.by_id.values(), *(mass.request for mass in state.mass_requests.by_id.values()))
    if state.book.tally(name).orders or quoting or any(request.client == name for request in waiting):
        raise Refused(f"{name} cannot be removed while it has working orders or quotes; pull its kill switch first")


def _check_prices_may_change(core: Core, name: str, old: Client, new: Client) -> None:
    """The fills of a working order would come in another unit than its price was given in."""
    has_changed = (old.prices, old.price_factors) != (new.prices, new.price_factors)
    if has_changed and core.router.state.book.of_client(name):
        raise Refused(f"{name}: its prices or price_factors cannot change while it has working orders")


def _remove(core: Core, name: str) -> None:
    client = core.router.clients.by_name[name]
    client.fix.log_out("This session has been removed.")
    client.fix.close()
    core.acceptor.update_backups()
    core.effects.pumping.discard(name)
    core.router.remove_client(name)


def _log_out_forbidden_addresses(core: Core) -> None:
    for connection in list(core.effects.endpoints.values()):
        session = connection.session if isinstance(connection, Connection) else None
        if isinstance(connection, Connection) and session and not is_allowed(connection.host, session.settings):
            session.log_out("This address is no longer allowed.")
    core.acceptor.update_backups()


def _differences(old: Config, new: Config, merged: Config) -> dict[str, list[str]]:
    """What a reload changes, under the words in which the operator is told of it."""
    sessions = merged.exchange_sessions
    return {
        "removed": [name for name in old.clients if name not in new.clients],
        "added": [name for name in new.clients if name not in old.clients],
        "changed": [name for name, client in new.clients.items() if old.clients.get(name, client) != client],
        "new exchange keys": [name for name in sessions if sessions[name] != old.exchange_sessions[name]],
        "left for a restart": [key for key, value in new if value != getattr(merged, key)],
    }


def use_clients(core: Core, new: Config, dictionaries: Mapping[str, Dictionary]) -> str:
    """Take the clients and the exchange keys from a configuration. The rest of it waits for a restart."""
    setup, old = core.setup, core.setup.config
    merged = with_clients_of(old, new)
    differences = _differences(old, new, merged)
    for name in differences["removed"]:
        _check_removable(core, name)
    for name in differences["changed"]:
        _check_prices_may_change(core, name, old.clients[name], new.clients[name])
    setup.config, setup.dictionaries = merged, dictionaries
    for name in differences["removed"]:
        _remove(core, name)
    for name, client in new.clients.items():
        if name in old.clients:
            core.router.change_client(name, client)
        else:
            core.router.add_client(name, client)
    for session in (merged.exchange_sessions[name] for name in differences["new exchange keys"]):
        links_named(core, session.session)[0].fixp.guard.use_keys(session)
    core.clients_changed()
    _log_out_forbidden_addresses(core)
    told = "; ".join(f"{what}: {', '.join(names)}" for what, names in differences.items() if names)
    return f"reloaded the clients; {told or 'no change'}"


def raise_alert(core: Core, text: str, now: int) -> Step:
    """For a control that failed with nobody waiting for its answer."""
    effects = core.at(now)
    effects.alert(text)
    return effects.end_step()
