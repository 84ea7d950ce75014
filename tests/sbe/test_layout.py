import json

import pytest

from bridge.errors import LoadError
from bridge.files import bundled
from bridge.sbe.layout import bundled_layout, load_layout
from bridge.sbe.schema import import_schema
from tests.support.reference import reference


def test_bundled_layout_is_what_cmes_schema_gives():
    assert json.loads(bundled.LAYOUT.read_text()) == import_schema(reference("schemas/ilinkbinary-v9.xml"))


def test_layout_has_facts_and_no_descriptions():
    assert "description" not in bundled.LAYOUT.read_text().lower()
    assert bundled_layout().by_name["NewOrderSingle514"].fields["OrderQty"].offset == 8


@pytest.mark.parametrize("version", [5, 8])
def test_earlier_versions_follow_from_the_version_9_layout(version):
    for old in load_layout(reference(f"schemas/ilinkbinary-v{version}.xml")).templates.values():
        new = bundled_layout().templates[old.id]
        for block, ours in [(old, new), *((group, new.groups[name]) for name, group in old.groups.items())]:
            assert (ours.format(version), ours.length_in(version)) == (block.format(version), block.length)


def test_every_numbered_message_from_the_exchange_starts_with_seq_num_and_uuid():
    reports = [t for t in bundled_layout().templates.values() if t.id > 513 and "UUID" in t.fields]
    assert len(reports) > 20
    assert {(t.fields["SeqNum"].offset, t.fields["UUID"].offset) for t in reports} == {(0, 4)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<a><b></a>", "schema:1: not valid XML"),
        ("<html/>", "not an iLink 3 schema"),
        ('<!DOCTYPE x [<!ENTITY a "aaaa">]><x>&a;</x>', "entity declarations are not allowed"),
        ("hello", "neither an SBE schema"),
        ('{"format": 2}', "it has format 2"),
        ('{"format": 1}', "'types' is missing"),
    ],
)
def test_file_that_is_no_schema_is_refused(tmp_path, text, cause):
    (tmp_path / "schema").write_text(text)
    with pytest.raises(LoadError, match=cause):
        load_layout(tmp_path / "schema")
