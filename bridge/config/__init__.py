"""The configuration file. `docs/configuration.md` is its manual."""

from bridge.config.access import AdminAccess, admin_access
from bridge.config.clients import Client, Credentials, PreTrade
from bridge.config.consistency import warnings_of
from bridge.config.exchange import ExchangeGateway, ExchangeKey, ExchangeSession, RateLimits
from bridge.config.loading import load_config, parse_config
from bridge.config.top_level import Admin, Config, Limits, Tls, TradingSystem

__all__ = [
    "Admin",
    "AdminAccess",
    "Client",
    "Config",
    "Credentials",
    "ExchangeGateway",
    "ExchangeKey",
    "ExchangeSession",
    "Limits",
    "PreTrade",
    "RateLimits",
    "Tls",
    "TradingSystem",
    "admin_access",
    "load_config",
    "parse_config",
    "warnings_of",
]
