"""ilink-bridge: iLink 2 order systems on iLink 3. What this module exports is the public API.

Each name is imported when it is first used, so that the command can hold its signals before any slow import.
"""

from importlib import import_module

TYPE_CHECKING = False  # Type checkers know this name, and importing `typing` for it would take time.
if TYPE_CHECKING:
    from bridge.errors import BridgeError, LoadError, TranslationError
    from bridge.translator import Translator
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("bridge.translator" if name == "Translator" else "bridge.errors"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = ["BridgeError", "LoadError", "TranslationError", "Translator"]
