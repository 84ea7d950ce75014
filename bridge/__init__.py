"""ilink-bridge: iLink 2 order systems on iLink 3. What this module exports is the public API."""

from bridge.errors import BridgeError, LoadError, TranslationError
from bridge.translator import Translator

__all__ = ["BridgeError", "LoadError", "TranslationError", "Translator"]
