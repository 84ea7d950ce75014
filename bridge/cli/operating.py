"""The commands of those who run a gateway, and their options. Each imports its work only when it runs."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.options import ConfigFile, OutputFile
from bridge.errors import BridgeError

app = typer.Typer()
control = typer.Typer(help="Act on a running gateway, through its admin port.", no_args_is_help=True)

_DAYS = ["%Y-%m-%d", "%Y%m%d"]
_LINK = "A link such as S01/all, or a whole exchange session by its id or its name in the configuration."
# Typer would refuse a file that cannot be read, though the gateway can be found without it.
GatewayConfig = Annotated[
    Path | None, typer.Option("--config", "-c", metavar="FILE", readable=False, help="The gateway's configuration.")
]
Url = Annotated[
    str | None,
    typer.Option("--url", metavar="URL", help="The console's address. ILINK_BRIDGE_TOKEN may give the token."),
]
ClientName = Annotated[str, typer.Argument(metavar="CLIENT")]
OneClient = Annotated[str | None, typer.Argument(metavar="[CLIENT]")]
Links = Annotated[str | None, typer.Argument(metavar="[LINK]", help=f"{_LINK} Default: every link.")]
Everyone = Annotated[bool, typer.Option("--all", help="The switch for all clients.")]


class PartyMode(StrEnum):
    ON_DEMAND = "on_demand"
    REGISTERED = "registered"


class Reloadable(StrEnum):
    INSTRUMENTS = "instruments"
    CLIENTS = "clients"
    TLS = "tls"


@app.command()
def status(
    config: GatewayConfig = None,
    url: Url = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write the API's answer.")] = False,
) -> None:
    """Show a running gateway's sessions, switches and latest alerts."""
    from bridge.cli.admin_port import AdminPort
    from bridge.cli.status import show_status

    show_status(AdminPort(config, url), as_json=as_json)


@app.command()
def trace(
    config: ConfigFile,
    name: Annotated[str, typer.Argument(metavar="ID", help="A ClOrdID, OrderID or Order Flow ID.")],
    brief: Annotated[bool, typer.Option("--brief", help="Leave out the tables of fields.")] = False,
) -> None:
    """Show an order's whole life, each FIX message beside its binary one."""
    from bridge.cli.history import show_trace

    show_trace(config, name, brief=brief)


@app.command()
def messages(
    config: ConfigFile,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Go on with new messages until Ctrl-C.")] = False,
    client: Annotated[
        str | None, typer.Option(metavar="NAME", help="This client's messages, and the iLink 3 ones of its orders.")
    ] = None,
    link: Annotated[str | None, typer.Option("--link", metavar="LINK", help=_LINK)] = None,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", metavar="T", help="A MsgType or a template number. It may be repeated."),
    ] = None,
    last: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Only the last N. Default: all, or 10 with --follow.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="An object on each line, with the fields' names.")] = False,
) -> None:
    """Show the messages on both wires, iLink 3's with its own tags and values."""
    from bridge.cli.messages import show_messages

    show_messages(config, client, link, types or [], last, follow=follow, as_json=as_json)


@app.command()
def audit(
    config: ConfigFile,
    first: Annotated[
        datetime | None, typer.Option("--from", formats=_DAYS, metavar="DATE", help="The first day, in UTC.")
    ] = None,
    last: Annotated[
        datetime | None, typer.Option("--to", formats=_DAYS, metavar="DATE", help="The last day, in UTC.")
    ] = None,
    spreadsheet: Annotated[bool, typer.Option("--spreadsheet", help="Keep text from being run as a formula.")] = False,
    output: OutputFile = None,
) -> None:
    """Write CME's iLink 3 audit trail as CSV."""
    from bridge.cli.history import write_audit

    write_audit(config, first, last, output, spreadsheet=spreadsheet)


