"""Where the process starts. Nothing slow may be imported here, or by `bridge/__init__.py`, before signals are held."""

import os
import sys

from bridge.cli import signals

INTERRUPTED = 130  # as a shell reports Ctrl-C


def main() -> None:
    signals.hold()
    from bridge.cli.commands import app
    from bridge.errors import BridgeError, text_of

    try:
        app(prog_name="ilink-bridge")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (BridgeError, OSError) as error:
        sys.exit(text_of(error))
