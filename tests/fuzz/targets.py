"""What the fuzzer drives. Each target takes any bytes, and must not raise."""

from contextlib import suppress
from functools import cache

from bridge.errors import BadFrame, TranslationError
from bridge.fix.framing import MessageReader
from bridge.fix.message import Message
from bridge.mapping.offline import Offline
from bridge.sbe.framing import FrameReader
from tests.support import settings
from tests.support.rig import CODEC, CROSS, DEFINE, Rig, cancel, order, replace
from tests.support.wire import encode, split_messages, stamp

TEMPLATES = list(CODEC.layout.templates.values())
REQUESTS = [order(), order("11=A2|59=1"), replace(), cancel(), "35=H|37=77|1028=N", "35=AF|584=S|585=7|1028=N"]
REQUESTS += ["35=CA|11=M|1373=3|1374=7|1028=N", CROSS, DEFINE, "35=Z|117=Z|298=3|1028=N|295=1|55=ES"]
REQUESTS += ["35=i|117=Q|9771=MM|204=1|9702=2|1028=N|296=1|302=S|304=1|295=1|299=E|107=ESH7|132=599975|134=5"]
REQUESTS += ["35=R|131=R|1028=N|146=1|55=ES|107=ESH7|167=FUT"]
SESSION_MESSAGES = ["35=0|112=T2", "35=1|112=X", "35=2|7=1|16=0", "35=3|45=1", "35=4|123=Y|36=9", "35=5"]
SESSION_MESSAGES += [f"35=A|34=1|141=Y|108=30|95=11|96={settings.PASSWORD}", order("43=Y|97=Y|122=20261221-14:30:00")]


@cache
def offline():
    return Offline(settings.bundled()[0], None)


def fix_parser(data):
    reader, body = MessageReader(), data.replace(b"|", b"\x01")
    head = b"8=FIX.4.2\x019=%d\x01" % len(body) + body
    for piece in (head + b"10=%03d\x01" % (sum(head) % 256), body[:7], body[7:]):
        for message in reader.feed(piece):
            if isinstance(message, Message):
                with suppress(TranslationError):
                    offline().to_sbe(message).lines()


def sbe_parser(data):
    with suppress(BadFrame):
        for frame in FrameReader().feed(data + (len(data) + 4).to_bytes(2, "little") + b"\xfe\xca" + data):
            check_frame(frame)
    check_frame((len(data) + 4).to_bytes(2, "little") + b"\xfe\xca" + data)


def check_frame(frame):
    with suppress(TranslationError):
        template, version, fields = CODEC.decode(frame)
        assert CODEC.decode(CODEC.encode(template.id, fields, version)).fields == fields
        for message in offline().to_fix(frame).messages:
            assert split_messages(message.raw)[1] == b""


@cache
def rig_settings(choice):
    plain = settings.client(dialect="fix42", sender_comp_id="AAA007N")
    clients = {"AAA": plain if choice & 1 else settings.client()} | ({"BBB": settings.client()} if choice & 2 else {})
    return settings.setup_of(settings.settings(clients=clients))


def started(choice):
    rig = Rig(setup=rig_settings(choice & 3))
    rig.exchange.accept()
    rig.client.try_logon().take()
    rig.working()
    return rig


def finish(rig):
    """Whatever happened, the client's bytes are valid FIX and the journal can be carried on from."""
    rig.client.responsive = rig.exchange.responsive = False
    rig.wait(0.6)
    rig.client.take()
    rig.exchange.take()
    rig.restart()
    assert not any("internal error" in alert for alert in rig.alerts), rig.alerts


def client_session(data):
    """A line is a message with a sound frame and header, or a word that makes something else happen."""
    rig = started(sum(data[:1]))
    client = rig.client
    for line in data[1:].decode("latin-1").split("\n")[:20]:
        if line == "wait":
            client.responsive = False
            rig.wait(5.1)
        elif line == "restart":
            rig.restart()
            rig.exchange.accept()
        elif line == "answer" and (requests := [f for f in rig.exchange.requests() if f.id in (514, 515, 516)]):
            rig.exchange.report({514: 522, 515: 531, 516: 534}[requests[-1].id], requests[-1], OrderID=77)
        elif not client.socket.open:
            client.take()
            client.try_logon() if line != "connect" else client.connect()
        elif line == "drop":
            client.drop()
        else:
            pairs = [field.partition("=")[::2] for field in line.split("|")]
            given = {tag for tag, _ in pairs}
            header = {34: client.next_out, 52: stamp(rig.now), 60: stamp(rig.now), **client.header}
            client.next_out += "34" not in given
            header = [(tag, value) for tag, value in header.items() if str(tag) not in given]
            client.socket.write(encode(pairs[:1] + header + pairs[1:]))
    finish(rig)


