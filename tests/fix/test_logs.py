"""Each form of a log must read as the clean one does, or say what is wrong and where."""

import csv
import gzip
import io
import json
from urllib.parse import quote, quote_plus
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.errors import LoadError
from bridge.files.text import read_lines
from bridge.fix.logs import LogReader
from tests.support.old_logs import ACK, wire
from tests.support.process import Process, command, write_config
from tests.support.rig import order
from tests.support.wire import encode

WIRES = [wire(order("5149=a (note) ")), wire(ACK, from_cme=True), wire(order("11=A2|44=599975.5"), seq=2)]
CLEAN = [each.decode() for each in WIRES]
TIME = "20261221-14:30:00.000"


def bars(text):
    return text.replace("\x01", "|")


def enveloped(text):
    inner = f"<RTRF>{text}</RTRF>"
    return encode([(35, "n"), (34, 7), (49, "CME"), (56, "DRP007N"), (212, len(inner)), (213, inner)]).decode()


def each_line(change):
    return "".join(change(text) + "\n" for text in CLEAN).encode()


def whole(encoding="ascii", title="", end="\n"):
    return "".join(text + end for text in [*filter(None, [title]), *CLEAN]).encode(encoding)


FORMS = {
    "SOH": whole(),
    "bar": each_line(bars),
    "bar with spaces": each_line(lambda m: m.replace("\x01", " | ")).replace(b")  |", b") |"),
    "caret": each_line(lambda m: m.replace("\x01", "^A")),
    "escape": each_line(lambda m: m.replace("\x01", "\\x01")),
    "picture of SOH": each_line(lambda m: m.replace("\x01", "\u2401")),
    "no final separator": each_line(lambda m: m[:-1]),
    "no final bar, and space after": each_line(lambda m: bars(m)[:-1] + "  "),
    "time prefix": each_line(lambda m: f"{TIME}000000 : {m}"),
    "prefix of another logger": each_line(lambda m: f"2026-12-21 14:30:00,000 INFO id=7 [FIX.4.2:A->B] out: {m} (ok)"),
    "screen log": each_line(
        lambda m: (
            f"<{TIME}, FIX.4.2:AAA007N->CME, outgoing>\n  ({m})\n<{TIME}, FIX.4.2:AAA007N->CME, event>\n  (Resent {m})"
        )
    ),
    "screen log on one line": each_line(lambda m: f"<{TIME}, FIX.4.2:AAA007N->CME, incoming> ({bars(m)})"),
    "wrapped at 80 columns": each_line(lambda m: "\n".join(bars(m)[at : at + 80] for at in range(0, len(m), 80))),
    "quoted as CSV": each_line(lambda m: f'{TIME},out,"{bars(m)}"'),
    "all on one line": whole(end=""),
    "titles and blank lines": b"FIX log of 35=D orders\n=====\n\n# 35=D|11=NO\n" + whole(end="\n \n") + b"3 messages\n",
    "CRLF": whole(end="\r\n"),
    "CR": whole(end="\r"),
    "byte-order mark": whole("utf-8-sig"),
    "two files joined": b"".join(f"{m}\n".encode("utf-8-sig") for m in CLEAN),
    "UTF-16": whole("utf-16", end="\r\n"),
    "UTF-16 with no mark": whole("utf-16-be"),
    "Windows code page": whole("cp1252", "Z\xfcrich \u2013 orders"),
    "gzip": gzip.compress(whole("utf-16")),
    "Drop Copy": each_line(enveloped),
    "Drop Copy with bars": each_line(lambda m: bars(enveloped(m))),
}


