"""Builds a function from lines of Python.

Text from a table never enters those lines. It is bound to a generated name, so tables stay data.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class SourceCode:
    def __init__(self, label: str, arguments: str) -> None:
        self._label = label
        self._lines = [f"def function({arguments}):"]
        self._names: dict[str, Any] = {}
        self._depth = 1

    def name(self, value: object) -> str:
        """A name or literal by which the code can use a value."""
        if value is None or type(value) is int:
            return str(value)
        name = f"k{len(self._names)}"
        self._names[name] = value
        return name

    def line(self, text: str) -> None:
        self._lines.append("    " * self._depth + text)

    def once(self, text: str) -> None:
        """A line for the top of the function."""
        if "    " + text not in self._lines:
            self._lines.insert(1, "    " + text)

    @contextmanager
    def block(self, head: str) -> Iterator[None]:
        """An indented block. An `if` with no condition is left out, and its body kept."""
        step = head != "if "
        if step:
            self.line(head + ":")
        self._depth += step
        yield
        self._depth -= step

    def build(self) -> Callable[..., Any]:
        exec(compile("\n".join(self._lines), f"<table {self._label}>", "exec"), self._names)
        function: Callable[..., Any] = self._names["function"]
        return function
