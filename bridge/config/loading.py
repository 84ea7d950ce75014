"""Reading the configuration file."""

from collections.abc import Collection
from pathlib import Path

from bridge.config.consistency import faults_of
from bridge.config.exchange import ExchangeSession
from bridge.config.top_level import Config
from bridge.errors import LoadError
from bridge.files.yaml_file import Document, read_yaml


def _with_listed_gateways(session: ExchangeSession) -> ExchangeSession:
    if session.msgw_config is None:
        return session
    has_service = any(gateway.is_service for gateway in session.gateways)
    listed = session.msgw_config.gateways(with_service=session.may_register and not has_service)
    return session.model_copy(update={"gateways": (*session.gateways, *listed)})


def parse_config(document: Document, secrets: Collection[str] | None = None) -> Config:
    """`secrets` names the only ones to read, so that someone who has no keys can still read the journal."""
    config = document.validate(Config, folder=document.path.parent, secrets=secrets)
    sessions = {name: _with_listed_gateways(session) for name, session in config.exchange_sessions.items()}
    config = config.model_copy(update={"exchange_sessions": sessions})
    problems = [document.problem(where, text) for where, text in faults_of(config)]
    if problems:
        raise LoadError(problems)
    return config


def load_config(path: Path, secrets: Collection[str] | None = None) -> Config:
    return parse_config(read_yaml(path), secrets)