def read(folder, data):
    (folder / "log").write_bytes(data if isinstance(data, bytes) else data.encode())
    return list(LogReader().read(read_lines(folder / "log")))


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_log(tmp_path, form):
    found = read(tmp_path, FORMS[form])
    if form == "bar with spaces":  # a value's own last space cannot be told from the bar's
        assert "BodyLength" in found[0].note and found.pop(0).message.tags[5149] == "a (note)"
    assert [(each.message.raw, each.note) for each in found] == [(raw, "") for raw in WIRES[-len(found) :]]
    assert len(found) >= 3 - (form == "bar with spaces")


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (("44=599975.5", "44=599975"), "BodyLength(9) is 188, but the body has 186 bytes"),
        (("44=599975.5", "44=599975.6"), "CheckSum(10) is "),
        (("9=188", "9=x"), "BodyLength(9) is x"),
        (("|38=5", "|95=12|96=***|38=5"), "BodyLength(9) is 188"),
        ((bars(CLEAN[2])[-7:], ""), "the message has no CheckSum(10)"),
    ],
)
def test_edited_message_is_read_with_a_warning(tmp_path, edit, warning):
    (found,) = read(tmp_path, bars(CLEAN[2]).replace(*edit))
    assert found.message.tags[11] == "A2" and found.note.startswith(warning)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (bars(CLEAN[2]).partition("975.5")[0], "the message is cut off"),
        (bars(CLEAN[2]).partition("975.5")[0] + "\n" + bars(CLEAN[0])[150:], "the message is cut off"),
        (bars(CLEAN[2])[:150] + bars(CLEAN[0]), "the message is cut off"),
        (bars(CLEAN[2])[100:].partition("|")[2], "the message has no MsgType(35)"),
        (bars(CLEAN[2])[100:] + bars(CLEAN[0]), "the line starts with part of another message"),
        ("35=D|11=A1|38=5 " + bars(CLEAN[0]), "the line starts with part of another message"),
        (bars(CLEAN[2]).replace("11=A2", "11=A|2"), '"2" is not a field of the form tag=value'),
        ("35=D|11=A1|35=D|11=A2", "the line holds more than one message"),
        (CLEAN[2].replace("\x01", ""), "cannot be split"),
        (CLEAN[2].replace("\x01", " ").replace("11=A2", "11=A3"), 'do not bear out which " " stands for SOH'),
        (wire(order("58=see.1=X")).decode().replace("\x01", "."), 'do not bear out which "." stands for SOH'),
        (CLEAN[2].replace("\x01", ".").partition("5.54=")[0], "the message is cut off"),
        (CLEAN[2].replace("\x01", "#001").partition("975.5")[0], "the message is cut off"),
        ((CLEAN[2][100:] + CLEAN[0]).replace("\x01", "#001"), "the line starts with part of another message"),
        (CLEAN[2][104:].replace("\x01", "#001"), "is not a field"),
        (json.dumps({"message": CLEAN[2]}).partition("975.5")[0], "the message is cut off"),
        ("35=D,11=A1,38=5", "is not a MsgType"),
        ("35=D|11=A1|44=600\n000", "may go on in the next line"),
        ("35=D|11=A1|44=600\n000|54=1", "may go on in the next line"),
        ("35=A|108=30|554=pa|SECRET", "may hold a password"),
        ("x#001554=SECRET#00158=y#00110=123#001", "may hold a password"),
        ('{"message": "35=D|11=A1|44=600', "is not a field"),
        ("1a00feca0e00fa0108000500", "is an iLink 3 frame"),
        (enveloped("nothing"), "has no message in it"),
    ],
)
def test_doubtful_line_is_named_and_never_read_as_a_message(tmp_path, text, cause):
    first, *rest = read(tmp_path, f"title\n{text}\n")
    assert (first.line, first.message, cause in first.note) == (2, None, True), first
    assert all(each.message is None or each.message.raw in WIRES for each in rest)


@pytest.mark.parametrize("value", ["a|b", "8=FIX.4.2", "x ^A y", "caf\xe9"])
def test_value_keeps_what_looks_like_another_separator_or_a_message(tmp_path, value):
    raw = encode([(35, "3"), (58, value), (45, 1)])
    for data in (raw, raw.replace(b"\x01", b"\\x01")):
        (found,) = read(tmp_path, data)
        assert (found.message.tags[58].encode("latin-1").decode(), found.note) == (value, "")


