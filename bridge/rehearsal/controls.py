"""The words of an `ilink-bridge control` command, as the request that the admin port takes."""

from bridge.errors import did_you_mean, shown

_COMMANDS = ("connect", "disconnect", "heartbeat", "new-week", "register-afresh", "list-parties")
_CONNECT_FLAGS: dict[str, dict[str, object]] = {
    "--new-uuid": {"new_uuid": True},
    "--primary": {"address": "primary"},
    "--backup": {"address": "backup"},
    "--first-key": {"key": "first"},
    "--second-key": {"key": "second"},
}


def request_of(command: str) -> tuple[str, dict[str, object]]:
    """The route under /api/, and the body. Raises ValueError."""
    route, *words = command.split() or [""]
    if route not in _COMMANDS:
        raise ValueError(f'a scenario cannot use the control "{shown(route)}"{did_you_mean(route, _COMMANDS)}')
    links = [word for word in words if not word.startswith("-")]
    if len(links) != 1:
        raise ValueError(f"{route} should name one link or session")
    body: dict[str, object] = {"link": links[0]}
    for option in (word for word in words if word.startswith("-")):
        name, _, value = option.partition("=")
        if route == "connect" and option in _CONNECT_FLAGS:
            body |= _CONNECT_FLAGS[option]
        elif route == "connect" and name == "--keep-alive-ms" and value.isdecimal():
            body["keep_alive_ms"] = int(value)
        else:
            raise ValueError(f'{route} has no option "{shown(option)}"')
    return route, body
