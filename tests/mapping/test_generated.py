"""What is written from the tables: the manual's reference, and the QuickFIX dictionary."""

import pytest
import quickfix

from bridge.fix.dictionary import Dictionary
from bridge.fix.framing import frame_pairs
from bridge.fix.message import Message
from bridge.fix.typed import typed_fields
from bridge.instruments.lookup import Instrument, Instruments
from bridge.mapping.context import GATEWAY_VALUES, INSTRUMENT_VALUES, Context
from bridge.mapping.manual import reference_markdown
from bridge.mapping.quickfix_xml import extended_xml
from bridge.mapping.tables import Mappings
from bridge.sbe.layout import bundled_layout
from tests.support.process import command, write_config
from tests.support.reference import ROOT, reference
from tests.support.settings import bundled
from tests.support.stock_fix import dictionary_path

MAPPINGS, TABLES = bundled()


def test_mapping_reference_is_current():
    """To bring it up to date: ilink-bridge reference > docs/mapping-reference.md"""
    assert (ROOT / "docs/mapping-reference.md").read_text() == reference_markdown(MAPPINGS)


def test_every_template_has_a_table_or_a_reason():
    mapped = {table.template.name for table in TABLES.by_name.values() if table.template}
    assert sorted([*mapped, *MAPPINGS.unmapped]) == sorted(bundled_layout().by_name)


def test_dictionary_takes_every_case_and_cmes_real_traffic(tmp_path):
    (tmp_path / "iLink2.xml").write_text(command("dictionary").stdout)
    dictionary, header = Dictionary(tmp_path / "iLink2.xml"), typed_fields("34=1|49=A|52=20261221-14:30:00|56=B")
    cases = [case.value for name, case in MAPPINGS.cases if name in TABLES.by_name]
    cases = [case for case in cases if case.fix.startswith("35=") and not case.refused]
    messages = [frame_pairs(header + typed_fields(case.fix)) for case in cases if "sorts all tags" not in case.name]
    lines = [line for line in reference("logs/ilink2.log").read_bytes().splitlines() if b"\x0149=CME" in line]
    assert [dictionary.check(Message(wire)) for wire in messages + lines].count(None) > 60


def test_dictionary_and_reference_include_overlays(tmp_path):
    config, _ = write_config(tmp_path, mappings="desk.yaml")
    (tmp_path / "desk.yaml").write_text("extends: party_details\nfields: [{tag: 20001, name: Desk, field: Memo}]")
    assert '<field number="20001" name="Desk" type="STRING" />' in command("dictionary", "--config", config).stdout
    assert "| 20001 | Desk | Memo | text |" in command("reference", "--config", config).stdout


def test_sources_that_tables_may_name_are_the_contexts_own():
    context, instrument = Context(Instruments()), Instrument(1, "ESH7")
    values = {name for name in dir(context) if not name.startswith("_")}
    others = {"instruments", "request", "order", "instrument", "aliases"}
    others |= {"passes_later_unknowns", "passes_unknowns", "first_unknown"}
    others |= {
        "prices",
        "price_rules",
        "parse_price",
        "format_price",
        "format_leg_price",
        "order_record",
        "request_record",
    }
    assert values - set(GATEWAY_VALUES) == others
    for name, kind in GATEWAY_VALUES.items():
        assert getattr(context, name) in (None, kind())
    assert {name: type(value) for name, value in instrument._asdict().items()} == INSTRUMENT_VALUES


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_stock_dictionary_gains_only_what_cme_and_an_overlay_need(tmp_path, version):
    (tmp_path / "desk.yaml").write_text("extends: standard_order_state\nfields: [{tag: 20001, from: request}]")
    mappings = Mappings(bundled_layout(), [tmp_path / "desk.yaml"])
    xml, additions = extended_xml(dictionary_path(f"FIX.{version}"), mappings)
    (tmp_path / "own.xml").write_text(xml)
    own = quickfix.DataDictionary(str(tmp_path / "own.xml"))
    assert [own.isMsgField("D", tag) for tag in (1028, 9702, 204, 9768)] == [True, True, True, False]
    assert "35=8 gains tag 20001" in additions
    assert extended_xml(tmp_path / "own.xml", mappings) == (xml, [])