SEPARATORS = [
    "#001",
    "\\x1",
    "\\1",
    ".",
    ",",
    ";",
    " ",
    "\t",
    "~",
    "|",
    " | ",
    "[SOH]",
    "<0x01>",
    "\u263a",
    "\ufffd",
    "^",
]


@pytest.mark.parametrize("separator", SEPARATORS)
def test_separator_is_taken_from_the_message_and_a_value_may_hold_it(separator):
    value = f"a{separator}b" if separator.isascii() else "b"
    wires = [*CLEAN, encode([(35, "3"), (58, value), (45, 1)]).decode()]
    texts = [each.replace("\x01", separator) for each in wires]
    layouts = (
        [f"Dec 21 14:30:00 host oms[7]: {text}" for text in texts],
        [text.removesuffix(separator) for text in texts],
        ["".join(texts)],
        [enveloped(each).replace("\x01", separator) for each in wires],
        [part for text in texts for part in (text[:27], text[27:]) if part],
    )
    for lines in layouts:
        assert [each.note or each.message.raw.decode() for each in LogReader().read(enumerate(lines))] == wires


@pytest.mark.parametrize("separator", ["\x01", "|", " | ", "^A", "\\x01", "\\001", "\\u0001", "<SOH>", "#001", "\\x1"])
@pytest.mark.parametrize("edit", [("1=ACCT1", "1=***"), ("9=188", "9=000"), (CLEAN[2][-7:-1], "10=000")])
def test_masked_or_recomputed_message_is_read_with_a_warning(separator, edit):
    edited = CLEAN[2].replace(*edit).replace("11=A2", "11=DOM\\tom")
    (found,) = LogReader().read([(1, edited.replace("\x01", separator))])
    assert found.message.raw.decode() == edited and found.note.startswith("BodyLength(9) is")


def as_json(text):
    return json.dumps({"level": "info", "message": text, "pid": 7}).replace("/", "\\/")


def as_csv(text):
    csv.writer(row := io.StringIO(), lineterminator="").writerow([TIME, text])
    return row.getvalue()


ESCAPINGS = {
    "JSON": as_json,
    "JSON with bars": lambda m: as_json(bars(m)),
    "JSON after a prefix": lambda m: f"{TIME} oms: {as_json('sent ' + m)}",
    "JSON in JSON": lambda m: json.dumps({"log": as_json(m) + "\n"}),
    "JSON with its equals signs escaped": lambda m: as_json(m).replace("=", "\\u003d").replace("<", "\\u003c"),
    "a member of indented JSON": lambda m: json.dumps({"message": m, "pid": 7}, indent=2).splitlines()[1],
    "quotes with nothing escaped": lambda m: f'{{"message": "{bars(m)}"}}',
    "JSON in CSV": lambda m: as_csv(as_json(m)),
    "logfmt": lambda m: f"level=info msg={json.dumps(m)}",
    "Python": lambda m: f"sent {m.encode()!r}",
    "CSV": as_csv,
    "SQL": lambda m: "INSERT INTO log VALUES ('{}');".format(m.replace("'", "''")),
    "XML": lambda m: "<m>{}</m>".format(escape(m, {"\x01": "&#1;", '"': "&quot;"})),
    "XML with bars": lambda m: f"<m>{escape(bars(m))}</m>",
    "URL": lambda m: f"GET /log?m={quote(m)}",
    "form": lambda m: f"m={quote_plus(m)}",
}
AWKWARD = """A/1 \\n \\u0041 "q" it's <&amp;> 5%41+"""


@pytest.mark.parametrize("form", ESCAPINGS)
def test_escapes_are_undone_exactly(form):
    raw = encode([(35, "D"), (11, AWKWARD), (38, 5)])
    (found,) = LogReader().read([(1, ESCAPINGS[form](raw.decode()))])
    assert (found.message.raw, found.note) == (raw, "")


