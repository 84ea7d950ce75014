"""Reading the instrument file in a process of its own, so that orders do not wait for it."""

import asyncio
import mmap
import os
import sys
import tempfile
from pathlib import Path

from bridge.errors import BridgeError, LoadError
from bridge.instruments.catalog import Catalog
from bridge.instruments.secdef import pack_instruments


async def load_catalog_aside(path: Path) -> Catalog:
    """Raises BridgeError. The child's output is mapped into memory, not copied."""
    home = str(Path(__file__).resolve().parents[2])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, [home, os.environ.get("PYTHONPATH")]))}
    try:
        with tempfile.TemporaryFile() as packed:
            child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", __name__, str(path)),
                stdout=packed,
                stderr=asyncio.subprocess.PIPE,
                env=environment,
            )
            try:
                _, complaint = await child.communicate()
            finally:
                if child.returncode is None:
                    child.kill()
            if child.returncode:
                raise BridgeError(
                    complaint.decode(errors="replace").strip().partition("\n")[0] or "the reader was stopped"
                )
            return Catalog(mmap.mmap(packed.fileno(), 0, access=mmap.ACCESS_READ))
    except OSError as error:
        raise BridgeError(str(error)) from None


if __name__ == "__main__":
    os.nice(19)
    try:
        sys.stdout.buffer.write(pack_instruments(Path(sys.argv[1])))
    except LoadError as error:
        sys.exit(str(error))