@app.command()
def backup(config: ConfigFile, file: Annotated[Path, typer.Argument(metavar="FILE")]) -> None:
    """Copy the journal to one SQLite file, while the gateway runs."""
    from bridge.config import load_config
    from bridge.store.copying import back_up

    print(f"Wrote {file}, up to commit {back_up(load_config(config, secrets=()).store, file):,}.")


@app.command()
def archive(
    config: ConfigFile,
    keep: Annotated[int, typer.Option(min=0, max=520, help="How many weeks to keep besides this one.")] = 1,
) -> None:
    """Move old weeks of the journal to files of their own, while the gateway runs."""
    import time

    from bridge.config import load_config
    from bridge.store.weeks import archive_weeks

    settings = load_config(config, secrets=())
    weeks = archive_weeks(
        settings.store, settings.archive, settings.week_starts, keep, time.time_ns(), settings.clients
    )
    lines = [f"Wrote {settings.archive / w.name}: commits {w.first_id:,} to {w.last_id:,}." for w in weeks]
    print("\n".join(lines) or "No week is old enough to archive.")


@app.command()
def copy(
    source: Annotated[str, typer.Argument(metavar="FROM", help="A file, postgresql://... or env:NAME.")],
    target: Annotated[str, typer.Argument(metavar="TO", help="The same. It must have no journal yet.")],
) -> None:
    """Copy a stopped gateway's journal, between SQLite and PostgreSQL."""
    from bridge.config.location import parse_location
    from bridge.daemon.machine import boot_id
    from bridge.store.copying import copy_stopped

    try:
        one, other = (parse_location(text, Path()) for text in (source, target))
    except ValueError as error:
        raise BridgeError(f"FROM and TO: {error}") from None
    commits = copy_stopped(one, other, boot_id())
    print(f"Copied {commits:,} commits to {other}. Point `store` there, and never run on {one} again.")


def _ask(config: Path | None, url: str | None, route: str, **arguments: object) -> None:
    from bridge.cli.admin_port import AdminPort

    print(AdminPort(config, url).ask(route, arguments)["done"])


def _whom(client: str | None, everyone: bool) -> dict[str, object]:
    if everyone == (client is not None):
        raise BridgeError("name a client, or give --all")
    return {"client": client, "all": everyone}


@control.command()
def kill(client: OneClient = None, everyone: Everyone = False, config: GatewayConfig = None, url: Url = None) -> None:
    """Refuse new orders, and cancel the working ones. Cancels still pass."""
    _ask(config, url, "kill", **_whom(client, everyone))


@control.command()
def resume(client: OneClient = None, everyone: Everyone = False, config: GatewayConfig = None, url: Url = None) -> None:
    """Put a kill switch back."""
    _ask(config, url, "resume", **_whom(client, everyone))


@control.command()
def logout(
    client: ClientName,
    keep_out: Annotated[bool, typer.Option("--keep-out", help="Refuse its Logons until `let-in`.")] = False,
    config: GatewayConfig = None,
    url: Url = None,
) -> None:
    """Log a client out. Its orders stay working."""
    _ask(config, url, "logout", client=client, keep_out=keep_out)


@control.command()
def let_in(client: ClientName, config: GatewayConfig = None, url: Url = None) -> None:
    """Let a client that is kept out log on again."""
    _ask(config, url, "let-in", client=client)


@control.command()
def sequence(
    client: ClientName,
    next_in: Annotated[int | None, typer.Option(help="The number expected from it next.")] = None,
    next_out: Annotated[int | None, typer.Option(help="The number to send it next.")] = None,
    config: GatewayConfig = None,
    url: Url = None,
) -> None:
    """Set the sequence numbers of a client that is not logged on."""
    _ask(config, url, "sequence", client=client, next_in=next_in, next_out=next_out)


@control.command()
def retry_logon(link: Links = None, config: GatewayConfig = None, url: Url = None) -> None:
    """Try again a logon that the exchange refused."""
    _ask(config, url, "retry-logon", session=link)


