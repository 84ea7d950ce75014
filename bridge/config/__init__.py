"""The configuration file. `docs/configuration.md` is its manual."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, ValidationError

from bridge.config.values import (
    NOT_EMPTY,
    ONE_OR_MORE,
    CompId,
    FilePath,
    HmacKey,
    HostPort,
    KeyId,
    Network,
    Positive,
    Seconds,
    Secret,
    Store,
    ascii_text,
    from_text,
    word_or,
)
from bridge.config.week import DEFAULT_WEEK, Week
from bridge.errors import LoadError, did_you_mean, shown
from bridge.files.text import read_xml
from bridge.files.yaml_file import Document, Model, Where, read_yaml


class TradingSystem(Model):
    name: Annotated[str, ascii_text(1, 30)]
    version: Annotated[str, ascii_text(1, 10)]
    vendor: Annotated[str, ascii_text(1, 10)]


class Tls(Model):
    certificate: FilePath
    key: FilePath


class Admin(Model):
    listen: HostPort
    token: Secret
    second_token: Secret | None = None
    tls: Tls | None = None


class RateLimits(Model):
    """Messages a second. The defaults are CME's reject thresholds."""

    orders: Positive = 500
    cancels: Positive = 1000
    quotes: Positive = 375
    cancel_headroom_percent: Annotated[int, Field(ge=0, le=90)] = 20


Segment = Annotated[int, Field(ge=0, le=254)]
SchemaVersion = Annotated[int, Field(ge=8, le=9)]
SERVICE_SEGMENTS = (12, 6, 4, 2)  # what CME calls its Service Gateways


class ExchangeGateway(Model):
    segments: Annotated[
        Annotated[tuple[Segment, ...], NOT_EMPTY] | None,
        word_or({"all": None, "service": SERVICE_SEGMENTS[:1]}, "a list of market segments such as [64, 68]", list),
    ]
    primary: HostPort
    backup: HostPort | None = None
    schema_version: SchemaVersion | None = None

    @property
    def is_service(self) -> bool:
        return self.segments is not None and set(self.segments) <= set(SERVICE_SEGMENTS)

    @property
    def name(self) -> str:
        """What the journal and the log call it: `all`, `service`, or its lowest segment."""
        return "service" if self.is_service else str(min(self.segments)) if self.segments else "all"


class MsgwConfig(Model):
    file: FilePath
    port: Annotated[int, Field(gt=0, le=65535)]
    segments: tuple[Segment, ...] | None = None

    def gateways(self) -> Iterator[ExchangeGateway]:
        """Raises LoadError. Where the file lists several Service Gateways, the first counts."""
        found: dict[str, ExchangeGateway] = {}
        for element in read_xml(self.file).iter("marketsegment"):
            hosts = ((element.findtext(f"{role}-host-ip") or "").strip() for role in ("primary", "backup"))
            primary, backup = (f"{host}:{self.port}" if host else None for host in hosts)
            version = (element.findtext("ToCMESchemaVersion") or "").strip()
            facts = {"segments": [element.get("id")], "primary": primary, "backup": backup}
            try:
                gateway = ExchangeGateway.model_validate(facts | {"schema_version": "8" if version == "8" else None})
            except ValidationError:
                text = (
                    f'market segment "{shown(element.get("id", ""))}" needs a number as its id, and a primary-host-ip'
                )
                raise LoadError.at(self.file, 0, text) from None
            if self.segments is None or set(gateway.segments or ()) <= set(self.segments):
                found.setdefault(gateway.name, gateway)
        listed = {segment for gateway in found.values() for segment in gateway.segments or ()}
        if missing := [segment for segment in self.segments or () if segment not in listed]:
            raise LoadError.at(self.file, 0, f"the file has no market segment {missing[0]}")
        yield from found.values()


class ExchangeSession(Model):
    session: Annotated[str, ascii_text(3, 3)]
    firm: Annotated[str, ascii_text(1, 5)]
    access_key_id: KeyId
    secret_key: HmacKey
    gateways: tuple[ExchangeGateway, ...] = ()
    msgw_config: MsgwConfig | None = None
    party_details: Literal["on_demand", "registered"] = "on_demand"
    max_registered: Annotated[int, Field(gt=0, le=2500)] = 2500
    rate_limits: Annotated[RateLimits | None, word_or({"cme": {}, "none": None}, "figures per class", dict)] = Field(
        default_factory=RateLimits
    )
    default_client: str | None = None
    keep_alive_ms: Annotated[int, Field(ge=100, le=65534)] = 10000


class Credentials(Model):
    access_key_id: Secret | None = None
    secret_key: HmacKey | None = None
    password: Secret | None = None


Names = Annotated[tuple[Annotated[str, ascii_text(1, 20)], ...], ONE_OR_MORE, NOT_EMPTY]


class PreTrade(Model):
    order_quantity: Positive | None = None
    working_quantity: Positive | None = None
    accounts: Names | None = None
    product_groups: Names | None = None


