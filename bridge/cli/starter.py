"""`init`: the sample configuration, with keys of its own."""

import os
import re
import secrets
import sysconfig
from pathlib import Path

from bridge.errors import BridgeError
from bridge.files import bundled

_CONFIG = "bridge.yaml"


def stock_dictionary(version: str) -> Path:
    """Where pip puts QuickFIX's own dictionary for a version of FIX. QuickFIX may not be installed yet."""
    return Path(sysconfig.get_path("data"), "share", "quickfix", f"FIX{version.replace('.', '')}.xml")


def _sample(name: str) -> str:
    return (bundled.CONF / name).read_text()


def _ilink2_files(folder: Path) -> dict[str, str]:
    # QuickFIX would look for a relative path in its working directory, wherever its settings are.
    settings = _sample("quickfix.cfg").replace("=iLink2.xml", f"={folder.absolute() / 'iLink2.xml'}")
    return {_CONFIG: _sample(_CONFIG), "quickfix.cfg": settings, "iLink2.xml": _sample("iLink2.xml")}


def _standard_files(version: str) -> dict[str, str]:
    """The samples are for FIX 4.4. Their client takes the place of the sample configuration's, which comes last."""
    client = _sample("standard-client.yaml").replace("fix44", f"fix{version.replace('.', '')}")
    settings = _sample("standard-quickfix.cfg").replace("FIX.4.4", f"FIX.{version}")
    return {
        _CONFIG: _sample(_CONFIG).partition("\nclients:\n")[0] + "\n" + client,
        "quickfix.cfg": settings.replace("=FIX44.xml", f"={stock_dictionary(version)}"),
    }


def write_starter(folder: Path, version: str = "") -> Path:
    """Returns the configuration's path. Nothing is overwritten.

    Its client has standard messages of that version of FIX, or iLink 2's if there is no version.
    """
    files = (_standard_files(version) if version else _ilink2_files(folder)) | {"secdef.dat": _sample("secdef.dat")}
    for name in files:
        if (folder / name).exists():
            raise BridgeError(f"{folder / name} exists already; choose another folder")
    fresh: dict[str, str] = {}

    def replace(sample: re.Match[str]) -> str:
        # A letter first, so that YAML never takes the value for anything but text.
        value = "K" + (secrets.token_urlsafe(32)[1:] if "SECRET" in sample[0] else secrets.token_hex(10)[1:].upper())
        return fresh.setdefault(sample[0], value)

    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        with open(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            # A placeholder starts a value. The same letters within a path are the user's own.
            file.write(re.sub(r"(?<=[ =])SAMPLE-[A-Z0-9-]+", replace, text))
    return folder / _CONFIG
