"""What a Logon must show: a key, and an address that the client may come from. No key goes any further."""

import hashlib
import hmac
from collections.abc import Mapping
from ipaddress import IPv6Address, ip_address

from pydantic import SecretStr

from bridge import config
from bridge.config.signing import logon_signature
from bridge.fix.message import ADMIN_TYPES, Message
from bridge.fix.names import SECRET_TAGS
from bridge.fix.typed import without_secrets


def same_secret(given: str | None, secret: SecretStr | str) -> bool:
    """Digests are compared, so the time taken shows neither the secret's text nor its length."""
    wanted = secret.get_secret_value() if isinstance(secret, SecretStr) else secret
    ours, theirs = (hashlib.sha256(text.encode(errors="replace")).digest() for text in (wanted, given or ""))
    return hmac.compare_digest(ours, theirs)


def is_signed_with(key: config.Credentials, tags: Mapping[int, str]) -> bool:
    if not (key.secret_key and key.access_key_id):
        return False
    signature = logon_signature(key.secret_key.get_secret_value(), tags)
    return same_secret(tags.get(355), key.access_key_id) & same_secret(tags.get(1402, "").rstrip("="), signature)


def _keys_of(client: config.Client) -> list[config.Credentials]:
    return [client, client.second_key] if client.second_key else [client]


def must_be_signed(client: config.Client, tags: Mapping[int, str]) -> bool:
    """A client that has both a signing key and a password chooses, by sending EncryptedPassword(1402) or not."""
    keys = _keys_of(client)
    return any(key.secret_key for key in keys) and (1402 in tags or not any(key.password for key in keys))


def has_signature(client: config.Client, tags: Mapping[int, str]) -> bool:
    """Every key is tried, so that the time taken does not say which one came near."""
    matches = [is_signed_with(key, tags) for key in _keys_of(client)]
    return any(matches)


def _is_password_of(key: config.Credentials, client: config.Client, tags: Mapping[int, str]) -> bool:
    """The password is in RawData(96). With standard messages it may be in Password(554) instead."""
    places = (554, 96) if client.version else (96,)
    matches = [same_secret(tags.get(tag), key.password) for tag in places if key.password]
    return any(matches)


def has_password(client: config.Client, tags: Mapping[int, str]) -> bool:
    """Whether the Logon has one of the client's passwords, or the client needs none."""
    matches = [_is_password_of(key, client, tags) for key in _keys_of(client) if key.password]
    return any(matches) or not matches


def scrubbed(message: Message) -> Message:
    """The message as a session may see and journal it. Some engines put their password on everything."""
    tags = message.tags
    has_key = 554 in tags or 96 in tags or 1402 in tags or 925 in tags
    if has_key or (message.type in ADMIN_TYPES and not SECRET_TAGS.isdisjoint(tags)):
        return Message(without_secrets(message))
    return message


def uses_second_key(client: config.Client, tags: Mapping[int, str]) -> bool:
    key = client.second_key
    return key is not None and (is_signed_with(key, tags) or _is_password_of(key, client, tags))


def is_allowed(host: str, client: config.Client) -> bool:
    if client.allow is None:
        return True
    try:
        address = ip_address(host)
    except ValueError:
        return False
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return any(address in network for network in client.allow)
