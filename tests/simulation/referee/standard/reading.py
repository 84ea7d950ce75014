"""A standard request in iLink 2's tags and Globex prices, which is how the rest of the referee thinks."""

from decimal import Decimal

UNNAMED = "?"  # stands in 107 where no listed instrument fits
UNSUPPORTED = "unsupported"
KINDS = {"4.2": {"D": "D", "AB": "D", "G": "G", "AC": "G", "F": "F", "H": "H", "Q": "Q"}}
KINDS["4.4"] = KINDS["4.2"] | {"q": "CA", "AF": "AF"}
NAMING_TAGS = (22, 48, 55, 107, 167, 200, 207, 461)
SAME_IN_BOTH = (1, 11, 38, 40, 50, 59, 79, 110, 142, 204, 432, 584, 1028, 9702, 9707, 9708)
RENAMED = {111: 210, 210: 210, 1138: 210, 439: 9707, 440: 79, 582: 9702}
ROLES = {"11": 50, "12": 50, "36": 50, "24": 1, "4": 9707, "14": 9707}
ACCOUNT_TYPES = {(581, "1"): "0", (581, "2"): "1", (581, "3"): "1", (528, "A"): "0", (528, "P"): "1"}
OTHER_SIDE = {"1": "2", "2": "1"}


def price_factor(settings, instrument):
    """What a Globex price is multiplied by for a client with these settings."""
    if settings["prices"] == "globex":
        return Decimal(1)
    return Decimal(settings.get("price_factors", {}).get(instrument.group, instrument.display_factor))


def _fits(instrument, symbol, security_id, month):
    if security_id:
        return security_id in (str(instrument.id), instrument.name)
    if month:
        return (symbol, month) == (instrument.group, instrument.month) and not instrument.legs
    return symbol == instrument.name


def _find(instruments, *naming):
    return next((each for each in instruments if _fits(each, *naming)), None)


def instrument_of(message, settings, instruments):
    """The name of the contract, or None if the message names none, and whether its legs are the mirror image."""
    if 555 in message:
        return _spread_of(message.entries(600, (602, 610, 624)), instruments)
    symbol = message.get(107) or message.get(55)
    if symbol is None and 48 not in message:
        return None, False
    found = _find(instruments, settings["symbols"].get(symbol, symbol), message.get(48), message.get(200))
    return found.name if found else UNNAMED, False


def _spread_of(legs, instruments):
    sides = {_find(instruments, leg[600], leg.get(602), leg.get(610)).id: int(leg[624]) for leg in legs}
    spread = next(each for each in instruments if dict(each.legs).keys() == sides.keys())
    return spread.name, dict(spread.legs) != sides


def stated_tags(message):
    """What a request says that does not depend on its instrument."""
    tags = {tag: message[tag] for tag in SAME_IN_BOTH if tag in message}
    tags |= {own: message[tag] for tag, own in RENAMED.items() if tag in message}
    tags |= {ROLES[party[452]]: party[448] for party in message.entries(448, (452,))}
    for pair in ACCOUNT_TYPES.keys() & message.items():
        tags[204] = ACCOUNT_TYPES[pair]
    if 9707 in tags:
        tags.setdefault(9708, "GU")
    if tags.get(59) == "4":
        tags |= {59: "3", 110: tags.get(38)}
    if 530 in message:
        tags[1374] = {"2": "10"}.get(message[530], message[530])
    elif 585 in message:
        tags[585] = {"2": "3"}.get(message[585], message[585])
    return tags | ({55: message[311]} if 311 in message else {})


def side_and_prices(message, factor, is_mirrored):
    """As the exchange is to have them."""
    sign = -1 if is_mirrored else 1
    tags = {tag: f"{Decimal(message[tag]) / factor * sign:f}" for tag in (44, 99) if tag in message}
    if 54 in message:
        tags[54] = OTHER_SIDE.get(message[54]) if is_mirrored else message[54]
    return tags
