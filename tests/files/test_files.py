"""Tables, instruments and XML, as editors save them and past their limits. `test_config.py` has the configuration."""

import gzip

import pytest

from bridge.errors import LoadError
from bridge.files.text import read_xml
from bridge.instruments import secdef as instruments
from bridge.mapping.tables import Mappings
from bridge.sbe.layout import bundled_layout, load_layout
from tests.support.settings import SECDEF

OVERLAY = """\
extends: request_echo
fields:
  - {tag: 20001, constant: 007}
  - {tag: 20002, constant: NO}
  - {tag: 20003, constant: Y}
  - tag: 20004
    constant:\t12:30
"""
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gzip"]


def saved(path, text, encoding):
    text = f"# caf\xe9\n{text}".replace("\n", "\r\n")
    path.write_bytes(gzip.compress(text.encode()) if encoding == "gzip" else text.encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_table_keeps_its_values_as_typed_however_it_is_saved(tmp_path, encoding):
    specs = Mappings(bundled_layout(), [saved(tmp_path / "own.yaml", OVERLAY, encoding)]).specs
    ack = next(spec for spec in specs if spec.draft.name == "order_ack")
    assert [rule.row.constant for rule in ack.rules if 20000 < (rule.tag or 0) < 20005] == ["007", "NO", "Y", "12:30"]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("constant: NO", "konstant: NO", 4, 'unknown key "fields.konstant"; did you mean "constant"?'),
        ("constant: Y", "constant: Y, tag: 5", 5, 'the key "tag" is given twice'),
        ("    constant", "\tconstant", 7, "the line is indented with a tab"),
        ("    constant", "  \xa0\xa0constant", 7, "a space that is not a plain one, U+00A0"),
    ],
)
def test_mistake_in_a_table_is_named_with_its_line(tmp_path, old, new, line, cause):
    (tmp_path / "own.yaml").write_text(OVERLAY.replace(old, new))
    with pytest.raises(LoadError) as refusal:
        Mappings(bundled_layout(), [tmp_path / "own.yaml"])
    assert [(each.line, cause in each.text) for each in refusal.value.problems] == [(line, True)]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("separator", ["\x01", "|", " | ", "^A", "\\x01"])
def test_instruments_read_the_same_however_they_are_saved(tmp_path, encoding, separator):
    text = SECDEF.read_text().replace("|", "\x01").replace("\x01", separator)
    path = saved(tmp_path / "secdef.dat", text, encoding)
    assert instruments.pack_instruments(path) == instruments.pack_instruments(SECDEF)


def test_endless_instrument_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(instruments, "MAX_LINES", 1000)
    (tmp_path / "secdef.dat").write_text("\n" * 1001)
    with pytest.raises(LoadError, match="more than 1,000 lines"):
        instruments.pack_instruments(tmp_path / "secdef.dat")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entity declarations are not allowed"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "other.xml">]><a>&b;</a>', "entity declarations are not allowed"),
        ("<a>" * 100_000 + "</a>" * 100_000, "nested more than 50 deep"),
        ("<a/>\n" + (" " * 1000 + "\n") * 17_000, "the file is longer than"),
        ("<a>\n<b></a>", ":2: not valid XML"),
    ],
    ids=range(5),
)
def test_xml_past_a_limit_is_refused(tmp_path, text, cause):
    (tmp_path / "file.xml").write_text(text)
    with pytest.raises(LoadError, match=cause):
        read_xml(tmp_path / "file.xml")


def test_layout_that_nests_without_end_is_refused(tmp_path):
    (tmp_path / "layout.json").write_text("{" + '"a": [' * 100_000)
    with pytest.raises(LoadError):
        load_layout(tmp_path / "layout.json")
