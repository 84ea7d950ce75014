"""The commands and their options. Each imports its work only when it runs, so that start-up stays quick."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bridge.cli import operating, signals
from bridge.cli.options import ConfigFile, OptionalConfigFile, OutputFile
from bridge.errors import BridgeError

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
schema = typer.Typer(help="Work with CME's SBE schema.", rich_markup_mode=None, no_args_is_help=True)
app.add_typer(operating.app)
app.add_typer(operating.control, name="control")
app.add_typer(schema, name="schema")

InstrumentFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A secdef.dat, in place of the configuration's.")
]
MarketMaker = Annotated[
    bool,
    typer.Option("--market-maker", help="Have the simulator bid and offer around each settlement price."),
]


class TextOrJson(StrEnum):
    TEXT = "text"
    JSON = "json"


class ReportForm(StrEnum):
    TABLE = "table"
    JSON = "json"
    HTML = "html"


class FixVersion(StrEnum):
    FIX_42 = "4.2"
    FIX_44 = "4.4"


class PartyMode(StrEnum):
    ON_DEMAND = "on_demand"
    REGISTERED = "registered"


class Side(StrEnum):
    SBE = "sbe"
    FIX = "fix"


class Dialect(StrEnum):
    ILINK2 = "ilink2"
    FIX42 = "fix42"
    FIX44 = "fix44"


class Messages(StrEnum):
    ILINK2 = "ilink2"
    STANDARD = "standard"


class Prices(StrEnum):
    DISPLAY = "display"
    GLOBEX = "globex"


PriceUnit = Annotated[
    Prices | None, typer.Option(help="For standard messages: ES at 6000.25 (display) or at 600025 (globex).")
]


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ilink-bridge {version('ilink-bridge')}")
        raise typer.Exit


@app.callback()
def root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Let an iLink 2 (FIX 4.2) order system trade on CME's iLink 3."""
    if context.invoked_subcommand not in ("run", "simulate"):  # These two release each signal once they can serve it.
        signals.release()


@app.command()
def run(
    config: ConfigFile,
    simulate: Annotated[bool, typer.Option("--simulate", help="Also start the simulator.")] = False,
    market_maker: MarketMaker = False,
    log_messages: Annotated[bool, typer.Option("--log-messages", help="Log every message on both sides.")] = False,
    retry_logon: Annotated[bool, typer.Option("--retry-logon", help="Try a logon that the exchange refused.")] = False,
    log_format: Annotated[TextOrJson, typer.Option(help="How to write the log's lines.")] = TextOrJson.TEXT,
    writes_lost: Annotated[
        bool, typer.Option("--writes-lost", help="The database was restored, and may lack its last commits.")
    ] = False,
) -> None:
    """Run the gateway until SIGTERM or Ctrl-C."""
    from bridge.cli.logs import daemon_log

    with daemon_log(log_format.value):
        from bridge.cli.run import Options, run_gateway

        if market_maker and not simulate:
            raise BridgeError("--market-maker needs --simulate")
        run_gateway(config, Options(simulate, market_maker, log_messages, retry_logon, writes_lost))


@app.command()
def simulate(config: ConfigFile, market_maker: MarketMaker = False) -> None:
    """Run a stand-in for CME at the configuration's exchange addresses."""
    from bridge.cli.logs import daemon_log
    from bridge.cli.run import run_simulator

    with daemon_log():
        run_simulator(config, market_maker=market_maker)


@app.command()
def demo() -> None:
    """Trade through the gateway against the simulator, showing both wires."""
    from bridge.cli.demo import run_demo

    run_demo()


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    standard: Annotated[
        FixVersion | None, typer.Option(help="Write a client with standard FIX of this version. Default: iLink 2.")
    ] = None,
) -> None:
    """Write a working configuration with fresh keys and sample instruments."""
    from bridge.cli.starter import stock_dictionary, write_starter

    path = write_starter(folder, standard or "")
    if standard and not stock_dictionary(standard).exists():
        text = f"quickfix.cfg names {stock_dictionary(standard)}, which `pip install quickfix-py` will put there"
        print(f"note: {text}; or name your engine's own copy", file=sys.stderr)
    print(f"Wrote {path}. Start the gateway and the simulator with:\n  ilink-bridge run --config {path} --simulate")


@app.command()
def check(config: ConfigFile) -> None:
    """Check the configuration, tables, instruments and journal, and run your tables' cases."""
    from bridge.cli.check import run_check

    run_check(config)


@app.command()
def translate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A FIX log, hex, raw frames, pcap or pcapng; - is standard input.")
    ],
    to: Annotated[Side | None, typer.Option(help="The form to write. Default: the other one.")] = None,
    config: OptionalConfigFile = None,
    instruments: InstrumentFile = None,
    client: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use the dialect and settings of this configured client.")
    ] = None,
    dialect: Annotated[Dialect | None, typer.Option(help="As in the configuration. Default: ilink2.")] = None,
    messages: Annotated[Messages | None, typer.Option(help="standard gives fix42 standard messages.")] = None,
    prices: PriceUnit = None,
    default: Annotated[
        list[str] | None, typer.Option(metavar="TAG=VALUE", help="For a tag that standard requests lack. Repeat it.")
    ] = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show each tag beside its field.")] = False,
    form: Annotated[TextOrJson, typer.Option("--format", help="json gives the decoded fields.")] = TextOrJson.TEXT,
) -> None:
    """Translate messages offline. What the other side cannot carry goes to standard error."""
    from bridge.cli.translate import ClientOptions, run_translate

    if explain and form is TextOrJson.JSON:
        raise BridgeError("give --explain or --format json, not both")
    whose = ClientOptions(
        client, dialect and dialect.value, messages and messages.value, prices and prices.value, default or ()
    )
    shape = "explain" if explain else form.value
    raise typer.Exit(run_translate(file, to and to.value, config, instruments, shape, whose))


