"""The first hour: the commands of the pages that a new user follows, read from the pages and run in their order."""

import re
import subprocess
import sys

from bridge.mapping.quickfix_xml import dictionary_xml
from tests.support import settings
from tests.support.pages import Reader, blocks, lines_not_printed
from tests.support.reference import ROOT


def page(name):
    return (ROOT / name).read_text()


def test_readme_and_then_getting_started(tmp_path):
    with Reader(tmp_path) as reader:
        reader.follow(page("README.md"))
        # The README leaves an order working at the price at which the example trades.
        assert "533=1" in reader.type("python examples/quickfix_client.py trial/quickfix.cfg")
        assert reader.gateway.stop() == 0
        ilink2, standard = page("docs/getting-started.md").split("\n## A standard FIX client\n")
        for part in (ilink2, standard):
            reader.follow(part)
            assert reader.gateway.stop() == 0 and "ALERT" not in reader.gateway.log
    assert "QuickFIX rejected" not in reader.output
    targets = {words[1] for words in reader.passed_over if words[0] == "make"}
    assert targets == {"demo", "test"} and all(f"\n{target}:" in page("Makefile") for target in targets)


def test_walk_through_of_the_tables_page(tmp_path):
    with Reader(tmp_path) as reader:
        reader.type("ilink-bridge init .")
        reader.follow(re.search(r"^## Adding a tag\n(.*?)^## ", page("docs/tables.md"), re.DOTALL | re.MULTILINE)[1])
        assert "|20001=RATES|10=" in reader.output and "warning" not in reader.output and "WARN" not in reader.output


def test_library_example_runs_in_an_empty_folder(tmp_path):
    """With -I, Python takes the package as it is installed, which under `make test-lowest` is from a wheel."""
    (example,) = (block for language, block in blocks(page("docs/library.md")) if language == "python")
    subprocess.run([sys.executable, "-I", "-c", example], cwd=tmp_path, check=True)


def test_shipped_quickfix_dictionary_is_that_of_the_tables():
    is_current = page("conf/iLink2.xml") == dictionary_xml(settings.bundled()[1])
    assert is_current, "run: ilink-bridge dictionary > conf/iLink2.xml"


def test_comparison_overlooks_only_what_varies():
    shown = ["ack  34=2|...|37=17978235731801362|39=0", "...", "fill 44=600000"]
    assert lines_not_printed(shown, "ack 34=7|11=A|37=17978235730000001|39=0\nmore\nfill 44=600000") == []
    assert lines_not_printed(shown, "ack 34=7|11=A|37=17978235730000001|39=0\nfill 44=600025") == shown[2:]
    assert lines_not_printed(shown, "fill 44=600000\nack 34=7|11=A|37=17978235730000001|39=0") == shown[2:]
