"""The settings of an exchange session: its keys, its gateways at CME, and its rate limits."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal
from xml.etree.ElementTree import Element

from pydantic import Field, ValidationError

from bridge.config.hours import Hours
from bridge.config.values import (
    NOT_EMPTY,
    FilePath,
    HmacKey,
    HostPort,
    KeyId,
    Positive,
    ascii_text,
    from_text,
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
KeepAliveMs = Annotated[int, Field(ge=100, le=65534)]
LinkHours = Annotated[Hours, from_text(Hours.parse)]

# The Service Gateways for futures and options: that of the Market Segment Gateways, that of the Convenience Gateways,
# and the seven-day form of each.
SERVICE_SEGMENTS = (12, 6, 4, 2)
# CME's file also lists BrokerTec's and EBS's gateways. These are the ids that it has had for them.
_OTHER_MARKETS_IDS = frozenset(map(str, (8, 14, 16, 18, 20, 36, 38, 40, 42, 44, 46)))
_OTHER_MARKETS_LABEL = re.compile(r"\b(BrokerTec|BTEC|EBS)\b", re.IGNORECASE)


class ExchangeGateway(Model):
    segments: Annotated[
        Annotated[tuple[Segment, ...], NOT_EMPTY] | None,
        word_or({"all": None, "service": SERVICE_SEGMENTS[:1]}, "a list of market segments such as [64, 68]", list),
    ]
    primary: HostPort
    backup: HostPort | None = None
    schema_version: SchemaVersion | None = None
    hours: LinkHours | None = None

    @property
    def is_service(self) -> bool:
        return self.segments is not None and set(self.segments) <= set(SERVICE_SEGMENTS)

    @property
    def name(self) -> str:
        """What the journal and the log call it: `all`, `service`, or its lowest segment."""
        return "service" if self.is_service else str(min(self.segments)) if self.segments else "all"


def _is_of_another_market(segment: Element) -> bool:
    return segment.get("id") in _OTHER_MARKETS_IDS or bool(_OTHER_MARKETS_LABEL.search(segment.get("label", "")))


class MsgwConfig(Model):
    file: FilePath
    port: Annotated[int, Field(gt=0, le=65535)]
    segments: tuple[Segment, ...] | None = None

    def _gateway_of(self, segment: Element) -> ExchangeGateway:
        hosts = ((segment.findtext(f"{role}-host-ip") or "").strip() for role in ("primary", "backup"))
        primary, backup = (f"{host}:{self.port}" if host else None for host in hosts)
        versions = re.findall("[0-9]+", segment.findtext("ToCMESchemaVersion") or "")
        version = "8" if "8" in versions and "9" not in versions else None
        settings = {"segments": [segment.get("id")], "primary": primary, "backup": backup, "schema_version": version}
        try:
            return ExchangeGateway.model_validate(settings)
        except ValidationError:
            text = f'market segment "{shown(segment.get("id", ""))}" needs a number as its id, and a primary-host-ip'
            raise LoadError.at(self.file, 0, text) from None

    def gateways(self, with_service: bool) -> Iterator[ExchangeGateway]:
        """Raises LoadError. With `with_service`, Service Gateway 12 is included unless `segments` names another."""
        listed: dict[str, Element] = {}
        for element in read_xml(self.file).iter("marketsegment"):
            listed.setdefault(element.get("id", ""), element)
        ours = [name for name, element in listed.items() if not _is_of_another_market(element)]
        services = list(map(str, SERVICE_SEGMENTS))
        chosen = list(map(str, self.segments)) if self.segments is not None else [n for n in ours if n not in services]
        for name in chosen:
            if name not in listed:
                raise LoadError.at(self.file, 0, f"the file has no market segment {name}")
            if name not in ours:
                text = f"market segment {name} is BrokerTec's or EBS's, and the gateway trades futures and options only"
                raise LoadError.at(self.file, 0, text)
        if with_service and set(chosen).isdisjoint(services):
            chosen.append(services[0])
        yield from (self._gateway_of(element) for name, element in listed.items() if name in chosen)


class ExchangeKey(Model):
    access_key_id: KeyId
    secret_key: HmacKey


class ExchangeSession(Model):
    session: Annotated[str, ascii_text(3, 3)]
    firm: Annotated[str, ascii_text(1, 5)]
    access_key_id: KeyId
    secret_key: HmacKey
    second_key: ExchangeKey | None = None
    gateways: tuple[ExchangeGateway, ...] = ()
    msgw_config: MsgwConfig | None = None
    party_details: Literal["on_demand", "registered"] = "on_demand"
    max_registered: Annotated[int, Field(gt=0, le=2500)] = 2500
    rate_limits: Annotated[RateLimits | None, word_or({"cme": {}, "none": None}, "figures per class", dict)] = Field(
        default_factory=RateLimits
    )
    default_client: str | None = None
    keep_alive_ms: KeepAliveMs = 10000
    hours: LinkHours | None = None
    certification: bool = False

    def hours_of(self, gateway: ExchangeGateway) -> Hours | None:
        """None if neither the gateway nor the session says."""
        return gateway.hours or self.hours

    @property
    def may_register(self) -> bool:
        """In a certification the operator can change to registered party details while the gateway runs."""
        return self.party_details == "registered" or self.certification

    @property
    def gateways_in_use(self) -> list[ExchangeGateway]:
        return [gateway for gateway in self.gateways if self.may_register or not gateway.is_service]
