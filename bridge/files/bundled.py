"""Where the data that ships with the package lies."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the data inside the package; a checkout has it beside the package.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

MAPPINGS = _ROOT / "mappings"
LAYOUT = MAPPINGS / "ilink3-v9.layout.json"
CONF = _ROOT / "conf"
