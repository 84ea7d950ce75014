"""A firm's own tables: what they can do, and how a broken one is refused."""

from textwrap import dedent

import pytest

from bridge.errors import LoadError
from bridge.mapping.tables import Mappings
from bridge.sbe.layout import bundled_layout
from tests.support.rig import Rig, cancel, order
from tests.support.settings import ESH7, settings


def overlays(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.yaml").write_text(dedent(text).lstrip("\n"))
    return folder


def gateway_with(folder, **files):
    return Rig(settings(mappings=[str(overlays(folder, **files))])).ready()


def test_custom_tag_reaches_the_wire_and_comes_back_by_yaml_alone(tmp_path):
    gateway = gateway_with(
        tmp_path,
        desk="extends: party_details\nfields: [{tag: 20001, name: Desk, field: Memo, as: text, max: 8}]",
        echo="extends: request_echo\nfields: [{tag: 20001, from: request}]",
    )
    gateway.client.send(order("20001=RATES|5149=ignored"))
    gateway.exchange.request()
    assert gateway.exchange.last_party["Memo"] == "RATES"
    gateway.exchange.report(522)
    assert gateway.client.only().pairs[-2] == (20001, "RATES")
    gateway.client.send(order("11=A2|20001=MUCH-TOO-LONG"))
    assert gateway.client.only().has("35=3|58=Desk(20001) MUCH-TOO-LONG has 13 characters; at most 8 are allowed")


def test_router_follows_tags_that_an_overlay_moves(tmp_path):
    gateway = gateway_with(
        tmp_path,
        moved="""
        extends: [order_terms, cancel]
        fields:
          - {tag: 55, field: SecurityID, as: instrument, required: true}
        """,
        order_id="extends: cancel\nfields: [{tag: 198, field: OrderID, as: decimal_id, required: true}]",
    )
    assert gateway.working("107=~|55=ESH7|1=MINE")["SecurityID"] == ESH7
    gateway.client.send(cancel("37=~|107=~|198=77|55=ESH7"))
    assert gateway.exchange.request().has(516, OrderID=77, SecurityID=ESH7)
    assert gateway.exchange.last_party.roles[24] == "MINE"


def test_overlay_can_drop_a_tag_and_map_an_unused_field(tmp_path):
    gateway = gateway_with(tmp_path, cum="extends: cancel_ack\nremove: [5979]\nfields: [{tag: 14, field: CumQty}]")
    gateway.exchange.report(534, gateway.working(), CumQty=3)
    assert gateway.client.only().has("39=4|14=3|5979=")


STRATEGY = "extends: party_details\nfields: [{tag: 20001, field: Memo, as: text}]"
ECHOES = "business_reject_fields, definition, quote_ack_fields, request_echo"
GONE = "Memo(5149) no longer reaches CME in Memo"
ECHOED = f"{GONE}, but reports still echo it; say `remove: [5149]` in an overlay of {ECHOES}"
NO_ECHO = f"extends: [{ECHOES}]\nremove: [5149]"
IF_MEANT = "if that is meant, say `remove: [{}]` in this file"


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"own": STRATEGY}, f"2: {ECHOED}"),
        ({"own": "extends: party_details\nunused: {Memo: not wanted}"}, f"2: {ECHOED}"),
        ({"own": f"{STRATEGY}\nremove: [5149]"}, f"3: {ECHOED}"),
        ({"own": STRATEGY, "echo": NO_ECHO}, f"2: {GONE}; {IF_MEANT.format(5149)}"),
        (
            {"own": "extends: execution_report\nfields: [{tag: 198, field: OrderID, as: decimal_id}]"},
            f"2: the client no longer gets OrderID in OrderID(37); {IF_MEANT.format(37)}",
        ),
        ({"own": f"{STRATEGY}\nremove: [5149]", "echo": NO_ECHO}, None),
        ({"own": "extends: party_details\nfields: [{tag: 5149, field: Memo, as: text, max: 8}]"}, None),
    ],
)
def test_tag_that_an_overlay_displaces_is_named_once_unless_it_is_removed_everywhere(tmp_path, files, warning):
    warnings = Mappings(bundled_layout(), [overlays(tmp_path, **files)]).warnings
    assert warnings == ([f"{tmp_path}/own.yaml:{warning}"] if warning else [])


