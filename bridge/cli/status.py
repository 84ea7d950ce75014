"""`status`: a running gateway's state, as tables."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from bridge.cli.admin_port import AdminPort
from bridge.cli.display import make_console, show_table

ALERTS_SHOWN = 5
# A gateway of release 0.1.0, which runs on between an installation and the restart, does not give these.
_LINK_DEFAULTS = {"reports_held_s": 0, "certification": False, "key_in_use": "first", "party_details": ""}


def _client_row(client: Any) -> Sequence[object]:
    marks = [client["state"], *["KILLED"] * client["killed"], *["kept out"] * client["kept_out"]]
    keys = ("next_in", "next_out", "working_orders", "working_quantity")
    return client["name"], client["exchange_session"], ", ".join(marks), *(client[key] for key in keys)


def _link_row(link: Any) -> Sequence[object]:
    link = _LINK_DEFAULTS | link
    days = link["key_expires_in_days"]
    figures = (link["next_in"], link["next_out"], link["unanswered"], link["headroom"].get("orders", "no limit"))
    held = [f"REPORTS HELD {link['reports_held_s']:.1f} s"] * bool(link["reports_held_s"])
    state = ", ".join([link["state"], *held, *["certification"] * link["certification"]])
    key = link["key_in_use"] + ("" if days is None else f", {days} days")
    return link["name"], link["address"], state, *figures, link["party_details"], key


def show_status(remote: AdminPort, *, as_json: bool) -> None:
    status = remote.ask("status")
    if as_json:
        return print(json.dumps(status, indent=2))
    print(f"{status['role']}; started {status['started']} UTC; journal {status['store']}")
    if status["role"] != "leader":
        return print(status["trouble"] or "Another gateway leads.")
    print("THE KILL SWITCH IS PULLED FOR ALL CLIENTS\n" * status["killed"])
    console, sessions = make_console(), status["sessions"]
    alerts = [(each["time"], each["kind"], each["text"]) for each in remote.ask("alerts")["alerts"][:ALERTS_SHOWN]]
    tables: list[tuple[str, Iterable[Sequence[object]]]] = [
        ("Client,Session,State,Next in,Next out,Working orders,Quantity", map(_client_row, sessions["clients"])),
        (
            "Exchange,Address,State,Next in,Next out,Unanswered,Headroom,Parties,Key",
            map(_link_row, sessions["exchange"]),
        ),
        *([("Latest alerts and controls,,", alerts)] if alerts else []),
    ]
    for titles, rows in tables:
        show_table(console, titles.split(","), rows)
