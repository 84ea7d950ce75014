"""The gateway's configuration for a seed, as the plain data of its file, and the instruments."""

from datetime import UTC, datetime

from tests.simulation.referee import Instrument
from tests.support import settings
from tests.support.wire import SECOND

INSTRUMENTS = (
    Instrument(settings.ESH7, "ESH7", "ES", "FUT", 64, "202703", "0.01"),
    Instrument(settings.ESM7, "ESM7", "ES", "FUT", 64, "202706", "0.01"),
    Instrument(settings.NQH7, "NQH7", "NQ", "FUT", 68, "202703", "0.01"),
    Instrument(settings.ZNH7, "ZNH7", "ZN", "FUT", 84, "202703", "1"),
    Instrument(61802, "CLG7", "CL", "FUT", 80, "202702", "0.01"),
    Instrument(
        settings.SPREAD, "ESH7-ESM7", "ES", "FUT", 64, "202703", "0.01", ((settings.ESH7, 2), (settings.ESM7, 1))
    ),
)
ALIASES = {"F.US.EPH27": "ESH7", "TYH7": "ZNH7", "ES-ROLL": "ESH7-ESM7"}  # a standard client's `symbols`
SECOND_PASSWORD = "open-barley"
WRONG_SECRET = settings.CLIENT_SECRET
HOME = "127.0.0.1"
# Whatever makes a client start its numbers again when it logs on.
RESETS = ("reset", "reset on logon", "gap ignored", "power loss", "restore", "new numbers")


def pre_trade(random, name):
    limits = {
        "order_quantity": str(random.choice([5, 8])),
        "working_quantity": str(random.choice([10, 20, 40])),
        "accounts": [f"{name}1", f"{name}2"],
        "product_groups": random.choice([["ES"], ["ES", "ZN"]]),
    }
    return {key: value for key, value in limits.items() if random.random() < 0.5} or {"working_quantity": "15"}


def _standard(world, name, version):
    own = {"dialect": "fix44"} if version == "4.4" else {"dialect": "fix42", "messages": "standard"}
    own |= {"sender_comp_id": f"{name}007N", "symbols": ALIASES}
    if world.has("Globex prices") and name != "BBB":
        return own | {"prices": "globex"}
    factors = {"price_factors": {"ZN": "0.01", "NQ": "1"}} if world.has("price factors") else {}
    return own | {"prices": "display"} | factors


def _dialect(world, name):
    if version := world.versions.get(name):
        return _standard(world, name, version)
    is_plain = world.has("plain FIX") and name == ("BBB" if world.has("second client") else "AAA")
    return {"dialect": "fix42", "sender_comp_id": f"{name}007N"} if is_plain else {}


def client(world, name):
    has, own = world.has, {"firms": ["007", "008"], "reset_on_logon": "allow", "allow": [HOME, "127.0.1.0/24"]}
    own["cancel_on_disconnect"] = str(not (has("orders kept on a drop") and world.random.random() < 0.6))
    own["pending_reports"] = str(has("pending reports") and name != "BBB")
    if has("limits"):
        own["pre_trade"] = pre_trade(world.random, name)
    if has("defaults"):
        own["defaults"] = {"204": "1", "9702": "2", "1028": "N"}
    if has("signed logons") and name == "BBB":
        own["second_key"] = {"password": SECOND_PASSWORD}
    own |= _dialect(world, name)
    if name == "AAA" and has("reset always") and not has("fault tolerance"):
        own["reset_on_logon"] = "always"
    elif name == "AAA" and has("reset refused") and not any(map(has, RESETS)):
        own["reset_on_logon"] = "refuse"
    return settings.client(**own)


def _hours(world):
    """Hours that close for some seconds of the run, or that have yet to open when it begins."""
    closes = world.now // SECOND + world.random.choice([-5, 2, 2, 3, 4, 6])
    opens = max(closes, world.now // SECOND) + world.random.choice([1, 2, 6, 14])
    world.later(opens - world.now / SECOND, lambda: world.log("the hours open"))
    return "{:%a %H:%M:%S} to {:%a %H:%M:%S} UTC".format(*(datetime.fromtimestamp(s, UTC) for s in (opens, closes)))


def _session(world, session, first_port):
    has, random = world.has, world.random
    scopes = [[64, 68], [84]] if has("segments") else ["all"]
    ports = range(first_port, first_port + 6, 2)
    gateways = [
        {"segments": scope, "primary": f"{HOME}:{port}", "backup": f"{HOME}:{port + 1}"}
        for scope, port in zip([*scopes, "service"], ports, strict=False)
    ]
    if has("version 8"):
        gateways[0]["schema_version"] = "8"
    own = {"session": session, "gateways": gateways, "keep_alive_ms": "3000" if has("short keep-alive") else "10000"}
    own["party_details"] = "registered" if has("registered") else "on_demand"
    own["rate_limits"] = random.choice(["cme", "none"])
    if has("tight rates"):
        own["rate_limits"] = random.choice([{"orders": "6"}, {"cancels": "2"}, {"cancels": "2", "quotes": "1"}])
    if has("few registrations"):
        own["max_registered"] = "2"
    if has("certification"):
        own["certification"] = "true"
    if has("hours"):
        random.choice([own, own, gateways[0]])["hours"] = _hours(world)
    if has("wrong first key"):
        own["second_key"] = {"access_key_id": settings.EXCHANGE_KEY_ID, "secret_key": settings.EXCHANGE_SECRET}
        own["secret_key"] = WRONG_SECRET
    return settings.exchange_session(**own)


def first_settings(world):
    names = ["AAA", "BBB"] if world.has("second client") else ["AAA"]
    data = settings.settings(clients={name: client(world, name) for name in names})
    sessions = data["exchange_sessions"] = {"main": _session(world, "S01", 9890)}
    if world.has("default client"):
        sessions["main"]["default_client"] = "AAA"
    if world.has("second session"):
        sessions["other"] = _session(world, "S02", 9990)
    data["limits"] = {"waiting_connections": "6", "failed_logons_per_minute": "3", "message_bytes": "8192"}
    if world.has("few requests"):
        data["limits"]["unanswered_requests"] = "3"
    return data
