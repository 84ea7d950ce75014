"""The options that many commands take."""

from pathlib import Path
from typing import Annotated

import typer

_CONFIG = typer.Option("--config", "-c", metavar="FILE", help="The gateway's configuration.")
ConfigFile = Annotated[Path, _CONFIG]
OptionalConfigFile = Annotated[Path | None, _CONFIG]
OutputFile = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")]
