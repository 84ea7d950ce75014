"""Faults that no single value shows: settings that contradict each other, or name something that is not there."""

from collections.abc import Iterator

from bridge.config.clients import Client
from bridge.config.exchange import ExchangeSession
from bridge.config.top_level import Config
from bridge.errors import did_you_mean
from bridge.files.yaml_file import Where


def _client_faults(config: Config, name: str, client: Client) -> Iterator[tuple[Where, str]]:
    if client.exchange_session not in config.exchange_sessions:
        hint = did_you_mean(client.exchange_session, config.exchange_sessions)
        yield ("exchange_session",), f'there is no exchange session "{client.exchange_session}"{hint}'
    if (client.access_key_id is None) != (client.secret_key is None):
        yield (), "access_key_id and secret_key go together"
    elif (client.authentication == "none") == bool(client.secret_key or client.password):
        yield (), "give access_key_id and secret_key, or password, or `authentication: none`"
    if second := client.second_key:
        if (second.access_key_id is None) != (second.secret_key is None) or not (second.secret_key or second.password):
            yield ("second_key",), "second_key needs access_key_id and secret_key, or password"
        elif client.authentication == "none":
            yield ("second_key",), "second_key has no meaning with `authentication: none`"
    if client.dialect == "ilink2":
        if len(name) != 3:
            yield (), "an iLink 2 client is named by the first three characters of its SenderCompID"
        if any(len(firm) != 3 for firm in client.firms):
            yield ("firms",), "an iLink 2 firm has three characters; keep leading zeros, as in 007"
        for key in sorted(client.model_fields_set & {"sender_comp_id", "target_comp_id", "authentication"}):
            yield (key,), f"{key} needs `dialect: fix42` or `dialect: fix44`"


def _message_faults(client: Client) -> Iterator[tuple[Where, str]]:
    """The faults in the choice of business messages, and in the settings that only standard messages have."""
    given = client.model_fields_set
    if client.dialect == "fix44" and client.messages == "ilink2":
        yield ("messages",), "iLink 2's messages are FIX 4.2; use `dialect: fix42`, or leave `messages` out"
    elif client.dialect == "ilink2" and client.messages == "standard":
        yield ("messages",), "`messages: standard` needs `dialect: fix42` or `dialect: fix44`"
    elif not client.version:
        for key in sorted(given & {"prices", "price_factors", "strike_factors", "symbols"}):
            yield (key,), f"{key} needs standard messages: `dialect: fix44`, or `fix42` with `messages: standard`"
    elif client.prices is None:
        yield (), "standard messages need `prices: display` (ES at 6000.25) or `prices: globex` (ES at 600025)"
    elif client.prices == "globex":
        for key in sorted(given & {"price_factors", "strike_factors"}):
            yield (key,), f"{key} needs `prices: display`; with `prices: globex` nothing is converted"


def _session_faults(config: Config, name: str, session: ExchangeSession) -> Iterator[tuple[Where, str]]:
    own = [other for other, client in config.clients.items() if client.exchange_session == name]
    if session.default_client is not None and session.default_client not in own:
        yield ("default_client",), f'"{session.default_client}" is not a client of this exchange session'
    yield from _gateway_faults(session)
    first = next(other for other, s in config.exchange_sessions.items() if s.session == session.session)
    if first != name:
        yield ("session",), f"session {session.session} is also used by {first}"


def _gateway_faults(session: ExchangeSession) -> Iterator[tuple[Where, str]]:
    trading = [gateway for gateway in session.gateways if not gateway.is_service]
    if not trading:
        yield (), "give `gateways`, or `msgw_config`, with at least one that takes orders"
    services = len(session.gateways) - len(trading)
    if session.certification and services > 1:
        yield ("certification",), "a session has one Service Gateway at most"
    elif session.party_details == "registered" and services != 1:
        yield ("party_details",), "`registered` needs one gateway with `segments: service`"
    seen: set[int] = set()
    for index, gateway in enumerate(session.gateways):
        if gateway.segments is None and len(trading) > 1:
            yield ("gateways", index), "`segments: all` leaves nothing for another gateway"
        if twice := seen.intersection(gateway.segments or ()):
            yield ("gateways", index), f"segment {min(twice)} is on two gateways"
        seen.update(gateway.segments or ())


def faults_of(config: Config) -> Iterator[tuple[Where, str]]:
    """Each fault's place in the file, and its text."""
    senders: dict[str, str] = {}
    for name, client in config.clients.items():
        for where, text in (*_client_faults(config, name, client), *_message_faults(client)):
            yield ("clients", name, *where), f"clients.{name}: {text}"
        if (first := senders.setdefault(client.sender_comp_id or name, name)) != name:
            yield ("clients", name), f"clients.{name}: {first} has the same SenderCompID"
    for name, session in config.exchange_sessions.items():
        for where, text in _session_faults(config, name, session):
            yield ("exchange_sessions", name, *where), f"exchange_sessions.{name}: {text}"


def warnings_of(config: Config) -> Iterator[str]:
    """What the gateway runs with, though it is seldom meant."""
    for name, session in config.exchange_sessions.items():
        where = f"exchange_sessions.{name}"
        untimed = (gateway for gateway in session.gateways_in_use if session.hours_of(gateway) is None)
        if remote := next((each.primary for each in untimed if not each.primary.is_loopback), None):
            yield (
                f"{where} has no `hours`, so it stays connected to {remote} through CME's weekend tests; "
                "say `hours: cme`, or `hours: always` for a seven-day session"
            )
        if session.certification:
            yield (
                f"{where} has `certification`, which is not for production: its links wait for `control connect`, "
                "and nothing is cancelled when a client drops"
            )
        if session.certification and sum(client.exchange_session == name for client in config.clients.values()) > 1:
            yield f"{where} has several clients, so a mass cancel goes as single cancels, and fails AutoCert+"