@pytest.mark.parametrize("form", [*list(ESCAPINGS)[:6], "logfmt", "Python", "XML", "URL"])
def test_escapes_are_undone_in_a_masked_message_too(form):
    masked = encode([(35, "D"), (11, AWKWARD), (1, "ACCT1")]).replace(b"ACCT1", b"***")
    (found,) = LogReader().read([(1, ESCAPINGS[form](masked.decode()))])
    assert found.message.raw == masked and found.note.startswith("BodyLength")


def test_json_that_names_the_type_beside_a_masked_message_holds_one_message():
    line = json.dumps({"type": "35=D", "message": CLEAN[2].replace("ACCT1", "***")})
    assert [each.message.tags.get(11) for each in LogReader().read([(1, line)])] == ["A2"]


def test_message_with_no_header_is_unescaped_in_json_and_nowhere_else():
    lines = [as_json("35=D|11=A/1"), "end of day", "35=D|11=A\\/1|"]
    assert [each.message.tags[11] for each in LogReader().read(enumerate(lines))] == ["A/1", "A\\/1"]


@pytest.mark.parametrize("text", [CLEAN[0], bars(CLEAN[0] + CLEAN[2]), bars(enveloped(CLEAN[1]))], ids=range(3))
def test_message_that_is_wrapped_at_any_column_is_read_whole(text):
    wanted = [each.message.raw for each in LogReader().read([(1, text), (3, CLEAN[2])])]
    for at in range(1, len(text)):
        found = LogReader().read([(1, text[:at]), (2, text[at:]), (3, CLEAN[2])])
        assert [each.note or each.message.raw for each in found] == wanted, at


@pytest.mark.parametrize("encodings", [("ascii", "utf-16"), ("utf-16", "ascii")])
def test_logs_that_were_joined_in_two_encodings_are_refused(tmp_path, encodings):
    with pytest.raises(LoadError, match="log:4: UTF-16 and one-byte text are mixed"):
        read(tmp_path, b"".join(map(whole, encodings)))


def test_typed_line_that_ends_like_the_start_of_a_message_is_not_joined_to_the_next():
    found = LogReader().read([(1, "35=D|11=A1|38=8"), (2, f"{TIME} : {CLEAN[0]}")])
    assert [(each.line, each.message.tags[38]) for each in found] == [(1, "8"), (2, "5")]


@given(st.integers(0, len(CLEAN[2])), st.sampled_from(["\x01", "|", " | ", "^A", ".", "#001"]))
def test_message_cut_anywhere_never_gives_a_shortened_value(cut, separator):
    text = CLEAN[2][:cut].replace("\x01", separator)
    for found in LogReader().read([(1, text)]):
        assert found.message is None or found.message.body == next(LogReader().read([(1, CLEAN[2])])).message.body


@given(st.lists(st.text('8=FIX.42935n10|\x01^A <>(){}:"\\u%&#;', max_size=60), max_size=5))
def test_any_text_gives_messages_or_reasons(lines):
    assert all(each.message or each.note for each in LogReader().read(enumerate(lines)))


def test_translate_assess_and_send_share_the_reader(tmp_path):
    (tmp_path / "clean").write_bytes(FORMS["SOH"])
    resent = wire(order("11=A2|43=Y"), seq=2).decode()
    odd = (
        FORMS["screen log"].decode().replace("\x01", "^A")
        + f"{wire('35=2|7=1|16=0').decode()}\n{resent}\nInvalid message: {CLEAN[0]}\n"
    )
    (tmp_path / "odd").write_bytes(gzip.compress(odd.encode("utf-16")))
    assert command("translate", tmp_path / "odd").stdout.startswith(command("translate", tmp_path / "clean").stdout)
    assert "3 of 3 business messages" in command("assess", tmp_path / "odd").stdout
    config, _ = write_config(tmp_path)
    with Process(tmp_path / "gateway", "run", "--config", config, "--simulate") as gateway:
        gateway.wait_for("is up")
        sent = command("send", "--config", config, "--file", tmp_path / "odd")
    assert [line.split("|11=")[1][:2] for line in sent.stdout.splitlines()] == ["A1", "A2"]
    assert "odd:14: left out, since it repeats" in sent.stderr
