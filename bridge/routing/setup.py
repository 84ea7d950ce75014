"""Everything that is read from files before the gateway starts."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from bridge.config import Config, load_config, parse_config
from bridge.errors import LoadError, Problem
from bridge.files.yaml_file import Document, read_yaml
from bridge.fix.dictionary import Dictionary
from bridge.fix.faults import BadValue
from bridge.fix.names import label
from bridge.instruments.catalog import Catalog
from bridge.instruments.lookup import Instruments
from bridge.instruments.secdef import load_catalog
from bridge.mapping.context import Context
from bridge.mapping.tables import Mappings, Tables
from bridge.routing.parties.choice import HEADER_DEFAULTS
from bridge.sbe.layout import Layout, bundled_layout, load_layout

T = TypeVar("T")


@dataclass
class Setup:
    config: Config
    mappings: Mappings
    tables: Tables
    catalog: Catalog
    dictionaries: Mapping[str, Dictionary]  # by client
    path: Path = Path()  # of the configuration


def layout_of(config: Config) -> Layout:
    return load_layout(config.schema_file) if config.schema_file else bundled_layout()


def load_mappings(config: Config | None) -> Mappings:
    """The bundled tables, with the schema and overlays of a configuration if one is given."""
    if config is None:
        return Mappings(bundled_layout())
    layout = layout_of(config)
    if layout.version < config.schema_version:
        text = f"the schema is version {layout.version}, but schema_version is {config.schema_version}"
        raise LoadError.at(config.schema_file, 0, text)
    return Mappings(layout, config.mappings, config.schema_version)


def mappings_of(config_path: Path | None) -> Mappings:
    """The bundled tables, with the overlays of a configuration if one is given."""
    return load_mappings(load_config(config_path, secrets=()) if config_path else None)


def _default_faults(config: Config, tables: Tables, document: Document) -> Iterator[Problem]:
    party = tables.party_details
    for name, client in config.clients.items():
        for tag, value in client.defaults.items():
            where = ("clients", name, "defaults", str(tag))
            try:
                if tag not in party.tags and tag not in HEADER_DEFAULTS:
                    known = ", ".join(map(str, sorted({*party.tags, *HEADER_DEFAULTS})))
                    raise BadValue(tag, None, f"{label(tag)} cannot have a default; these can: {known}")
                if (tag == 1028 and value not in ("Y", "N")) or (tag == 142 and len(value) > 5):
                    raise BadValue.wrong(tag, value, "is not a value that iLink 3 can carry")
                party.to_sbe({tag: value}, Context(Instruments()), ())
            except BadValue as error:
                yield document.problem(where, f"clients.{name}.defaults: {error}")


def _compile_tables_in_use(config: Config, tables: Tables) -> None:
    """Otherwise the core would compile a standard client's tables, and hold up orders meanwhile."""
    for client in config.clients.values():
        tables.of(client.version)


def _load_dictionaries(config: Config, problems: list[Problem]) -> dict[str, Dictionary]:
    files = {name: client.data_dictionary for name, client in config.clients.items() if client.data_dictionary}
    return {name: found for name, file in files.items() if (found := _attempt(Dictionary, file, problems))}


def _attempt(load: Callable[..., T], source: object, problems: list[Problem]) -> T | None:
    try:
        return load(source)
    except LoadError as error:
        problems.extend(error.problems)
        return None


def load_setup(path: Path, secrets: Collection[str] | None = None) -> Setup:
    """Raises LoadError with the problems of every file that could be reached."""
    document = read_yaml(path)
    config = parse_config(document, secrets)
    problems: list[Problem] = []
    mappings = _attempt(load_mappings, config, problems)
    catalog = _attempt(load_catalog, config.instruments, problems)
    dictionaries = _load_dictionaries(config, problems)
    tables = mappings.for_session() if mappings else None
    if tables:
        problems += _default_faults(config, tables, document)
        _compile_tables_in_use(config, tables)
    if problems or not (mappings and tables and catalog):
        raise LoadError(problems)
    return Setup(config, mappings, tables, catalog, dictionaries, path)


def load_clients(setup: Setup) -> tuple[Config, Mapping[str, Dictionary]]:
    """The configuration as it now stands on the disk, checked against the tables that are running."""
    document = read_yaml(setup.path)
    config = parse_config(document)
    problems = list(_default_faults(config, setup.tables, document))
    _compile_tables_in_use(config, setup.tables)
    dictionaries = _load_dictionaries(config, problems)
    if problems:
        raise LoadError(problems)
    return config, dictionaries
