"""The settings of an exchange session: its keys, its gateways at CME, and its rate limits."""

from collections.abc import Iterator
from typing import Annotated, Literal
from xml.etree.ElementTree import Element

from pydantic import Field, ValidationError

from bridge.config.values import (
    NOT_EMPTY,
    FilePath,
    HmacKey,
    HostPort,
    KeyId,
    Positive,
    ascii_text,
    word_or,
)
from bridge.errors import LoadError, shown
from bridge.files.text import read_xml
from bridge.files.yaml_file import Model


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

    def _gateway_of(self, segment: Element) -> ExchangeGateway:
        hosts = ((segment.findtext(f"{role}-host-ip") or "").strip() for role in ("primary", "backup"))
        primary, backup = (f"{host}:{self.port}" if host else None for host in hosts)
        version = "8" if (segment.findtext("ToCMESchemaVersion") or "").strip() == "8" else None
        settings = {"segments": [segment.get("id")], "primary": primary, "backup": backup, "schema_version": version}
        try:
            return ExchangeGateway.model_validate(settings)
        except ValidationError:
            text = f'market segment "{shown(segment.get("id", ""))}" needs a number as its id, and a primary-host-ip'
            raise LoadError.at(self.file, 0, text) from None

    def gateways(self) -> Iterator[ExchangeGateway]:
        """Raises LoadError. Where the file lists several Service Gateways, the first counts."""
        found: dict[str, ExchangeGateway] = {}
        for element in read_xml(self.file).iter("marketsegment"):
            gateway = self._gateway_of(element)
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
