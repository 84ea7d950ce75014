"""`check`: everything that `run` would refuse, and the cases of a firm's own tables."""

from contextlib import closing
from pathlib import Path

from bridge.config import Config, warnings_of
from bridge.daemon.machine import boot_id
from bridge.daemon.tls import server_context
from bridge.errors import LoadError, Problem, StoreError
from bridge.files import bundled
from bridge.instruments.lookup import Instruments
from bridge.mapping.cases import run_case
from bridge.routing.setup import load_setup
from bridge.store.opening import NoJournal, read_journal
from bridge.store.whole_log import WholeLog


def _check_journal(config: Config) -> str:
    try:
        journal = read_journal(config.store, thorough=True)
    except NoJournal:
        return "none yet"
    with closing(journal):
        with journal.engine.transaction():
            orders = len(journal.load(boot_id()).get("order", {}))
        return f"{sum(1 for _ in WholeLog(journal, config.archive).records()):,} commits, {orders:,} working orders"


def run_check(path: Path) -> None:
    setup = load_setup(path)
    config, catalog = setup.config, setup.catalog
    own = [
        (name, case) for name, case in setup.mappings.cases if not case.document.path.is_relative_to(bundled.MAPPINGS)
    ]
    problems = [
        case.problem(f'case "{case.value.name}": {failure}')
        for name, case in own
        for failure in run_case(setup.tables, name, case.value, Instruments(catalog))
    ]
    for files in filter(None, (config.tls, config.admin.tls if config.admin else None)):
        try:
            server_context(files)
        except LoadError as error:
            problems += error.problems
    try:
        journal = _check_journal(config)
    except StoreError as error:
        problems.append(Problem(str(config.store), 0, str(error).removeprefix(f"{config.store}: ")))
    if problems:
        raise LoadError(problems)
    twice = f"; {catalog.ambiguous_names} names have two ids and cannot be traded" if catalog.ambiguous_names else ""
    print(f"configuration  clients: {len(config.clients)}, exchange sessions: {len(config.exchange_sessions)}")
    print(f"tables         {len(setup.tables.by_name)}, overlays: {len(config.mappings)}, cases passed: {len(own)}")
    print(f"instruments    {catalog.size:,}{twice}")
    print(f"journal        {journal}")
    for warning in warnings_of(config):
        print(f"warning        {warning}")
    print("OK")
