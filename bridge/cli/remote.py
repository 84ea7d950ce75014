"""A running gateway's admin port, from the terminal."""

import getpass
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from typing import Any

from bridge.cli.display import make_console, show_table
from bridge.config import load_admin
from bridge.daemon.tls import pinned_context
from bridge.errors import BridgeError, shown

WAIT_S = 120  # a reload of the instruments may take this long
ALERTS_SHOWN = 5


class Remote:
    def __init__(self, path: Path) -> None:
        admin = load_admin(path)
        if admin is None:
            raise BridgeError(f"{path} has no `admin`, so the gateway has no admin port to ask")
        self._admin = admin

    def ask(self, route: str, arguments: Mapping[str, object] | None = None) -> Any:
        """With arguments it is a control. Raises BridgeError."""
        address, files = self._admin.listen.to_reach, self._admin.tls
        headers = {"Authorization": f"Bearer {self._admin.token.get_secret_value()}"}
        with suppress(KeyError, OSError):
            headers["X-Operator"] = shown(getpass.getuser())
        connection = HTTPConnection(*address, WAIT_S)
        if files:
            connection = HTTPSConnection(*address, timeout=WAIT_S, context=pinned_context(files))
        try:
            with closing(connection):
                body = None if arguments is None else json.dumps(arguments)
                connection.request("POST" if body else "GET", f"/api/{route}", body, headers)
                answer = json.load(connection.getresponse())
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "strerror", None) or type(error).__name__
            raise BridgeError(
                f"no answer from the admin port at {address} ({cause}); is the gateway running?"
            ) from None
        if "error" in answer:
            raise BridgeError(answer["error"])
        return answer


def _client_row(client: Any) -> Sequence[object]:
    marks = [client["state"], *["KILLED"] * client["killed"], *["kept out"] * client["kept_out"]]
    keys = ("next_in", "next_out", "working_orders", "working_quantity")
    return client["name"], client["exchange_session"], ", ".join(marks), *(client[key] for key in keys)


def _link_row(link: Any) -> Sequence[object]:
    days = link["key_expires_in_days"]
    figures = (link["next_in"], link["next_out"], link["unanswered"], link["headroom"].get("orders", "no limit"))
    held = [f"REPORTS HELD {link['reports_held_s']:.1f} s"] * bool(link["reports_held_s"])
    state = ", ".join([link["state"], *held, *["certification"] * link["certification"]])
    key = link["key_in_use"] + ("" if days is None else f", {days} days")
    return link["name"], link["address"], state, *figures, link["party_details"], key


def show_status(path: Path, *, as_json: bool) -> None:
    remote = Remote(path)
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
