"""Configurations for tests, as the plain data that a YAML file would give."""

from functools import cache

from bridge.config import parse_config
from bridge.files.yaml_file import Document
from bridge.fix.dictionary import Dictionary
from bridge.instruments.catalog import Catalog, CatalogBuilder
from bridge.instruments.lookup import Instrument
from bridge.instruments.secdef import load_catalog
from bridge.mapping.tables import Mappings
from bridge.routing import core
from bridge.routing.setup import Setup, load_mappings
from bridge.sbe.layout import bundled_layout
from tests.support.reference import ROOT

COMPILED = not core.__file__.endswith(".py")
SECDEF = ROOT / "conf" / "secdef.dat"
EXCHANGE_KEY_ID, EXCHANGE_SECRET = "TEST-EXCHANGE-KEY", "4OHi4-Tl5ufo6err7O3u7_Dx8vP09fb3-Pn6-_z9_v8"
CLIENT_KEY_ID, CLIENT_SECRET = "TEST-CLIENT-KEY", "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8"
PASSWORD = "open-sesame"
ESH7, ESM7, NQH7, ZNH7, SPREAD = 35903, 35904, 41201, 52701, 35950


def client(**more):
    keys = {"access_key_id": CLIENT_KEY_ID, "secret_key": CLIENT_SECRET, "password": PASSWORD}
    return {"exchange_session": "main", "firms": ["007"], **keys, **more}


def exchange_session(**more):
    keys = {"access_key_id": EXCHANGE_KEY_ID, "secret_key": EXCHANGE_SECRET}
    return {
        "session": "S01",
        "firm": "007",
        **keys,
        "gateways": [{"segments": "all", "primary": "127.0.0.1:9890"}],
        **more,
    }


def settings(session=None, clients=None, **more):
    return {
        "listen": "127.0.0.1:9880",
        "store": "state/bridge.db",
        "instruments": str(SECDEF),
        "trading_system": {"name": "GW", "version": "1.0", "vendor": "VENDOR"},
        "exchange_sessions": {"main": exchange_session(**(session or {}))},
        "clients": clients or {"AAA": client()},
        **more,
    }


@cache
def bundled():
    mappings = Mappings(bundled_layout())
    return mappings, mappings.for_session()


@cache
def dictionary(path):
    return Dictionary(path)


def setup_of(data, extra_instruments=()):
    config = parse_config(Document(ROOT / "bridge.yaml", data))
    mappings, tables = bundled()
    if config.mappings or config.schema_version != 9:
        mappings = load_mappings(config)
        tables = mappings.for_session()
    builder = CatalogBuilder()
    for instrument in extra_instruments:
        builder.add(Instrument(*instrument))
    catalog = Catalog(builder.pack()) if extra_instruments else load_catalog(config.instruments)
    files = {name: each.data_dictionary for name, each in config.clients.items() if each.data_dictionary}
    return Setup(config, mappings, tables, catalog, {name: dictionary(path) for name, path in files.items()})
