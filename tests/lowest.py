"""Prints constraints for pip that pin what a user installs to the lowest versions that pyproject.toml allows."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    project, build = settings["project"], settings["build-system"]
    for requirement in [*build["requires"], *project["dependencies"], *project["optional-dependencies"]["postgres"]]:
        name, lowest = requirement.split(">=")
        print(f"{name.partition('[')[0]}=={lowest}")
