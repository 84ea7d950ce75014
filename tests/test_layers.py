import ast

from tests.support.reference import ROOT

LAYERS = [
    {"cli", "simulator", "translator", "assess", "__init__", "__main__"},
    {"admin"},
    {"daemon", "history"},
    {"store"},
    {"routing"},
    {"sessions"},
    {"mapping"},
    {"instruments"},
    {"fix", "sbe"},
]


def rank(name):
    return next((index for index, layer in enumerate(LAYERS) if name in layer), len(LAYERS))


def imports():
    for path in (ROOT / "bridge").rglob("*.py"):
        own = path.relative_to(ROOT / "bridge").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from ((own, f"{node.module}.{alias.name}".split(".")) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((own, alias.name.split(".")) for alias in node.names)


def test_imports_point_down_only():
    assert [(own, name) for own, name in imports() if name[0] == "bridge" and rank(name[1]) < rank(own)] == []


def test_core_has_no_sockets_clock_or_database():
    outside = {"asyncio", "socket", "time", "sqlite3", "random", "threading"}
    assert [(own, name) for own, name in imports() if rank(own) >= rank("routing") and name[0] in outside] == []
