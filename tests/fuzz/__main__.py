"""Coverage-guided fuzzing with atheris: `python -m tests.fuzz TARGET SECONDS`."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["bridge"]):
    from tests.fuzz.targets import TARGETS, seeds

if __name__ == "__main__":
    name, seconds = sys.argv[1:3]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds(name)):
            Path(corpus, str(number)).write_bytes(seed)
        findings = f"-artifact_prefix={tempfile.gettempdir()}/{name}-"
        atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}", "-max_len=1500", findings], TARGETS[name])
        atheris.Fuzz()
