"""What Wireshark's Follow Stream exports.

`exports/NAME.MODE.txt` is what `tshark -r NAME.pcap -q -z follow,tcp,MODE,0` printed, in version 4.0.17, for a capture
of CAPTURES[NAME]. The forms that only Wireshark's window offers are built here.
"""

from base64 import encodebytes
from pathlib import Path

import pytest

from bridge.cli.inputs import read_items
from bridge.errors import LoadError
from tests.cli.test_inputs import FRAMES
from tests.support.old_logs import ACK, wire
from tests.support.rig import order

EXPORTS = Path(__file__).with_name("exports")
FIX = [wire(order("44=6000.25|58=v1.2. ok")), wire(ACK, from_cme=True), wire(order("11=A2|44=0.5"), seq=2)]


def conversation(first, answer, second):
    """Each packet's peer and bytes. The answer comes in the middle of the second request."""
    return [(0, first), (0, second[:70]), (1, answer), (0, second[70:])]


# In the last, None stands for a packet of 30 bytes that was not captured.
CAPTURES = {
    "fix": conversation(*FIX),
    "sbe": conversation(*FRAMES[:3]),
    "lost": [(0, FIX[0]), (0, FIX[2][:70]), (0, None), (0, FIX[2][100:]), (1, FIX[1]), (0, FIX[0])],
}
WANTED = {"fix": FIX, "sbe": FRAMES[:3]}


def read(folder, text):
    (folder / "export").write_text(text)
    items = list(read_items(folder / "export"))
    return [getattr(i.content, "raw", i.content) for i in items if i.content], [i.note for i in items if i.note]


def printed(name, mode):
    return (EXPORTS / f"{name}.{mode}.txt").read_text()


def c_arrays(name):
    def rows(data):
        return ", \n".join(", ".join(f"0x{byte:02x}" for byte in data[at : at + 8]) for at in range(0, len(data), 8))

    packets = enumerate(CAPTURES[name])
    return "".join(f"char peer{peer}_{n}[] = {{ /* Packet {n} */\n{rows(data)} }};\n" for n, (peer, data) in packets)


def old_yaml(name):
    packets = (
        (n, peer, encodebytes(data).decode().replace("\n", "\n  ")) for n, (peer, data) in enumerate(CAPTURES[name])
    )
    return "".join(f"# Packet {n}\npeer{peer}_{n}: !!binary |\n  {text.rstrip()}\n" for n, peer, text in packets)


FORMS = {
    **{f"tshark's {mode}": lambda name, mode=mode: printed(name, mode) for mode in ("hex", "raw", "yaml")},
    "hex dump": lambda name: "\n".join(printed(name, "hex").splitlines()[6:-1]).replace("\t", "    "),
    "raw": lambda name: "".join(f"{each.hex()}\n" for each in WANTED[name]),
    "C arrays": c_arrays,
    "YAML before version 3.6": old_yaml,
}


@pytest.mark.parametrize("name", WANTED)
@pytest.mark.parametrize("form", FORMS)
def test_export_gives_what_was_on_the_wire(tmp_path, form, name):
    assert read(tmp_path, FORMS[form](name)) == (WANTED[name], [])
    assert read(tmp_path, FORMS[form](name) + "\n" + FORMS[form](name)) == (WANTED[name] * 2, [])


def test_ascii_has_dots_for_soh_and_prices_keep_their_own(tmp_path):
    assert read(tmp_path, printed("fix", "ascii")) == (FIX, [])
    assert read(tmp_path, b"".join(FIX).decode().replace("\x01", ".")) == (FIX, [])


def test_ascii_of_ilink_3_says_which_form_to_export(tmp_path):
    found, remarks = read(tmp_path, printed("sbe", "ascii"))
    assert not found and all("export iLink 3 as Raw" in each for each in remarks) and len(remarks) == 2


@pytest.mark.parametrize("mode", ["ascii", "hex", "raw", "yaml"])
def test_bytes_that_were_not_captured_are_named_and_reading_goes_on(tmp_path, mode):
    found, remarks = read(tmp_path, printed("lost", mode))
    assert found == [FIX[0], FIX[1], FIX[0]]
    assert remarks[0] == "127.0.0.1:40000 > 127.0.0.2:9000: 30 bytes near here were not captured"


def test_whole_messages_that_are_missing_from_plain_ascii_are_named(tmp_path):
    text = (FIX[0] + b"[224 bytes missing in capture file]." + FIX[2]).decode().replace("\x01", ".")
    assert read(tmp_path, text) == ([FIX[0], FIX[2]], ["Wireshark says that bytes of this line were not captured"])


def test_line_that_is_lost_or_damaged_never_gives_a_wrong_frame(tmp_path):
    lines = printed("sbe", "hex").splitlines(keepends=True)
    found, remarks = read(tmp_path, "".join(lines[:8] + lines[9:]))
    assert found == FRAMES[1:3] and "16 bytes near here were not captured" in remarks[0]
    with pytest.raises(LoadError, match="export:3: the line is not part of the exported stream"):
        read(tmp_path, c_arrays("sbe").replace("0x09, 0x00", "0x9, 0x00", 1))


PASTED = {
    "spaces at the ends": lambda text: text.replace("\n", "  \n"),
    "spaces for tabs": lambda text: text.replace("\t", " " * 8),
    "no-break spaces": lambda text: text.replace("  ", "\xa0 "),
    "colours": lambda text: "".join(f"\x1b[31m{line}\x1b[0m\n" for line in text.splitlines()),
    "with prompts": lambda text: f"$ tshark -r day.pcap\n{text}$ exit\n",
    "in a fence": lambda text: f"```text\n{text}```\n",
    "numbers in quotes": lambda text: text.replace("peer: 1", "peer: '1'").replace("peer: 0", 'peer: "0"'),
}


@pytest.mark.parametrize("change", PASTED)
def test_export_that_was_pasted_from_a_terminal_or_a_mail_reads_the_same(tmp_path, change):
    for mode in ("ascii", "hex", "raw", "yaml"):
        found, remarks = read(tmp_path, PASTED[change](printed("fix", mode)))
        assert found == FIX and all("which were passed over" in each for each in remarks), mode
