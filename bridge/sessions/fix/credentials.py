"""What a Logon must show: a key, and an address that the client may come from."""

import hashlib
import hmac
from collections.abc import Mapping
from ipaddress import IPv6Address, ip_address

from pydantic import SecretStr

from bridge import config
from bridge.config.signing import logon_signature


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


def uses_second_key(key: config.Credentials, tags: Mapping[int, str]) -> bool:
    return is_signed_with(key, tags) or (key.password is not None and same_secret(tags.get(96), key.password))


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