def exchange_session(data):
    """Each 12 bytes make one event: mostly a well-formed frame with a few fields changed."""
    rig = started(sum(data[:1]))
    exchange, client, recent = rig.exchange, rig.client, [rig.exchange.last_request]
    exchange.responsive = False
    for start in range(1, min(len(data), 400) - 11, 12):
        kind, choice, *edits = data[start : start + 12]
        frames = exchange.take()
        recent += [frame for frame in frames if frame.id > 513 and frame.id != 518]
        if logons := [frame for frame in frames if frame.id == 500]:
            exchange.uuid, exchange.next_out = logons[-1]["UUID"], 1
        if kind < 20 and client.socket.open:
            client.send(REQUESTS[choice % len(REQUESTS)]) if kind else client.drop()
        elif kind < 30 or not exchange.socket.open:
            rig.wait([0.3, 0.6, 5.1][choice % 3])
        elif kind < 34:
            rig.restart() if kind & 1 else exchange.drop()
        else:
            exchange.socket.write(
                edited(exchange, TEMPLATES[kind % len(TEMPLATES)], recent[-1 - choice % len(recent)], edits)
            )
    finish(rig)


def edited(exchange, template, request, edits):
    own = {name: value for name, value in request.items() if name in template.fields and name not in ("SeqNum", "UUID")}
    ids = [request.get(name) for name in ("OrderRequestID", "MassStatusReqID", "OrdStatusReqID")]
    usual = {"UUID": exchange.uuid, "SeqNum": exchange.next_out, "NextSeqNo": exchange.next_out, "OrderID": 77}
    usual |= {
        "RefSeqNum": request["SeqNum"],
        "FromSeqNo": request["SeqNum"],
        "BusinessRejectRefID": next(filter(None, ids), 0),
    }
    fields = {name: value for name, value in (usual | own).items() if name in template.fields}
    exchange.next_out += template.id > 513
    entries = {
        name: [{"AffectedOrderID": 77} if "AffectedOrderID" in g.fields else {}] * (edits[0] % 3)
        for name, g in template.groups.items()
    }
    frame = bytearray(CODEC.encode(template.id, fields | entries))
    stored = template.stored(9)
    for which, how, value in zip(edits[1::3], edits[2::3], edits[3::3], strict=False):
        field = stored[which % len(stored)]
        if how < 128:
            frame[12 + field.offset] = value
        elif how < 160:
            frame[12 + field.offset : 12 + field.end] = bytes([value]) * field.type.size
        elif how < 168:
            frame[(which + 256 * (how & 1)) % len(frame)] = value
    return bytes(frame)


TARGETS = {target.__name__: target for target in (fix_parser, sbe_parser, client_session, exchange_session)}


def seeds(name):
    messages = [text.encode() for text in (*REQUESTS, *SESSION_MESSAGES)]
    if name == "fix_parser":
        reports = [b"35=8|150=1|39=1|31=1.5|75=20261221", b"35=BZ|534=1|41=A|84=1|535=7", b"35=9|434=1", b"35=j|380=1"]
        return [text + b"|60=20261221-14:30:00|" for text in (*messages, *reports)]
    if name == "sbe_parser":
        return [CODEC.encode(t.id, {name: [{}] for name in t.groups})[4:] for t in TEMPLATES]
    if name == "client_session":
        words = b"\nanswer\nwait\ndrop\nconnect\nrestart\n"
        return [bytes([n]) + text + words + text for n, text in enumerate(messages)] + [b"\0" + b"\n".join(messages)]
    return [bytes([n, 1, n, *[200] * 10, 34 + n, 0, *[200] * 10]) for n in range(len(TEMPLATES))]
