"""The top level of the configuration file, with its small sections."""

from typing import Annotated, Literal

from pydantic import Field

from bridge.config.clients import Client
from bridge.config.exchange import ExchangeSession, SchemaVersion
from bridge.config.values import (
    NOT_EMPTY,
    ONE_OR_MORE,
    CompId,
    FilePath,
    HostPort,
    Positive,
    Seconds,
    Secret,
    Store,
    ascii_text,
    from_text,
)
from bridge.config.week import DEFAULT_WEEK, Week
from bridge.files.yaml_file import Model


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
