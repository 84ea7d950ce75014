"""The trading desk's words for the values of an order. A value that has no word is shown as it is."""

SIDES = {1: "buy", 2: "sell"}
ORDER_TYPES = {"1": "market", "2": "limit", "3": "stop", "4": "stop limit", "K": "market limit"}
TIMES_IN_FORCE = {0: "day", 1: "GTC", 3: "FAK", 4: "FOK", 6: "GTD"}
STATUSES = {
    "A": "unacknowledged",
    "0": "new",
    "1": "partly filled",
    "2": "filled",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
    "C": "expired",
    "U": "unconfirmed",
}
