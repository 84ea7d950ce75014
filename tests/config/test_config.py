import gzip

import pytest

from bridge.config import load_config
from bridge.config.values import Address
from bridge.errors import LoadError
from bridge.routing.setup import load_clients, load_setup
from tests.support.reference import ROOT

SAMPLE = (ROOT / "conf/bridge.yaml").read_text().replace("secdef.dat", str(ROOT / "conf/secdef.dat"))
SECRET = "SAMPLE-EXCHANGE-SECRET-FOR-THE-SIMULATOR-00"


def written(folder, *changes):
    text = SAMPLE
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "bridge.yaml").write_text(text)
    return folder / "bridge.yaml"


def test_identifiers_are_read_as_typed_and_paths_are_relative_to_the_file(tmp_path):
    changes = [
        ('firm: "007"', "firm: 007"),
        ("session: S01", "session: 1E5"),
        ("vendor: MYFIRM", "vendor: NO"),
        ('"0.1"', "12:30"),
    ]
    config = load_config(written(tmp_path, *changes))
    session, system = config.exchange_sessions["main"], config.trading_system
    assert (session.firm, session.session, system.vendor, system.version) == ("007", "1E5", "NO", "12:30")
    assert config.store == tmp_path / "state/bridge.db"


def test_secrets_come_from_the_environment_or_a_file_and_are_not_shown(tmp_path, monkeypatch):
    monkeypatch.setenv("MY_KEY", "ZnJvbS1lbnY")
    (tmp_path / "password").write_text("from a file\n")
    config = load_config(written(tmp_path, (SECRET, "env:MY_KEY"), ("SAMPLE-PASSWORD", "file:password")))
    assert config.exchange_sessions["main"].secret_key.get_secret_value() == "ZnJvbS1lbnY"
    assert config.clients["AAA"].password.get_secret_value() == "from a file"
    assert "ZnJvbS1lbnY" not in repr(config) and "from a file" not in repr(config)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "gzip"])
def test_file_reads_the_same_as_windows_saves_it(tmp_path, encoding):
    path = written(tmp_path)
    expected, text = load_config(path), f"# caf\xe9\n{SAMPLE}".replace("\n", "\r\n")
    path.write_bytes(gzip.compress(text.encode()) if encoding == "gzip" else text.encode(encoding))
    assert load_config(path) == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "cancel_on_disconnect",
            "cancel_on_disconect",
            'unknown key "clients.AAA.cancel_on_disconect"; did you mean "cancel_on_disconnect"?',
        ),
        ("state/bridge.db", "host=127.0.0.1 password=hunter2", "store: should be a file, or postgresql://"),
        ("state/bridge.db", "postgresql:/me:hunter2@127.0.0.1", "store: should be a file, or postgresql://"),
        ("state/bridge.db", "postgresql://me:hunter2@127.0.0.1/db?journal=a-b", "journal= should be a schema's"),
        ("cancel_on_disconnect: true", "allow: [127.0.0.1/8]", "should be an address, or a network"),
        ("store:", "listen:", 'the key "listen" is given twice; the first is on line 9'),
        ("    session: S01", "\tsession: S01", "the line is indented with a tab"),
        ("127.0.0.1:9880", "9880", "listen: should be a host and a port"),
        ("127.0.0.1:9890", "127.0.0.1:99999", "primary: should be a host and a port"),
        ("segments: all", "segments: 64", "should be all, service, or a list of market segments"),
        ("session: S01", "session: S001", "session: should be 3 printable ASCII characters"),
        (SECRET, "env:NOT_SET_ANYWHERE", "the environment variable NOT_SET_ANYWHERE is not set"),
        (SECRET, "hunter2 hunter2", "secret_key: is not base64url text"),
        (SECRET, "[hunter2]", "secret_key: should be env:NAME"),
        (
            "exchange_session: main",
            "exchange_session: mian",
            'there is no exchange session "mian"; did you mean "main"?',
        ),
        ('["007"]', "[7]", "an iLink 2 firm has three characters"),
        ("  AAA:", "  AAAA:", "is named by the first three characters"),
        ("# mappings: [my-tables]", "week_starts: Sat 02:00 America/Chicgo", 'there is no time zone "America/Chicgo"'),
        ("# defaults: {204: 0, 9702: 4}", "defaults: {204: 5}", "CustomerOrFirm(204) 5 is not one of 0, 1"),
        ("# defaults: {204: 0, 9702: 4}", "defaults: {44: 5}", "Price(44) cannot have a default"),
    ],
)
def test_mistake_is_named_with_its_line_and_no_secret(tmp_path, old, new, message):
    line = SAMPLE[: SAMPLE.index(old)].count("\n") + 1
    with pytest.raises(LoadError) as refusal:
        load_setup(written(tmp_path, (old, new)))
    (problem,) = refusal.value.problems
    assert (problem.line, message in problem.text, "hunter2" in problem.text) == (line, True, False), problem


def test_every_problem_is_reported(tmp_path):
    with pytest.raises(LoadError) as refusal:
        load_config(written(tmp_path, ("listen:", "listn:"), ("S01", "S")))
    assert len(refusal.value.problems) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: " + "[" * 30 + "]" * 30, "nested more than 20 deep"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 40)),
            "more than 100,000 values",
        ),
        ("a: &a [*a]", "no anchor &a comes before"),
        ("# " + "x" * (1 << 20), "longer than"),
        ("", "the file is empty"),
        ("- a", "the file should be a set of"),
        ("a: 1\n---\nb: 2", "a second YAML document"),
        ("a: \x00", "not valid YAML"),
    ],
    ids=lambda value: value[:12],
)
def test_file_past_a_limit_or_of_the_wrong_shape_is_refused(tmp_path, text, cause):
    (tmp_path / "bridge.yaml").write_text(text)
    with pytest.raises(LoadError, match=cause):
        load_config(tmp_path / "bridge.yaml")


def test_reload_with_a_dictionary_that_cannot_be_read_is_refused(tmp_path):
    setup = load_setup(written(tmp_path))
    written(tmp_path, ("cancel_on_disconnect: true", "data_dictionary: missing.xml"))
    with pytest.raises(LoadError, match=r"missing\.xml"):
        load_clients(setup)


@pytest.mark.parametrize("host", ["a..b", ".a", "a" * 64])
def test_host_name_that_no_resolver_takes_is_refused(host):
    with pytest.raises(ValueError, match="has a host name with an empty part"):
        Address.parse(f"{host}:9880")
