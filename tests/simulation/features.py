"""Swarm testing: each seed turns on its own subset of the features, so that rare combinations come up often."""

# How the firm and the exchange are set up.
SETUP = (
    "second client",
    "default client",
    "plain FIX",
    "segments",
    "registered",
    "limits",
    "tight rates",
    "orders kept on a drop",
    "orders kept by the exchange",
    "short keep-alive",
    "signed logons",
    "defaults",
    "pending reports",
    "legs inside",
    "ids reused",
    "other system",
    "second session",
    "week's end",
    "last kill",
    "refusals by Terminate",
    "no reasons given",
    "empty UUIDs skipped",
    "wrong first key",
    "hours",
    "UUID 0 named again",
)
# What the clients ask for, besides limit orders.
TRADING = (
    "cancels",
    "replaces",
    "statuses",
    "mass cancels",
    "mass statuses",
    "quotes",
    "crosses",
    "quote requests",
    "definitions",
    "stops",
    "spreads",
    "rich tags",
    "old habits",
    "pipelining",
    "resends",
    "invalid requests",
    "poaching",
    "names reused",
    "busts",
)
# Settings that few seeds should have, since they crowd out much else.
RARE = ("few requests", "few registrations", "reset refused", "reset always", "fault tolerance", "version 8")
# In a certification the gateway asks nothing of its own accord, so it cannot settle what other faults leave in doubt.
IN_A_CERTIFICATION = (
    *("client drop", "logout", "kill", "disconnect", "operator's cancel", "mistaken control", "crash", "stop"),
    *("exchange drop", "staged failover", "retransmission with gaps", "exchange cancels", "day's end"),
)
NOT_IN_A_CERTIFICATION = ("week's end", "other system", "UUID 0 named again")
# The clients that speak standard FIX, with their versions, and what only such clients do.
VERSIONS = {"FIX 4.2": "4.2", "FIX 4.4": "4.4"}
STANDARD = ("Globex prices", "price factors", "long ids", "don't know")


def choose_standard(random):
    """Returns the names that are on. Half of the seeds have no standard client."""
    versions = random.choice([[]] * 5 + [["FIX 4.2"], ["FIX 4.4"]] * 2 + [list(VERSIONS)])
    return versions and versions + [name for name in STANDARD if random.random() < 0.4]


def assign_versions(random, chosen, names):
    """By client: its version of standard FIX. CCC, which an operator may add later, takes one of the same or none."""
    versions = [version for name, version in VERSIONS.items() if name in chosen]
    assigned = dict(zip(random.sample(names, len(names)), random.sample(versions, len(versions)), strict=False))
    return assigned | {"CCC": random.choice([None, *versions])}


def choose(random, faults):
    """Returns the names that are on, in a fixed order."""
    trading, breaking = random.choice([0.3, 0.5, 0.8]), random.choice([0.04, 0.08, 0.15, 0.3])
    chances = {"second client": 0.65, "tight rates": 0.2, "week's end": 0.25, "second session": 0.2, "limits": 0.3}
    chances |= {"wrong first key": 0.1, "hours": 0.15, "UUID 0 named again": 0.04}
    chosen = [name for name in SETUP if random.random() < chances.get(name, 0.4)]
    chosen += [name for name in TRADING if random.random() < trading]
    chosen += [name for name in RARE if random.random() < 0.08]
    if random.random() < 0.05:
        chosen = [name for name in chosen if name not in NOT_IN_A_CERTIFICATION]
        return [*chosen, "certification", *(name for name in IN_A_CERTIFICATION if random.random() < 0.4)]
    return chosen + [name for name in faults if random.random() < breaking]
