"""CME's schema, pages and traffic. They are not ours to ship, so tests read them where they lie, or skip."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
_CHECKOUT = ROOT.parents[1] if ROOT.parts[-2:] == ("build", "compiled") else ROOT
REFERENCE = _CHECKOUT.parent / "shared" / "reference"


def reference(name):
    path = REFERENCE / name
    if not path.exists():
        pytest.skip(f"CME's reference material is not beside the checkout: ../shared/reference/{name}")
    return path


def logged(containing):
    """The first line of the real iLink 2 traffic that has this text, with bars for SOH."""
    lines = reference("logs/ilink2.log").read_text().replace("\x01", "|").splitlines()
    return next(line for line in lines if containing in line)
