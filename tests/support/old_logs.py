"""iLink 2 logs as QuickFIX would have kept them."""

from tests.support.rig import MONDAY, cancel, changed, order, replace
from tests.support.wire import SECOND, encode, pairs_of, stamp

ACK = (
    "35=8|1=ACCT1|6=0|11=A1|14=0|17=1|20=0|37=77|38=5|39=0|40=2|41=0|44=600000|48=35903|54=1|55=ES|59=0|107=ESH7|150=0"
)
FILL = changed(ACK, "39=2|150=2|14=5|31=600000|32=5|75=20261221|337=TRADE|375=CME000A|442=1|527=1|1057=N")


def wire(text, now=MONDAY, seq=1, from_cme=False):
    tags = dict(pairs_of(text))
    ends = {49: "CME", 50: "G", 56: "AAA007N", 57: "OPER1"} if from_cme else {49: "AAA007N", 50: "OPER1", 56: "CME"}
    header = {35: tags[35], 34: seq, **ends, 52: stamp(now), **({} if from_cme else {57: "G", 142: "US,IL"})}
    body = [pair for pair in pairs_of(text) if pair[0] not in header] + [(60, stamp(now))] * (
        tags[35] in "DG8" and 60 not in tags
    )
    header |= {tag: value for tag, value in tags.items() if tag in header}
    return encode(pair for pair in [*header.items(), *body] if pair[1] != "~")


def line(text, now=MONDAY, seq=1, from_cme=False):
    return f"{stamp(now)} : {wire(text, now, seq, from_cme).decode('latin-1')}\n"


def trading_day(orders, per_second=20):
    """Six lines for each order: it is placed, replaced, and then cancelled or filled."""
    for n in range(orders):
        now, ids = MONDAY + n * SECOND // per_second, f"11=N{n}|1=ACCT{n % 40}|44={590000 + 25 * (n * 7919 % 800)}"
        yield line(order(f"{ids}|38={1 + n % 50}|9717=N{n}"), now, 3 * n + 1)
        yield line(changed(ACK, f"{ids}|37={n + 1}"), now, 3 * n + 1, from_cme=True)
        yield line(replace(f"{ids}|37={n + 1}|41=N{n}"), now, 3 * n + 2)
        yield line(changed(ACK, f"{ids}|37={n + 1}|39=5|150=5"), now, 3 * n + 2, from_cme=True)
        yield line(cancel(f"11=C{n}|37={n + 1}"), now, 3 * n + 3)
        yield line(changed(FILL if n % 2 else changed(ACK, "39=4|150=4"), ids), now, 3 * n + 3, from_cme=True)
