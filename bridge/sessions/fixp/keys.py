"""Which of an exchange session's keys signs the next logon."""

import hashlib

from bridge import config


def fingerprint(*values: object) -> str:
    """It changes when a value does, and is too short to help in guessing a key."""
    return hashlib.sha256("\n".join(map(str, values)).encode()).hexdigest()[:8]


class Keys:
    def __init__(self, settings: config.ExchangeSession) -> None:
        self.uses_second = False
        self.proven = False  # The exchange has accepted the key in use, since it came into use.
        self._other_was_refused = False
        first = (settings.secret_key, settings.access_key_id)
        second = [(settings.second_key.secret_key, settings.second_key.access_key_id)] if settings.second_key else []
        self._pairs = [(secret.get_secret_value(), key_id.get_secret_value()) for secret, key_id in (first, *second)]

    @property
    def has_second(self) -> bool:
        return len(self._pairs) > 1

    @property
    def name(self) -> str:
        return "second" if self.uses_second else "first"

    @property
    def in_use(self) -> tuple[str, str]:
        """The secret, and the key's id."""
        return self._pairs[self.uses_second]

    @property
    def values(self) -> list[str]:
        """For a fingerprint."""
        return [value for pair in self._pairs for value in pair]

    def choose(self, *, second: bool) -> None:
        self.proven, self.uses_second = self.proven and second == self.uses_second, second
        self._other_was_refused = False

    def on_accepted(self) -> None:
        self.proven, self._other_was_refused = True, False

    def on_refused(self) -> bool:
        """Change to the other key, and return True, unless there is none or it has just been refused too."""
        self.proven = False
        if not self.has_second or self._other_was_refused:
            self._other_was_refused = False
            return False
        self.uses_second, self._other_was_refused = not self.uses_second, True
        return True
