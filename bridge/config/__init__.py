"""The configuration file. `docs/configuration.md` is its manual."""

from bridge.config.clients import Client, Credentials, PreTrade
from bridge.config.consistency import warnings_of
from bridge.config.exchange import ExchangeGateway, ExchangeKey, ExchangeSession, RateLimits
from bridge.config.loading import load_admin, load_config, parse_config
from bridge.config.top_level import Admin, Config, Limits, Tls, TradingSystem

__all__ = [
    "Admin",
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
    "load_admin",
    "load_config",
    "parse_config",
    "warnings_of",
]
