"""docs/standard-fix.md: its samples are played against the simulator, and its list of matrices is the tested one."""

import re
from decimal import Decimal

import pytest
import yaml

from tests.support import settings
from tests.support.pages import blocks
from tests.support.reference import ROOT
from tests.support.simulated import Simulated
from tests.support.standard import StandardClient
from tests.support.wire import SECOND

PAGE = (ROOT / "docs" / "standard-fix.md").read_text()
SAMPLES = [block for language, block in blocks(PAGE) if language == "fix"]
LEFT_OUT = (8, 9, 10, 34, 49, 52, 56, 60)
# The standard's matrices, by group and by the last letter in it.
ALL_MATRICES = "A.1.b B.1.f C.1.c C.2.a C.3.c D.1.c D.2.d E.1.e F.1.c G.1.c H.1.d I.1.b J.1.d K.1.b L.1.b"


class Market:
    """The page's own client, logged on to a gateway that has the simulator behind it."""

    def __init__(self, version, **more):
        (configuration,) = (block for language, block in blocks(PAGE) if language == "yaml")
        ((name, own),) = yaml.load(configuration, yaml.BaseLoader)["clients"].items()
        own |= {"password": settings.PASSWORD, "dialect": f"fix{version.replace('.', '')}", "messages": "standard"}
        self.rig = Simulated(settings.settings(clients={name: own | more}))
        self.client, self.fills = StandardClient(self.rig, name, version), []
        self.client.log_on()

    def _happen(self, event):
        if trade := re.fullmatch(r"Someone (buys|sells) (\d+) (\S+) at (\S+)\.", event):
            side, globex_price = 1 + (trade[1] == "sells"), int(Decimal(trade[4]) * 100)
            self.rig.trade(int(trade[2]), trade[3], side, globex_price)
        elif bust := re.fullmatch(r"CME (?:busts fill (\d)|corrects fill (\d) to (\S+))\.", event):
            price = int(Decimal(bust[3]) * 100 * SECOND) if bust[3] else None
            self.rig.cme.bust(self.fills[int(bust[1] or bust[2]) - 1], self.rig.now, price)
            self.rig.deliver()
        else:
            assert event == "In FIX 4.2.", event

    def play(self, sample):
        """The sample, with the answers that the gateway gives in place of those that it shows."""
        lines = []
        for line in sample.splitlines():
            if line.startswith("<"):
                continue
            if line.startswith(">"):
                self.client.send(line[2:])
            else:
                self._happen(line[2:])
            lines.append(line)
            for answer in self.client.take():
                tags = dict(answer.pairs)
                if tags.get(32, "0") != "0":
                    self.fills.append(tags[17])
                lines.append("< " + "|".join(f"{tag}={value}" for tag, value in answer.pairs if tag not in LEFT_OUT))
        return "\n".join(lines) + "\n"


def played(sample):
    return Market("4.2" if sample.startswith("# In FIX 4.2.") else "4.4").play(sample)


def with_ids_numbered(text):
    """The long ids come from clocks. What matters is which of them are the same."""
    numbers = {}
    return re.sub(r"\d{12,}", lambda found: f"<{numbers.setdefault(found[0], len(numbers))}>", text)


@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
def test_sample_shows_all_that_the_gateway_answers(sample):
    assert with_ids_numbered(played(sample)) == with_ids_numbered(sample)


def test_every_matrix_is_listed_as_tested_or_with_a_reason():
    tested, untested = PAGE.partition("\n## Order state matrices\n")[2].split("\n### Not tested\n")
    in_tests = " ".join(yaml.safe_load((ROOT / "tests/routing/standard/matrices.yaml").read_text()))

    def names(text):
        return set(re.findall(r"\b[A-L]\.\d\.[a-f]\b", text))

    def first_column(text):
        return names(" ".join(re.findall(r"^\|([^|]*)", text, re.MULTILINE)))

    everything = {last[:4] + letter for last in ALL_MATRICES.split() for letter in "abcdef" if letter <= last[4]}
    assert first_column(tested) == names(in_tests)
    assert first_column(untested) == everything - names(in_tests)
