"""The kinds of value that the configuration has, each with its check."""

import os
import re
from collections.abc import Callable, Sized
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, SecretStr, ValidationInfo

from bridge.config.location import Location, parse_location
from bridge.config.signing import decode_secret
from bridge.errors import LoadError
from bridge.files.text import read_text

_UNREAD = "AAAA"  # stands in for a secret that the command has no use for


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: object) -> "Address":
        match = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9._-]+)):([0-9]{1,5})", str(text))
        if not match or int(match[3]) > 65535:
            raise ValueError("should be a host and a port, such as 127.0.0.1:9880")
        host = match[1] or match[2]
        try:
            host.encode("idna")  # The resolver does this too, and its error would not be an OSError.
        except UnicodeError:
            raise ValueError("has a host name with an empty part, or with one of over 63 characters") from None
        return cls(host, int(match[3]))

    @property
    def to_reach(self) -> "Address":
        """Where to connect, from this machine, to what listens here."""
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def path_in(folder: Path, text: object) -> Path:
    if not isinstance(text, str) or not text or "\0" in text:
        raise ValueError("should be a path")
    return folder / os.path.expanduser(text)


def _path(text: object, info: ValidationInfo) -> Path:
    return path_in((info.context or {})["folder"], text)


def _store(text: object, info: ValidationInfo) -> Location:
    return parse_location(text if isinstance(text, str) else "", (info.context or {})["folder"])


def _network(text: str) -> IPv4Network | IPv6Network:
    try:
        return ip_network(text)
    except ValueError:
        raise ValueError("should be an address, or a network such as 127.0.0.0/8") from None


def read_secret(text: str, folder: Path) -> str:
    """The value of env:NAME, file:PATH or the text itself. Raises ValueError."""
    kind, _, name = text.partition(":")
    if kind == "env":
        if name not in os.environ:
            raise ValueError(f"the environment variable {name} is not set")
        text = os.environ[name].strip()
    elif kind == "file":
        try:
            text = read_text(path_in(folder, name), 4096).strip()
        except LoadError as error:
            raise ValueError(str(error)) from None
    if not text or not (text.isascii() and text.isprintable()):
        raise ValueError("is empty, or has a character outside printable ASCII")
    return text


def _secret(text: object, info: ValidationInfo) -> SecretStr:
    if not isinstance(text, str):
        raise ValueError("should be env:NAME, file:PATH or the text itself")
    wanted = (info.context or {}).get("secrets")
    if wanted is not None and info.field_name not in wanted:
        return SecretStr(_UNREAD)
    return SecretStr(read_secret(text, (info.context or {})["folder"]))


def _hmac_key(secret: SecretStr) -> SecretStr:
    decode_secret(secret.get_secret_value())
    return secret


def _key_id(secret: SecretStr) -> SecretStr:
    if len(secret.get_secret_value()) > 20:
        raise ValueError("is longer than the 20 characters that iLink 3 allows")
    return secret


def ascii_text(least: int, most: int) -> AfterValidator:
    def check(text: str) -> str:
        if not (least <= len(text) <= most and text.isascii() and text.isprintable()):
            size = f"{least} to {most}" if least < most else most
            raise ValueError(f"should be {size} printable ASCII characters")
        return text

    return AfterValidator(check)


def _factor(text: str) -> str:
    if not re.fullmatch(r"[0-9]{1,9}|[0-9]{0,9}\.[0-9]{1,9}", text) or not text.strip("0."):
        raise ValueError("should be a decimal number above zero, such as 0.01, with at most 9 digits on each side")
    return text


def word_or(words: dict[str, Any], otherwise: str, accept: type) -> BeforeValidator:
    def convert(value: object) -> object:
        if isinstance(value, str) and value in words:
            return words[value]
        if not isinstance(value, accept):
            raise ValueError(f"should be {', '.join(words)}, or {otherwise}")
        return value

    return BeforeValidator(convert)


def from_text(parse: Callable[[str], object]) -> PlainValidator:
    return PlainValidator(lambda value: parse(str(value)))


def _not_empty(items: Sized) -> Sized:
    if not items:
        raise ValueError("should not be empty")
    return items


NOT_EMPTY = AfterValidator(_not_empty)
ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)

HostPort = Annotated[Address, from_text(Address.parse)]
FilePath = Annotated[Path, PlainValidator(_path)]
Secret = Annotated[SecretStr, PlainValidator(_secret)]
HmacKey = Annotated[Secret, AfterValidator(_hmac_key)]
Positive = Annotated[int, Field(gt=0)]
Seconds = Annotated[float, Field(gt=0, le=86400)]
Factor = Annotated[str, from_text(_factor)]  # It stays text, so that it stays exact.
CompId = Annotated[str, ascii_text(1, 64)]
KeyId = Annotated[Secret, AfterValidator(_key_id)]
Store = Annotated[Location, PlainValidator(_store)]
Network = Annotated[IPv4Network | IPv6Network, from_text(_network)]
