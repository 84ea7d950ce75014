"""Everything that is read from files before the gateway starts."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from bridge.config import Config, load_config, parse_config
from bridge.errors import LoadError, Problem
from bridge.fix.dictionary import Dictionary
from bridge.fix.message import BadValue
from bridge.fix.names import label
from bridge.mapping.context import Context, Instruments
from bridge.mapping.tables import Mappings, Tables
from bridge.routing.catalog import Catalog
from bridge.routing.instruments import load_catalog
from bridge.sbe.layout import bundled_layout, load_layout
from bridge.yamlfile import Document, read_yaml

T = TypeVar("T")

# Besides party details, a client's `defaults` may stand in for these, which a plain FIX engine lacks.
HEADER_DEFAULTS = (50, 142, 1028)


@dataclass
class Setup:
    config: Config
    mappings: Mappings
    tables: Tables
    catalog: Catalog
    dictionaries: Mapping[str, Dictionary]  # by client


def load_mappings(config: Config) -> Mappings:
    layout = load_layout(config.schema_file) if config.schema_file else bundled_layout()
    if layout.version < config.schema_version:
        text = f"the schema is version {layout.version}, but schema_version is {config.schema_version}"
        raise LoadError.at(config.schema_file, 0, text)
    return Mappings(layout, config.mappings, config.schema_version)


def mappings_of(config_path: Path | None) -> Mappings:
    """The bundled tables, with the overlays of a configuration if one is given."""
    return load_mappings(load_config(config_path)) if config_path else Mappings(bundled_layout())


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


def load_setup(path: Path) -> Setup:
    """Raises LoadError with the problems of every file that could be reached."""
    document = read_yaml(path)
    config = parse_config(document)
    problems: list[Problem] = []

    def attempt(load: Callable[..., T], source: object) -> T | None:
        try:
            return load(source)
        except LoadError as error:
            problems.extend(error.problems)
            return None

    mappings = attempt(load_mappings, config)
    catalog = attempt(load_catalog, config.instruments)
    files = {name: client.data_dictionary for name, client in config.clients.items() if client.data_dictionary}
    dictionaries = {name: found for name, file in files.items() if (found := attempt(Dictionary, file))}
    tables = mappings.for_session() if mappings else None
    if tables:
        problems += _default_faults(config, tables, document)
    if problems or not (mappings and tables and catalog):
        raise LoadError(problems)
    return Setup(config, mappings, tables, catalog, dictionaries)