def _one_of(suffix: str = "", **flags: bool) -> str | None:
    """The name of the flag that is given, if one is."""
    given = [name for name, is_given in flags.items() if is_given]
    if len(given) > 1:
        raise BridgeError(f"give {' or '.join(f'--{name}{suffix}' for name in given)}, not both")
    return given[0] if given else None


@control.command()
def connect(
    link: Links = None,
    new_uuid: Annotated[bool, typer.Option("--new-uuid", help="Negotiate a new UUID first.")] = False,
    primary: Annotated[bool, typer.Option("--primary", help="Try the primary address first.")] = False,
    backup: Annotated[bool, typer.Option("--backup", help="Try the backup address first.")] = False,
    first_key: Annotated[bool, typer.Option("--first-key", help="Sign with the session's own key.")] = False,
    second_key: Annotated[bool, typer.Option("--second-key", help="Sign with its `second_key`.")] = False,
    keep_alive_ms: Annotated[
        int | None, typer.Option(metavar="N", help="KeepAliveInterval, until the next connect.")
    ] = None,
    next_out: Annotated[
        int | None, typer.Option(metavar="N", help="The number to send next. Only with `certification`.")
    ] = None,
    next_in: Annotated[
        int | None, typer.Option(metavar="N", help="The number expected next. Only with `certification`.")
    ] = None,
    config: GatewayConfig = None,
    url: Url = None,
) -> None:
    """Log on to the exchange, under the current UUID if there is one."""
    choices = {
        "address": _one_of(primary=primary, backup=backup),
        "key": _one_of("-key", first=first_key, second=second_key),
    }
    numbers = {"keep_alive_ms": keep_alive_ms, "next_out": next_out, "next_in": next_in}
    _ask(config, url, "connect", link=link, new_uuid=new_uuid, **choices, **numbers)


@control.command()
def disconnect(link: Links = None, config: GatewayConfig = None, url: Url = None) -> None:
    """Terminate, and stay down until `connect`. Orders stay working."""
    _ask(config, url, "disconnect", link=link)


@control.command()
def heartbeat(link: Links = None, config: GatewayConfig = None, url: Url = None) -> None:
    """Send the exchange a Sequence now."""
    _ask(config, url, "heartbeat", link=link)


@control.command()
def new_week(link: Links = None, config: GatewayConfig = None, url: Url = None) -> None:
    """Disconnect, and log on next as in a new week. Only with `certification`."""
    _ask(config, url, "new-week", link=link)


@control.command()
def cancel(
    order_id: Annotated[str, typer.Argument(metavar="ORDER_ID", help="CME's OrderID, or an Order Flow ID.")],
    config: GatewayConfig = None,
    url: Url = None,
) -> None:
    """Cancel one order, as the kill switch would."""
    _ask(config, url, "cancel", order_id=order_id)


@control.command()
def party_details(mode: PartyMode, link: Links = None, config: GatewayConfig = None, url: Url = None) -> None:
    """Change how party details are sent, until a restart. Only with `certification`."""
    _ask(config, url, "party-details", mode=mode.value, link=link)


@control.command()
def register_afresh(link: Links = None, config: GatewayConfig = None, url: Url = None) -> None:
    """Have the next request register its party details again."""
    _ask(config, url, "register-afresh", link=link)


@control.command()
def list_parties(
    link: Links = None,
    ids: Annotated[
        list[str] | None, typer.Option("--id", metavar="N", help="A PartyDetailsListReqID. Default: all of the firm's.")
    ] = None,
    config: GatewayConfig = None,
    url: Url = None,
) -> None:
    """Ask for the registered party details. `messages --type 538` shows the answer."""
    _ask(config, url, "list-parties", link=link, ids=ids or [])


@control.command()
def reload(what: Reloadable, config: GatewayConfig = None, url: Url = None) -> None:
    """Read the instruments, the clients or the TLS certificates again."""
    _ask(config, url, "reload", what=what.value)
