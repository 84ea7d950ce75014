"""Remembering a pure function's results."""

from collections.abc import Callable
from typing import Any, Final

MAX_ENTRIES: Final = 1024
MAX_KEY_LENGTH: Final = 80


class Memo:
    """Look in `known`, and failing that call `learn`. Unlike with `lru_cache`, a hit is then no call at all."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.known: dict[Any, Any] = {}
        self._function = function

    def learn(self, key: Any) -> Any:
        value = self._function(key)
        if len(self.known) >= MAX_ENTRIES:
            self.known.clear()
        if not isinstance(key, (str, tuple)) or len(key) <= MAX_KEY_LENGTH:
            self.known[key] = value
        return value