def test_text_in_a_table_is_never_run(tmp_path):
    text = "{__import__('os')._exit(3)}\"'\\n"
    row = "fields:\n  - tag: 20002\n    constant: |-\n      " + text
    gateway = gateway_with(tmp_path, odd=f"extends: order_ack\n{row}")
    gateway.client.send(order())
    gateway.exchange.report(522, gateway.exchange.request())
    assert gateway.client.only()[20002] == text


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        (
            "replace",
            "{tag: 38, field: OrderQuantity}",
            'OrderCancelReplaceRequest515 has no field "OrderQuantity"; did you mean "OrderQty"?',
        ),
        ("replace", "{tag: 44, field: Price, as: prize}", 'there is no conversion "prize"; did you mean "price"?'),
        (
            "replace",
            "{tag: 44, field: Price, as: integer}",
            "Price is a PRICENULL9 and cannot be read as integer; it can be price",
        ),
        ("replace", "{tag: 44, feild: Price}", 'unknown key "fields.feild"; did you mean "field"?'),
        (
            "replace",
            "{tag: 38, field: OrderQty}",
            "OrderQty has no null, so tag 38 needs `required: true` or a `default`",
        ),
        ("replace", "{tag: 38, field: OrderQty, as: quantity, default: 0}", 'the default "0" is outside 1 to 99999'),
        (
            "replace",
            "{tag: 54, field: Side, values: {B: 9}, required: true}",
            'SideReq has no value "9"; it has 1, 2, 7',
        ),
        ("replace", "{tag: 54, field: Side, enum: sides}", 'there is no enum "sides"; did you mean "side"?'),
        ("replace", "{tag: x}", "fields.tag: should be a valid integer"),
        ("replace", "{field: Price}", "Price needs a `tag`, a `from` or a `constant`"),
        (
            "replace",
            "{field: SenderID, from: gateway.now}",
            "SenderID is a String20Req and cannot be filled from a number",
        ),
        ("replace", "{field: Location, constant: TOO-LONG}", '"TOO-LONG" does not fit in 5 ASCII characters'),
        ("order_ack", "{tag: 10, constant: 1}", "tag 10 belongs to the framing"),
        ("order_ack", "{tag: 34, constant: 1}", "tag 34 belongs to the session"),
        ("order_ack", '{tag: 58, constant: "a\\x01b"}', "a value in a row must be printable ASCII"),
        (
            "order_ack",
            "{tag: 58, from: instrument.nmae}",
            '"instrument.nmae" is not a source for this row; did you mean "instrument.name"?',
        ),
        ("order_ack", "{tag: 58, from: gateway.__class__}", '"gateway.__class__" is not a source'),
        ("order_ack", "{tag: 58}", "tag 58 needs a `field`, a `from` or a `constant`"),
        (
            "execution_report",
            "{tag: 58, field: Txt}",
            'no table that includes this part has a field "Txt"; did you mean "Text"?',
        ),
        (
            "party_details",
            "{tag: 1, field: NoPartyDetails.PartyDetailID}",
            "`where` goes with a field written as Group.Field",
        ),
    ],
)
def test_broken_row_is_refused_with_file_line_and_field(tmp_path, table, row, message):
    overlays(tmp_path, mine=f"extends: {table}\nfields:\n  - {row}\n")
    with pytest.raises(LoadError) as refusal:
        Mappings(bundled_layout(), [tmp_path])
    assert f"{tmp_path}/mine.yaml:3: {message}" in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "mine",
            "extends: new_ordr\nremove: [21]",
            'mine.yaml:1: there is no table or part "new_ordr"; did you mean "new_order"?',
        ),
        (
            "mine",
            "extends: new_order\nremove: [99]",
            "new_order.yaml:4: NewOrderSingle514 field StopPx is neither mapped nor listed",
        ),
        (
            "mine",
            "extends: new_order\nunused: {Stop: we have none}",
            'mine.yaml:2: NewOrderSingle514 has no field "Stop"',
        ),
        ("mine", "extends: new_order\nunused:\n  StopPx:", "mine.yaml:3: unused.StopPx: should be a valid string"),
        (
            "mine",
            "extends: new_order\nfields:\n- {tag: 21}\n- {tag: 21}",
            "mine.yaml:4: tag 21 is mapped twice; the first is on line 3",
        ),
        ("mine", "extends: new_order\nilink3: MassQuote517", "mine.yaml:2: an overlay cannot change `ilink3`"),
        (
            "mine",
            "extends: order_terms\ninclude: [order_terms]",
            'mine.yaml:2: "order_terms" is not a part that can be included here',
        ),
        ("mine", "fields: [{tag: 21}]", "mine.yaml:1: nothing uses this file"),
        ("cancel", "fields: [{tag: 21}]", '"cancel" exists already; to change it, say `extends: cancel`'),
        (
            "mine",
            "sent_by: client\nilink3: NewOrder514",
            'mine.yaml:2: the layout has no template "NewOrder514"; did you mean',
        ),
        ("mine", "extends: order_terms\ncases: [{name: a, fix: 35=D}]", "mine.yaml:2: the case needs `table:`"),
        ("mine", "extends: new_order\nfields: !!python/object/apply:os.getpid []", "mine.yaml:2: YAML tags such as"),
    ],
)
def test_broken_file_is_refused(tmp_path, name, text, message):
    with pytest.raises(LoadError) as refusal:
        Mappings(bundled_layout(), [overlays(tmp_path, **{name: text})])
    assert message in str(refusal.value)


def test_all_problems_are_reported_together_and_each_once(tmp_path):
    overlays(
        tmp_path, one="extends: order_terms\nfields: [{tag: 21, as: nope}]", two="extends: fill\nfields: [{tag: 9}]"
    )
    with pytest.raises(LoadError) as refusal:
        Mappings(bundled_layout(), [tmp_path])
    assert sorted(problem.path.rpartition("/")[2] for problem in refusal.value.problems) == ["one.yaml", "two.yaml"]
