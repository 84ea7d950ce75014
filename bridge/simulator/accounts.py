"""Who may log on, and where."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Account:
    """One iLink 3 session id with its credentials."""

    session: str
    firm: str
    access_key_id: str = field(repr=False)
    secret_key: str = field(repr=False)
    cancel_on_disconnect: bool = True
    rate_limits: bool = True


@dataclass(frozen=True)
class Port:
    """One listening address. A primary and its backup have the same name, and so share FIXP state."""

    name: str = "cgw"
    segments: frozenset[int] | None = None  # None is a Convenience Gateway
    backup: bool = False

    def reaches(self, segment: int) -> bool:
        return self.segments is None or segment in self.segments
