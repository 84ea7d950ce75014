"""Translation alone, beside simplefix and `sbe`: `python -m benchmarks.translation`."""

import timeit
from functools import partial

import simplefix

from bridge.fix.framing import MessageReader, frame
from bridge.instruments.lookup import Instruments
from bridge.instruments.secdef import load_catalog
from bridge.mapping.context import Context
from tests.support import settings
from tests.support.reference import REFERENCE
from tests.support.rig import CODEC, order
from tests.support.wire import encode, pairs_of

HEADER = "34=2|49=AAA007N|50=OPER1|52=20261221-14:30:00.123|56=CME|57=G|142=US,IL|60=20261221-14:30:00.123"
ORDER = encode(pairs_of(order(HEADER)))
ACK_FIELDS = {"ExecID": "64:1", "SenderID": "OPER1", "ClOrdID": "A1", "OrderID": 84778833500, "Price": 600000 * 10**9}
ACK = CODEC.encode(522, ACK_FIELDS | {"TransactTime": 1797863400123456789, "OrderQty": 5, "Side": 1, "OrdType": "2"})


def simplefix_parse():
    parser = simplefix.FixParser()
    parser.append_buffer(ORDER)
    return parser.get_message()


def simplefix_encode(pairs):
    message = simplefix.FixMessage()
    for tag, value in pairs:
        message.append_pair(tag, value)
    return message.encode()


def main():
    tables, reader = settings.bundled()[1], MessageReader()
    new_order, ack = tables.for_template(514), tables.for_template(522)
    (message,) = reader.feed(ORDER)
    context = Context(Instruments(load_catalog(settings.SECDEF)), message.tags, message.tags)

    def inward():
        (parsed,) = reader.feed(ORDER)
        return new_order.to_sbe(parsed.tags, context, ())

    def outward():
        return frame("35=8\x01" + ack.to_fix(CODEC.current(ACK), context)[1])

    inward()
    pairs = pairs_of(outward().decode().replace("\x01", "|"))
    work = {
        "ours: 35=D checked and made a 514": inward,
        "simplefix: the same 35=D parsed": simplefix_parse,
        "ours: 522 made a 35=8": outward,
        "simplefix: the same 35=8 encoded": partial(simplefix_encode, pairs),
    }
    if (schema := REFERENCE / "schemas" / "ilinkbinary-v9.xml").exists():
        import sbe

        with schema.open("rb") as file:
            work["sbe: the same 522 decoded"] = partial(sbe.Schema.parse(file).decode, ACK[4:])
    for name, function in work.items():
        print(f"{name:36}{min(timeit.repeat(function, number=500, repeat=15)) / 500 * 1e6:7.1f} us")


if __name__ == "__main__":
    main()
