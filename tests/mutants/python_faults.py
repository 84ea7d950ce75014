"""Every fault that can be planted in a Python module: flipped conditions and comparisons, and dropped statements.

Only the bodies of functions are changed. An assignment is not dropped if it is the one that creates a variable or, in
`__init__`, an attribute: the next use would crash, and catching that says nothing about the tests.
"""

import ast
from collections import Counter
from itertools import accumulate

from tests.mutants.mutant import Mutant

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
_PAIRS = [(ast.Eq, ast.NotEq), (ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.Is, ast.IsNot), (ast.In, ast.NotIn)]
_OPPOSITE = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}


def _nodes(node, function=None):
    """Each node that is inside a function, with the innermost such function. An f-string's parts have no positions."""
    if function:
        yield node, function
    if not isinstance(node, ast.JoinedStr | ast.Assert):
        for child in ast.iter_child_nodes(node):
            yield from _nodes(child, node if isinstance(node, _FUNCTIONS) else function)


def _conditions(node):
    tests = [node.test] if isinstance(node, ast.If | ast.While | ast.IfExp) else getattr(node, "ifs", [])
    # A condition that is a single comparison is flipped as a comparison.
    return [test for test in tests if not isinstance(test, ast.Constant) and not _is_comparison(test)]


def _is_comparison(node):
    return isinstance(node, ast.Compare) and len(node.ops) == 1


def _bound_names(node):
    for each in ast.walk(node):
        if isinstance(each, ast.arg):
            yield each.arg
        elif isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
            yield each.id


def _can_be_dropped(node, function):
    match node:
        case ast.Expr(value=ast.Constant()) | ast.AnnAssign(value=None):
            return False
        case ast.Return(value=None | ast.Constant(value=None)):
            return node is not function.body[-1]
        case ast.Assign() | ast.AnnAssign():
            bindings = Counter(_bound_names(function))
            return function.name != "__init__" and all(bindings[name] > 1 for name in _bound_names(node))
    return isinstance(node, ast.Expr | ast.AugAssign | ast.Delete | ast.Return | ast.Raise | ast.Break | ast.Continue)


def _changes(node, function):
    """Each fault's kind, the node that it replaces, and the new text."""
    for test in _conditions(node):
        is_negated = isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not)
        yield (
            "flipped condition",
            test,
            f"({ast.unparse(test.operand)})" if is_negated else f"not ({ast.unparse(test)})",
        )
    if _is_comparison(node):
        flipped = ast.Compare(node.left, [_OPPOSITE[type(node.ops[0])]()], node.comparators)
        yield "flipped comparison", node, ast.unparse(flipped)
    if isinstance(node, ast.BoolOp):
        other = ast.Or() if isinstance(node.op, ast.And) else ast.And()
        yield "swapped and/or", node, f"({ast.unparse(ast.BoolOp(other, node.values))})"
    if _can_be_dropped(node, function):
        yield "dropped statement", node, "pass"


def python_faults(path, text):
    lines = text.split("\n")
    starts = [0, *accumulate(len(line) + 1 for line in lines)]

    def offset(line, column):
        """The parser counts columns in bytes."""
        return starts[line - 1] + len(lines[line - 1].encode()[:column].decode())

    for inner, function in _nodes(ast.parse(text)):
        for kind, node, new in _changes(inner, function):
            edit = (offset(node.lineno, node.col_offset), offset(node.end_lineno, node.end_col_offset), new)
            yield Mutant(path, kind, range(node.lineno, node.end_lineno + 1), text, (edit,))