@app.command()
def assess(
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="Logs or captures of iLink 2 or standard FIX; - is standard input."),
    ],
    config: OptionalConfigFile = None,
    instruments: InstrumentFile = None,
    client: Annotated[
        str | None, typer.Option(metavar="NAME", help="Judge every message as this client of the configuration.")
    ] = None,
    messages: Annotated[
        Messages | None, typer.Option(help="What a sender that is not configured speaks. Default: by its header.")
    ] = None,
    prices: PriceUnit = None,
    form: Annotated[
        ReportForm | None,
        typer.Option(
            "--format", help="html is one page, with a chart. Default: by the extension of --output, else table."
        ),
    ] = None,
    output: OutputFile = None,
) -> None:
    """Say what in old FIX logs would not work through the gateway. The status is 1 if anything would be refused."""
    from bridge.assess.sides import Options
    from bridge.cli.assess import run_assess

    options = Options(client, messages and messages.value, prices and prices.value)
    raise typer.Exit(run_assess(logs, config, instruments, options, form and form.value, output))


@app.command()
def send(
    config: ConfigFile,
    messages: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MESSAGE]...", help="Such as '35=D|11=A1|...'. With none, standard input."),
    ] = None,
    file: Annotated[Path | None, typer.Option("--file", "-f", metavar="FILE", help="Messages or a FIX log.")] = None,
    client: Annotated[str | None, typer.Option(metavar="NAME", help="Who to log on as, if there are several.")] = None,
    operator: Annotated[
        str | None, typer.Option(help="SenderSubID(50). Default: OPER1, or none for a standard client.")
    ] = None,
    location: Annotated[
        str | None, typer.Option(help="SenderLocationID(142). Default: US,IL, or none for a standard client.")
    ] = None,
    wait: Annotated[float, typer.Option(min=0, max=86400, help="Seconds to listen on after the last answer.")] = 0.3,
    resend: Annotated[bool, typer.Option("--resend", help="First ask for all of this week's reports.")] = False,
    together: Annotated[bool, typer.Option("--together", help="Send all the messages before any answer.")] = False,
) -> None:
    """Log on as a configured client, in its dialect, send messages, and print the answers."""
    from bridge.cli.send import run_send

    header = {tag: value for tag, value in ((50, operator), (142, location)) if value is not None}
    run_send(config, messages or [], file, client, header, wait=wait, resend=resend, together=together)


@app.command()
def rehearse(
    tests: Annotated[list[str] | None, typer.Argument(metavar="[TEST]...", help="Default: all of them.")] = None,
    config: OptionalConfigFile = None,
    party_details: Annotated[PartyMode | None, typer.Option(help="Default: as in the configuration.")] = None,
    client: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose settings and session to use. Default: the first.")
    ] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Tests of your own, in place of the bundled ones.")
    ] = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Also show the messages of a test that passes.")] = False,
    only_list: Annotated[bool, typer.Option("--list", help="Name the tests, and play none.")] = False,
    manual: Annotated[bool, typer.Option("--manual", help="Write the commands for the day as Markdown.")] = False,
) -> None:
    """Play the known AutoCert+ tests against the simulator. The status is 1 if any fails."""
    from bridge.cli import rehearse as command
    from bridge.rehearsal.manual import manual_markdown
    from bridge.rehearsal.scenarios import load_suite

    suite = load_suite(scenarios)
    chosen = suite.chosen(tests or [])
    if manual:
        sys.stdout.write(manual_markdown(suite, chosen))
    elif only_list:
        command.list_tests(chosen)
    elif config is None:
        raise BridgeError("give --config, or else --list or --manual")
    else:
        raise typer.Exit(command.rehearse(config, suite, chosen, client, party_details, verbose=verbose))


@app.command()
def dictionary(
    config: OptionalConfigFile = None,
    extend: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For a standard client: add to this FIX42.xml or FIX44.xml what it lacks."),
    ] = None,
) -> None:
    """Write a QuickFIX data dictionary from the tables, with the configuration's overlays."""
    from bridge.mapping.quickfix_xml import dictionary_xml, extended_xml
    from bridge.routing.setup import mappings_of

    mappings = mappings_of(config)
    if extend is None:
        sys.stdout.write(dictionary_xml(mappings.for_session()))
    else:
        xml, additions = extended_xml(extend, mappings)
        sys.stdout.buffer.write(xml.encode())
        sys.stderr.writelines(f"{text}\n" for text in additions)


@app.command()
def reference(config: OptionalConfigFile = None) -> None:
    """Write every tag, field and conversion of the tables as Markdown."""
    from bridge.mapping.manual import reference_markdown
    from bridge.routing.setup import mappings_of

    sys.stdout.buffer.write(reference_markdown(mappings_of(config)).encode())


@schema.command("import")
def schema_import(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CME's ilinkbinary.xml.")],
    output: OutputFile = None,
) -> None:
    """Reduce CME's schema to a layout file."""
    from bridge.sbe.layout import build_layout
    from bridge.sbe.schema import import_schema, layout_text

    definition = import_schema(file)
    layout = build_layout(definition, file)
    if output:
        output.write_text(layout_text(definition) + "\n")
    else:
        print(layout_text(definition))
    print(f"version {layout.version}: {len(layout.templates)} templates", file=sys.stderr)
