"""Where a journal is: a file, or a schema in a PostgreSQL database."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from pydantic import SecretStr

DEFAULT_JOURNAL = "ilink_bridge"


@dataclass(frozen=True)
class Database:
    url: SecretStr  # as libpq takes it, with no `journal=`
    journal: str

    def __str__(self) -> str:
        """With no user, password or other setting."""
        start, _, settings = self.url.get_secret_value().partition("://")[2].partition("?")
        place = "..." if "@" in settings else start.rpartition("@")[2]
        return f"postgresql://{place}" + f"?journal={self.journal}" * (self.journal != DEFAULT_JOURNAL)

    def without_password(self, text: str) -> str:
        """A password that is not percent-encoded may be taken for a host or a port, and come back in an error."""
        login = self.url.get_secret_value().partition("://")[2].rpartition("@")[0]
        for piece in re.split("[@/?:]", login.partition(":")[2]):
            if piece:
                text = re.sub(rf"(?<!\w)(?:{re.escape(piece)}|{re.escape(unquote(piece))})(?!\w)", "***", text)
        return text


Location = Path | Database


def parse_location(text: str, folder: Path) -> Location:
    """A path, `postgresql://...` or `env:NAME`. Raises ValueError, without repeating the text."""
    if text.startswith("env:"):
        if text[4:] not in os.environ:
            raise ValueError(f"the environment variable {text[4:]} is not set")
        text = os.environ[text[4:]].strip()
    meant_for_a_database = re.search(r"://|^postgres(ql)?:|(^|\s)(host|hostaddr|dbname|user|password)\s*=", text)
    if not text or "\0" in text or (meant_for_a_database and not text.startswith(("postgresql://", "postgres://"))):
        raise ValueError("should be a file, or postgresql://...")
    if "://" not in text:
        return folder / os.path.expanduser(text)
    start, _, query = text.partition("?")
    settings = [each for each in query.split("&") if each and not each.startswith("journal=")]
    journal = next((each[8:] for each in query.split("&") if each.startswith("journal=")), DEFAULT_JOURNAL)
    if not re.fullmatch(r"(?!pg_)[a-z_][a-z0-9_]{0,62}", journal):
        raise ValueError("journal= should be a schema's name, of small letters, digits and _")
    return Database(SecretStr(start + "?" * bool(settings) + "&".join(settings)), journal)
