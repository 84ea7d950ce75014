"""What an assessment was made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bridge.files.packets import PacketCounts


@dataclass
class LogFile:
    name: str
    messages: int = 0
    skipped_lines: int = 0  # that held no message
    frames: int = 0  # of iLink 3, which are not assessed
    packets: PacketCounts | None = None  # for a capture


class Sources(NamedTuple):
    logs: list[LogFile]
    instruments: Path | None
    config: Path | None
    version: str  # of ilink-bridge
    made_ns: int  # when the assessment was made
