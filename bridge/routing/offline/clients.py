"""The settings of the client that an offline command stands in for: a configured one, or one made from options."""

from typing import Any

from pydantic import ValidationError

from bridge.config import Client, Config
from bridge.errors import BridgeError, did_you_mean, shown


def configured_client(config: Config | None, name: str) -> Client:
    if config is None or name not in config.clients:
        hint = did_you_mean(name, config.clients) if config else "; give --config"
        raise BridgeError(f'there is no client "{shown(name)}"{hint}')
    return config.clients[name]


def unconfigured_client(firm: str = "", **settings: Any) -> Client:
    """`settings` are a client's keys in the configuration. With no `firm`, party details have no executing firm."""
    given = {key: value for key, value in settings.items() if value}
    try:
        client = Client.model_validate({"exchange_session": "", "firms": [firm or "-"], **given})
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        raise BridgeError("; ".join(faults)) from None
    _check_messages(client, bool(firm or given.keys() - {"dialect", "messages"}))
    return client.model_copy(update={"firms": (firm,)})


def _check_messages(client: Client, has_standard_settings: bool) -> None:
    if (client.dialect, client.messages) in (("ilink2", "standard"), ("fix44", "ilink2")):
        raise BridgeError(f"the dialect {client.dialect} does not go with the messages {client.messages}")
    if not client.version:
        if has_standard_settings:
            raise BridgeError("those settings need the dialect fix44, or fix42 with standard messages")
    elif client.prices is None:
        raise BridgeError("standard messages need prices: display (ES at 6000.25) or globex (ES at 600025)")
    elif client.prices == "globex" and (client.price_factors or client.strike_factors):
        raise BridgeError("factors need display prices; with globex prices nothing is converted")
