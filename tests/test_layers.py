"""The shape of the package: who may import whom, what the core may touch, and how tangled a function may be."""

import ast
import tomllib
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib import import_module

import pytest
from radon.visitors import ComplexityVisitor

from tests.support.reference import ROOT

# The modules and folders of each folder, from the top layer down. A name may import only from the lines below its
# own, so two names on one line do not know each other. "*" is all that is not named; those may import each other.
LAYERS = {
    "bridge": [
        "__init__ __main__",
        "cli",
        "rehearsal",
        "admin assess translator",
        "simulator client",
        "daemon history",
        "store",
        "routing",
        "sessions",
        "mapping",
        "instruments step",
        "fix sbe config entry",
        "files",
        "errors records speed",
    ],
    "bridge.routing": [
        "*",
        "offline",
        "reports",
        "requests",
        "handler",
        "clients",
        "parties",
        "exchange",
        "state",
    ],
    "bridge.sessions": [
        "fix fixp",
        "*",
    ],
    "bridge.simulator": [
        "server",
        "exchange",
        "requests",
        "quoting",
        "matching",
        "fixp",
        "products",
        "*",
    ],
}

# The core is this layer and all below it. It is given bytes and the time, and gives back what to send and to store.
TOP_OF_THE_CORE = "routing"
OUTSIDE_WORLD = {
    *("asyncio", "uvloop", "aiohttp", "socket", "select", "selectors", "ssl"),
    *("time", "random", "secrets", "uuid", "threading", "subprocess"),
    *("sqlite3", "psycopg"),
}
CLOCK_CALLS = {"datetime.now", "datetime.utcnow", "datetime.today", "date.today"}

MAX_COMPLEXITY = 16
# A function over the limit needs a comment that starts like this, inside it or on the lines just above it.
EXCUSE = "# Not split, because "


@cache
def sources():
    """Each module's text, by its dotted name. A package is `name.__init__`."""
    paths = sorted((ROOT / "bridge").rglob("*.py"))
    return {".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text() for path in paths}


@cache
def nodes(text):
    return list(ast.walk(ast.parse(text)))


def imported_names(module, text):
    """Every import counts, also one inside a function or under TYPE_CHECKING."""
    for node in nodes(text):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = module.split(".")[: -node.level] if node.level else []
            yield from (".".join(filter(None, [*start, node.module, alias.name])) for alias in node.names)


def module_of(name, modules):
    """The module that an imported name is, or comes from. None if it is a library's."""
    parent = name.rpartition(".")[0]
    return next((each for each in (name, f"{name}.__init__", parent, f"{parent}.__init__") if each in modules), None)


def import_graph(modules):
    return {
        module: {found for name in imported_names(module, text) if (found := module_of(name, modules))} - {module}
        for module, text in modules.items()
    }


def part_of(folder, module):
    """The name in the folder that the module is, or lies under. None if it is outside the folder."""
    return module.removeprefix(f"{folder}.").partition(".")[0] if module.startswith(f"{folder}.") else None


def depth(layers, name):
    lines = {each: index for index, line in enumerate(layers) for each in line.split()}
    return lines.get(name, lines.get("*"))


def imports_against(folder, layers, modules):
    for module, imported in import_graph(modules).items():
        for other in sorted(imported):
            own, used = part_of(folder, module), part_of(folder, other)
            if own and used and own != used:
                above, below = depth(layers, own), depth(layers, used)
                if below < above or (below == above and layers[above] != "*"):
                    yield f"{module} imports {other}"


def import_cycle(modules):
    try:
        TopologicalSorter(import_graph(modules)).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def uses_of_the_outside_world(module, text):
    calls = (node.func for node in nodes(text) if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute))
    return [
        *(name for name in imported_names(module, text) if name.partition(".")[0] in OUTSIDE_WORLD),
        *(name for name in map(ast.unparse, calls) if ".".join(name.split(".")[-2:]) in CLOCK_CALLS),
    ]


def tangled_functions(text):
    lines = text.split("\n")
    for node in nodes(text):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            complexity = ComplexityVisitor.from_ast(node).functions[0].complexity
            first = node.lineno - 1
            while first and lines[first - 1].lstrip().startswith(("#", "@")):
                first -= 1
            if complexity > MAX_COMPLEXITY and not any(EXCUSE in line for line in lines[first : node.end_lineno]):
                yield f"{node.name} has {complexity} paths"


@pytest.mark.parametrize("folder", LAYERS)
def test_layers_name_what_is_there(folder):
    named = set(" ".join(LAYERS[folder]).split())
    present = {part_of(folder, module) for module in sources()} - {None}
    folders = {name for name in present if f"{folder}.{name}.__init__" in sources()}
    assert named - {"*"} <= present
    assert (folders if "*" in named else present) <= named


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_down_only(folder):
    assert list(imports_against(folder, LAYERS[folder], sources())) == []


def test_no_modules_import_each_other():
    assert import_cycle(sources()) == []


def test_core_has_no_sockets_clock_or_database():
    layers = LAYERS["bridge"]
    core = [name for name in sources() if depth(layers, part_of("bridge", name)) >= depth(layers, TOP_OF_THE_CORE)]
    assert [f"{name} uses {use}" for name in core for use in uses_of_the_outside_world(name, sources()[name])] == []


def test_no_function_is_tangled_unless_a_comment_says_why():
    assert [f"{module}: {found}" for module, text in sources().items() for found in tangled_functions(text)] == []


def test_no_compiled_module_defines_an_exception():
    """`bridge.errors` gives the reason."""
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    paths = [path for pattern in wheel["hooks"]["mypyc"]["include"] for path in ROOT.glob(pattern.lstrip("/"))]
    modules = [import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)) for path in paths]
    own = [each for m in modules for each in vars(m).values() if getattr(each, "__module__", "") == m.__name__]
    assert own
    assert [each for each in own if isinstance(each, type) and issubclass(each, BaseException)] == []


def test_checks_find_what_they_look_for():
    modules = {
        "p.a": "from p import b",
        "p.b.__init__": "def f():\n    from .c import thing",
        "p.b.c": "if TYPE_CHECKING:\n    import p.a",
    }
    assert set(import_cycle(modules)) == set(modules)
    assert list(imports_against("p", ["a", "b"], modules)) == ["p.b.c imports p.a"]
    assert len(list(imports_against("p", ["a b"], modules))) == 2
    assert uses_of_the_outside_world("p.a", "from time import time\ndatetime.now()") == ["time.time", "datetime.now"]
    tangled = "def f(x):\n" + "    if x: pass\n" * MAX_COMPLEXITY
    assert list(tangled_functions(tangled)) == ["f has 17 paths"]
    assert list(tangled_functions(f"{EXCUSE}a call was measured to cost too much.\n{tangled}")) == []