class Client(Credentials):
    exchange_session: str
    firms: Annotated[tuple[Annotated[str, ascii_text(1, 5)], ...], ONE_OR_MORE, NOT_EMPTY]
    second_key: Credentials | None = None
    allow: Annotated[tuple[Network, ...], ONE_OR_MORE, NOT_EMPTY] | None = None
    pre_trade: PreTrade | None = None
    cancel_on_disconnect: bool = True
    defaults: dict[Positive, Annotated[str, ascii_text(1, 75)]] = {}
    pending_reports: bool = False
    dialect: Literal["ilink2", "fix42"] = "ilink2"
    authentication: Literal["required", "none"] = "required"
    sender_comp_id: CompId | None = None
    target_comp_id: CompId = "CME"
    reset_on_logon: Literal["refuse", "allow", "always"] | None = None
    data_dictionary: FilePath | None = None


class Limits(Model):
    message_bytes: Annotated[int, Field(ge=512, le=1 << 20)] = 65536
    logon_timeout_s: Seconds = 10
    waiting_connections: Positive = 128
    failed_logons_per_minute: Positive = 10
    unread_bytes: Annotated[int, Field(ge=1 << 18)] = 8 << 20
    unanswered_requests: Positive = 50_000


class Config(Model):
    listen: HostPort
    store: Store
    instruments: FilePath
    trading_system: TradingSystem
    exchange_sessions: Annotated[dict[str, ExchangeSession], NOT_EMPTY]
    clients: Annotated[dict[CompId, Client], NOT_EMPTY]
    admin: Admin | None = None
    tls: Tls | None = None
    archive: FilePath = Field("archive", validate_default=True)
    takeover_s: Annotated[float, Field(ge=1, le=600)] = 5
    week_starts: Annotated[Week, from_text(Week.parse)] = DEFAULT_WEEK
    mappings: Annotated[tuple[FilePath, ...], ONE_OR_MORE] = ()
    schema_file: FilePath | None = Field(None, alias="schema")
    schema_version: SchemaVersion = 9
    durability: Literal["process", "fsync"] = "process"
    resend_window_s: Seconds = 5
    clock_skew_s: Seconds = 120
    mass_cancel_timeout_s: Seconds = 5
    limits: Limits = Field(default_factory=Limits)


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
            yield (key,), f"{key} needs `dialect: fix42`"


def _session_faults(config: Config, name: str, session: ExchangeSession) -> Iterator[tuple[Where, str]]:
    own = [other for other, client in config.clients.items() if client.exchange_session == name]
    if session.default_client is not None and session.default_client not in own:
        yield ("default_client",), f'"{session.default_client}" is not a client of this exchange session'
    trading = [gateway for gateway in session.gateways if not gateway.is_service]
    if not trading:
        yield (), "give `gateways`, or `msgw_config`, with at least one that takes orders"
    if session.party_details == "registered" and len(session.gateways) != len(trading) + 1:
        yield ("party_details",), "`registered` needs one gateway with `segments: service`"
    seen: set[int] = set()
    for index, gateway in enumerate(session.gateways):
        if gateway.segments is None and len(trading) > 1:
            yield ("gateways", index), "`segments: all` leaves nothing for another gateway"
        if twice := seen.intersection(gateway.segments or ()):
            yield ("gateways", index), f"segment {min(twice)} is on two gateways"
        seen.update(gateway.segments or ())
    first = next(other for other, s in config.exchange_sessions.items() if s.session == session.session)
    if first != name:
        yield ("session",), f"session {session.session} is also used by {first}"


def _faults(config: Config) -> Iterator[tuple[Where, str]]:
    senders: dict[str, str] = {}
    for name, client in config.clients.items():
        for where, text in _client_faults(config, name, client):
            yield ("clients", name, *where), f"clients.{name}: {text}"
        if (first := senders.setdefault(client.sender_comp_id or name, name)) != name:
            yield ("clients", name), f"clients.{name}: {first} has the same SenderCompID"
    for name, session in config.exchange_sessions.items():
        for where, text in _session_faults(config, name, session):
            yield ("exchange_sessions", name, *where), f"exchange_sessions.{name}: {text}"


def parse_config(document: Document, secrets: Collection[str] | None = None) -> Config:
    """`secrets` names the only ones to read, so that someone who has no keys can still read the journal."""
    config = document.validate(Config, folder=document.path.parent, secrets=secrets)
    sessions = {
        name: session.model_copy(update={"gateways": (*session.gateways, *session.msgw_config.gateways())})
        for name, session in config.exchange_sessions.items()
        if session.msgw_config
    }
    config = config.model_copy(update={"exchange_sessions": config.exchange_sessions | sessions})
    problems = [document.problem(where, text) for where, text in _faults(config)]
    if problems:
        raise LoadError(problems)
    return config


def load_config(path: Path, secrets: Collection[str] | None = None) -> Config:
    return parse_config(read_yaml(path), secrets)


class _OnlyAdmin(Model):
    model_config = ConfigDict(extra="ignore")
    admin: Admin | None = None


def load_admin(path: Path) -> Admin | None:
    """Nothing else is checked, so that no other mistake in the file stands in the way of the kill switch."""
    return read_yaml(path).validate(_OnlyAdmin, folder=path.parent, secrets=("token",)).admin
