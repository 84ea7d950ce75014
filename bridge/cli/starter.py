"""`init`: the sample configuration, with keys of its own."""

import os
import re
import secrets
from pathlib import Path

from bridge.errors import BridgeError
from bridge.files import bundled

_FILES = ("bridge.yaml", "secdef.dat", "quickfix.cfg", "iLink2.xml")


def write_starter(folder: Path) -> Path:
    """Returns the configuration's path. Nothing is overwritten."""
    for name in _FILES:
        if (folder / name).exists():
            raise BridgeError(f"{folder / name} exists already; choose another folder")
    fresh: dict[str, str] = {}

    def replace(sample: re.Match[str]) -> str:
        # A letter first, so that YAML never takes the value for anything but text.
        value = "K" + (secrets.token_urlsafe(32)[1:] if "SECRET" in sample[0] else secrets.token_hex(10)[1:].upper())
        return fresh.setdefault(sample[0], value)

    folder.mkdir(parents=True, exist_ok=True)
    for name in _FILES:
        text = re.sub(r"SAMPLE-[A-Z0-9-]+", replace, (bundled.CONF / name).read_text())
        # QuickFIX would look for a relative path in its working directory, wherever its settings are.
        text = text.replace("DataDictionary=iLink2.xml", f"DataDictionary={folder.absolute() / 'iLink2.xml'}")
        with open(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(text)
    return folder / _FILES[0]
