"""`check`: everything that would stop `run`, and the cases of a firm's own tables. It changes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvloop

from bridge.daemon.preflight import port_faults, try_journal, warnings_of_setup
from bridge.daemon.tls import check_certificates
from bridge.errors import BridgeError, LoadError, Problem
from bridge.files import bundled
from bridge.instruments.lookup import Instruments
from bridge.mapping.cases import run_case
from bridge.routing.setup import Setup, load_setup
from bridge.store.opening import vet_store

_WARNING = "warning"


class _Findings:
    """The lines to print if all is well, each a label and a text, and the problems if it is not."""

    def __init__(self) -> None:
        self.lines: list[tuple[str, str]] = []
        self.problems: list[Problem] = []

    def warn(self, warnings: list[str]) -> None:
        self.lines += [(_WARNING, text) for text in warnings]

    @contextmanager
    def noting_problems(self, place: object) -> Iterator[None]:
        """An error ends only the block, so that all problems are reported together."""
        try:
            yield
        except LoadError as error:
            self.problems += error.problems
        except BridgeError as error:
            self.problems.append(Problem(str(place), 0, str(error).removeprefix(f"{place}: ")))


def _check_files(setup: Setup, found: _Findings) -> None:
    config, catalog = setup.config, setup.catalog
    own = [
        (name, case) for name, case in setup.mappings.cases if not case.document.path.is_relative_to(bundled.MAPPINGS)
    ]
    found.problems += [
        case.problem(f'case "{case.value.name}": {failure}')
        for name, case in own
        for failure in run_case(setup.tables, name, case.value, Instruments(catalog))
    ]
    twice = f"; {catalog.ambiguous_names} names have two ids and cannot be traded" if catalog.ambiguous_names else ""
    in_use = {
        table.name for each in config.clients.values() for table in setup.tables.of(each.version).by_name.values()
    }
    found.lines += [
        ("configuration", f"clients: {len(config.clients)}, exchange sessions: {len(config.exchange_sessions)}"),
        ("tables", f"{len(in_use)}, overlays: {len(config.mappings)}, cases passed: {len(own)}"),
        ("instruments", f"{catalog.size:,}{twice}"),
    ]
    found.warn(warnings_of_setup(setup))


def _check_journal(setup: Setup, found: _Findings) -> None:
    if trial := try_journal(setup):
        found.lines.append(("journal", f"{trial.commits:,} commits, {trial.working_orders:,} working orders"))
        found.warn(trial.alerts)
    else:
        found.lines.append(("journal", "none yet"))


def _check_ports(setup: Setup, found: _Findings, has_gateway: bool) -> None:
    faults = uvloop.run(port_faults(setup.config))
    excused = [fault for fault in faults if fault.is_taken and has_gateway]
    found.problems += [Problem(str(setup.path), 0, fault.text) for fault in faults if fault not in excused]
    if excused:
        addresses = " and ".join(str(fault.address) for fault in excused)
        found.lines.append(("ports", f"a gateway has the journal, and is taken to be what listens on {addresses}"))


def run_check(path: Path) -> None:
    setup, found, has_gateway = load_setup(path), _Findings(), False
    _check_files(setup, found)
    with found.noting_problems(setup.config.store):
        has_gateway, warnings = vet_store(setup.config.store)
        found.warn(warnings)
        _check_journal(setup, found)
    _check_ports(setup, found, has_gateway)
    with found.noting_problems(path):
        found.lines += check_certificates(setup.config)
    if found.problems:
        raise LoadError(found.problems)
    for label, text in sorted(found.lines, key=lambda line: line[0] == _WARNING):
        print(f"{label:<15}{text}")
    print("OK")
