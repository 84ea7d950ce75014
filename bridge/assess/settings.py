"""A standard client's needs as plain data, and as YAML to be merged into the configuration.

A value that the log cannot give is left empty, and the configuration refuses that. A made-up value could reach CME.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, Final

from bridge.assess.needs import Needs, Symbol
from bridge.errors import shown
from bridge.fix.names import label

_COMMENT_COLUMN: Final = 28
_PLAIN: Final = re.compile(r"(?!(?i:null|true|false|yes|no|on|off|y|n)\Z)[A-Za-z][A-Za-z0-9_.-]*").fullmatch
_DEFAULTS: Final = {
    1: "the account at the clearing firm",
    50: "the operator's id under CME's Rule 576",
    142: "the operator's place, such as GB or US,IL",
    204: "0 for a customer's account, 1 for the firm's",
    1028: "Y if a person enters the orders, N if a program does",
    9702: "1 member for itself, 2 clearing firm for itself, 3 member for a member, 4 all other",
}


def data_of(needs: Needs) -> dict[str, Any]:
    return {
        "name": shown(needs.name),
        "version": needs.session.version,
        "configured": needs.settings is not None,
        "prices": needs.prices,
        "defaults": [{"tag": tag, "count": count} for tag, count in sorted(needs.defaults.items())],
        "symbols": [
            {"symbol": word, "count": each.count, "means": each.meaning or None}
            for word, each in sorted(needs.symbols.items())
        ],
        "price_factors": sorted(needs.price_factors),
        "strike_factors": sorted(needs.strike_factors),
        "price_examples": [example._asdict() for _, example in sorted(needs.price_examples.items())],
    }


def _text(value: str) -> str:
    """A JSON string is YAML too, and keeps a log's text from being read as anything else."""
    return value if _PLAIN(value) else json.dumps(value)


def _line(key: str, value: str = "", comment: str = "") -> str:
    setting = f"{key}: {value}".rstrip()
    return f"{setting:<{_COMMENT_COLUMN}}  # {comment}" if comment else setting


def _open(key: str, what: str) -> str:
    return _line(key, comment=f"FILL IN: {what}")


def _block(key: str, lines: Iterable[str]) -> list[str]:
    inner = [f"  {line}" for line in lines]
    return [f"{key}:", *inner] if inner else []


def _times(count: int) -> str:
    return f"{count:,} request{'s' * (count != 1)}"


def _new_client(needs: Needs) -> Iterator[str]:
    yield _open("exchange_session", "its name under exchange_sessions")
    yield _open("firms", 'the executing firm at CME, such as ["007"]')
    yield from ["dialect: fix44"] if needs.session.version == "4.4" else ["dialect: fix42", "messages: standard"]
    if needs.prices:
        yield _line("prices", needs.prices)
    else:
        yield _open("prices", "display (ES at 6000.25) or globex (ES at 600025)")
    lacking = "; the log's Logon has none, so send 554 or 96" * needs.logs_on_without_password
    yield _open("password", f"such as env:OMS_PASSWORD{lacking}")


def _comp_ids(needs: Needs) -> Iterator[str]:
    settings, (client, broker, _) = needs.settings, needs.session
    if client and client != ((settings and settings.sender_comp_id) or needs.name):
        yield _line("sender_comp_id", _text(client), "or change the engine's SenderCompID")
    if broker and broker != (settings.target_comp_id if settings else "CME"):
        yield _line("target_comp_id", _text(broker), "or change the engine's TargetCompID")


def _symbol(word: str, symbol: Symbol) -> str:
    if symbol.meaning:
        return _line(_text(word), _text(symbol.meaning), f"as other tags in the log name it ({_times(symbol.count)})")
    kind = "product code, such as ES" if symbol.has_maturity else "contract name, such as ESH7"
    return _open(_text(word), f"CME's {kind} ({_times(symbol.count)})")


def _factors(needs: Needs) -> list[str]:
    strikes = (_open(_text(each), "your strike divided by secdef.dat's") for each in sorted(needs.strike_factors))
    prices = (_open(_text(each), "your price divided by Globex's") for each in sorted(needs.price_factors))
    lines = [*_block("price_factors", prices), *_block("strike_factors", strikes)]
    return ["# With `prices: globex`, leave the factors out.", *lines] if lines and not needs.prices else lines


def _client(needs: Needs) -> Iterator[str]:
    if needs.settings is None:
        yield from _new_client(needs)
    yield from _comp_ids(needs)
    lacking = sorted(needs.defaults.items())
    yield from _block("defaults", (_open(str(t), f"{label(t)}, {_DEFAULTS[t]} ({_times(n)})") for t, n in lacking))
    yield from _block("symbols", (_symbol(word, each) for word, each in sorted(needs.symbols.items())))
    yield from _factors(needs)


def settings_yaml(clients: Iterable[Needs]) -> str:
    """It is empty if no client needs anything."""
    lines = (line for needs in clients for line in _block(_text(needs.name or "my-oms"), _client(needs)))
    return "".join(f"{line}\n" for line in _block("clients", lines))
