"""What a rehearsal takes from the firm's configuration, and what it puts in place of the rest."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pydantic import SecretStr

from bridge.config import Client, Config, parse_config
from bridge.config.exchange import SERVICE_SEGMENTS, ExchangeGateway, ExchangeKey, ExchangeSession
from bridge.config.top_level import Admin
from bridge.config.values import Address
from bridge.errors import BridgeError, did_you_mean, shown
from bridge.files.yaml_file import read_yaml
from bridge.fix.dictionary import Dictionary
from bridge.instruments.secdef import load_catalog
from bridge.mapping.tables import Mappings, Tables
from bridge.rehearsal.files import Mode
from bridge.rehearsal.scenarios import FOLDER
from bridge.rehearsal.script import SEGMENT
from bridge.routing.setup import Setup, load_mappings
from bridge.simulator.exchange import Account, load_listings

INSTRUMENTS = FOLDER / "secdef.dat"
ANY_PORT = Address("127.0.0.1", 0)
KEEP_ALIVE_MS = 30_000
# A busy machine must not make the gateway take a request for one that has waited too long.
_RESEND_WINDOW_S = 60.0


def _new_key() -> tuple[str, str]:
    return secrets.token_hex(10), secrets.token_urlsafe(32)


def _as_settings(key: tuple[str, str]) -> dict[str, SecretStr]:
    return {"access_key_id": SecretStr(key[0]), "secret_key": SecretStr(key[1])}


def _another_name(name: str) -> str:
    return "ZZ3" if name == "ZZ2" else "ZZ2"


def _read_config(path: Path) -> Config:
    """Neither a secret nor the journal's address is read, since either may be in a variable that is not set here."""
    document = read_yaml(path)
    if isinstance(document.data, dict):
        document.data["store"] = "unused"
    return parse_config(document, secrets=())


@dataclass(frozen=True)
class Side:
    """One exchange session of a rehearsal, with its only client."""

    account: Account
    client: str
    link: str

    @property
    def service_link(self) -> str:
        return f"{self.account.session}/service"


class Firm:
    """The firm's tables and settings, read once for all the tests. Raises BridgeError."""

    def __init__(self, path: Path, client: str | None, mode: Mode | None) -> None:
        self._config = config = _read_config(path)
        self._client_name = (
            min(config.clients, key=lambda name: bool(config.clients[name].version)) if client is None else client
        )
        if self._client_name not in config.clients:
            hint = did_you_mean(self._client_name, config.clients)
            raise BridgeError(f'{path} has no client "{shown(self._client_name)}"{hint}')
        self._client = config.clients[self._client_name]
        if self._client.version:
            raise BridgeError(
                f"{self._client_name} has standard messages, and the scenarios are in iLink 2's, which reach all of "
                "CME's tests; add a client with `dialect: ilink2` on the same exchange session, and rehearse with that"
            )
        self._session = config.exchange_sessions[self._client.exchange_session]
        self._dictionary = Dictionary(self._client.data_dictionary) if self._client.data_dictionary else None
        self._tables: dict[str | None, tuple[Mappings, Tables]] = {}
        self._catalog = load_catalog(INSTRUMENTS)
        self.mode: Mode = mode or self._session.party_details
        self.listings = load_listings(INSTRUMENTS)
        self.tables_with(None)

    def tables_with(self, overlay: str | None) -> tuple[Mappings, Tables]:
        """The firm's tables, with one of the rehearsal's own overlays laid over them."""
        if overlay not in self._tables:
            own = [FOLDER / "overlays" / f"{overlay}.yaml"] if overlay else []
            mappings = load_mappings(self._config.model_copy(update={"mappings": (*self._config.mappings, *own)}))
            self._tables[overlay] = mappings, mappings.for_session()
        return self._tables[overlay]

    def new_side(self, *, second: bool, convenience: bool) -> Side:
        session, client = self._session.session, self._client_name
        if second:
            session, client = _another_name(session), _another_name(client)
        account = Account(session, self._session.firm, *_new_key(), second_key=_new_key())
        return Side(account, client, f"{session}/{'all' if convenience else SEGMENT}")

    def _session_of(self, side: Side, addresses: Mapping[tuple[str, bool], Address]) -> ExchangeSession:
        trading = None if side.link.endswith("/all") else (SEGMENT,)
        gateways = [
            ExchangeGateway.model_construct(
                segments=segments, primary=addresses[link, False], backup=addresses.get((link, True))
            )
            for link, segments in ((side.link, trading), (side.service_link, SERVICE_SEGMENTS[:1]))
        ]
        account = side.account
        assert account.second_key
        own = {
            "session": account.session,
            "second_key": ExchangeKey.model_construct(None, **_as_settings(account.second_key)),
            "gateways": tuple(gateways),
            "msgw_config": None,
            "party_details": self.mode,
            "default_client": side.client,
            "keep_alive_ms": KEEP_ALIVE_MS,
            "hours": None,
            "certification": True,
        }
        return self._session.model_copy(update=own | _as_settings((account.access_key_id, account.secret_key)))

    def _client_of(self, side: Side) -> Client:
        own: dict[str, object] = dict.fromkeys(("second_key", "allow", "pre_trade"))
        own["exchange_session"] = side.account.session
        if self._client.secret_key:
            own |= _as_settings(_new_key())
        if self._client.password:
            own["password"] = SecretStr(secrets.token_hex(10))
        if side.client != self._client_name:
            own["sender_comp_id"] = None
        return self._client.model_copy(update=own)

    def setup(
        self, folder: Path, sides: list[Side], addresses: Mapping[tuple[str, bool], Address], overlay: str | None
    ) -> Setup:
        """`addresses` are the simulator's, by the name of a link and whether the address is its backup."""
        own = {
            "listen": ANY_PORT,
            "admin": Admin.model_construct(listen=ANY_PORT, token=SecretStr(secrets.token_hex(16))),
            "tls": None,
            "store": folder / "journal.db",
            "archive": folder / "archive",
            "durability": "process",
            "instruments": INSTRUMENTS,
            "resend_window_s": _RESEND_WINDOW_S,
            "exchange_sessions": {side.account.session: self._session_of(side, addresses) for side in sides},
            "clients": {side.client: self._client_of(side) for side in sides},
        }
        dictionaries = {side.client: self._dictionary for side in sides if self._dictionary}
        config = self._config.model_copy(update=own)
        return Setup(config, *self.tables_with(overlay), self._catalog, dictionaries, folder / "bridge.yaml")
