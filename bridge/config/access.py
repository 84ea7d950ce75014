"""What a command needs to reach the admin port, taken from a configuration in any state of repair.

No mistake in the file may stand in the way of the kill switch. Where the YAML does not give a value, the text is
searched for it. A wrong guess costs only an attempt, because a token is sent to nobody who does not have it already.
"""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bridge.config.top_level import Admin
from bridge.config.values import Address, path_in, read_secret
from bridge.errors import LoadError
from bridge.files.text import read_text
from bridge.files.yaml_file import MAX_FILE_CHARS, read_yaml

MAX_GUESSES = 8

_COMMENT = re.compile(r"(?:^|\s)#.*")
# The value may follow an anchor, or be on the next line.
_AFTER_KEY = r"""["']?[^\S\n]*[:=]?(?:[^\S\n]*(?:&\S+|[>|][-+]?)(?=\s))?\s*(\S.*)"""
# Only `admin` has tokens. A `listen` that starts its line is the clients' port.
_TOKEN = re.compile(rf"(?=\b(?:second_)?token\b{_AFTER_KEY})")
_LISTEN = re.compile(rf"(?=(?<=[^\w\n])listen\b{_AFTER_KEY})")


class AdminAccess(NamedTuple):
    addresses: list[Address]
    tokens: list[str]
    has_tls: bool
    certificate: Path | None
    faults: list[str]  # These explain an empty list.


def _guesses(pattern: re.Pattern[str], text: str) -> list[str]:
    """A value ends with its line, or sooner if it is between braces. Its quotes may not be balanced."""
    rests = [match[1] for match in pattern.finditer(text)]
    values = (value.strip().strip("\"'") for rest in rests for value in (re.split("[,}]", rest)[0], rest))
    return list(dict.fromkeys(values))[:MAX_GUESSES]


def _under_unknown_keys(admin: dict[str, object]) -> list[str]:
    """One of them may be `token`, misspelt."""
    return [value for key, value in admin.items() if key not in Admin.model_fields and isinstance(value, str)][
        :MAX_GUESSES
    ]


def _admin_section(path: Path, faults: list[str]) -> dict[str, object]:
    try:
        data = read_yaml(path).data
    except LoadError as error:
        faults.append(str(error))
        return {}
    if isinstance(data, dict) and isinstance(admin := data.get("admin"), dict):
        return admin
    faults.append(f"{path} has no `admin`")
    return {}


def _without_comments(path: Path) -> str:
    try:
        return _COMMENT.sub("", read_text(path, MAX_FILE_CHARS))
    except LoadError:
        return ""


def _certificate(tls: object, folder: Path) -> Path | None:
    try:
        return path_in(folder, tls.get("certificate") if isinstance(tls, dict) else None)
    except ValueError:
        return None


def admin_access(path: Path) -> AdminAccess:
    faults: list[str] = []
    admin, text = _admin_section(path, faults), _without_comments(path)
    addresses, tokens = [], []
    for listen in [admin["listen"]] if "listen" in admin else _guesses(_LISTEN, text):
        with suppress(ValueError):
            addresses.append(Address.parse(listen).to_reach)
    written = [value for key in ("token", "second_token") if isinstance(value := admin.get(key), str)]
    for secret in written if admin.get("token") else [*_guesses(_TOKEN, text), *_under_unknown_keys(admin)]:
        try:
            tokens.append(read_secret(secret, path.parent))
        except ValueError as error:
            # The error names a variable or a file, and a guess at that name may have run on into a secret.
            faults += [f"{path}: admin.token: {error}"] * (secret in written)
    return AdminAccess(addresses, tokens, bool(admin.get("tls")), _certificate(admin.get("tls"), path.parent), faults)
