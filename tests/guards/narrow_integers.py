"""A pytest plugin that gives the product numpy 1's default integer on Windows, which has 32 bits.

    python -m pytest -p tests.guards.narrow_integers

The product's modules are rewritten as they are imported. An integer result keeps 64 bits only if
an operand or a named type had them, or if it is an index: those are 64 bits wide on Windows too.
"""

import ast
import operator
from importlib.machinery import SourceFileLoader

import numpy as np

_INDEXING = [
    "argmax",
    "argmin",
    "argpartition",
    "argsort",
    "argwhere",
    "bincount",
    "count_nonzero",
    "digitize",
    "flatnonzero",
    "int64",
    "intp",
    "lexsort",
    "nanargmax",
    "nanargmin",
    "nonzero",
    "searchsorted",
    "triu_indices",
    "unique",
]
_WIDENING_METHODS = ("astype", "sum", "cumsum", "prod", "cumprod")
_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Pow: "pow", ast.LShift: "lshift"}


def _is_wide(value):
    if isinstance(value, (list, tuple)):
        return any(map(_is_wide, value))
    if isinstance(value, (np.ndarray, np.generic)):
        return value.dtype == np.int64
    return value is np.int64 or (type(value) is int and not -(2**31) <= value < 2**31)


def _narrowed(result, operands):
    is_numpy = isinstance(result, (np.ndarray, np.generic))
    narrow = is_numpy and result.dtype == np.int64 and not _is_wide(operands)
    return result.astype(np.int32) if narrow else result


def call(function, /, *arguments, **keywords):
    operands = [*arguments, *keywords.values()]
    if any(operand is int for operand in operands):  # as a dtype
        operands = []
    elif function.__name__ != "astype":
        operands.append(getattr(function, "__self__", None))
    return _narrowed(function(*arguments, **keywords), operands)


def operate(name, left, right):
    return _narrowed(getattr(operator, name)(left, right), (left, right))


class Joiner:
    """``np.r_`` or ``np.c_``."""

    def __init__(self, joiner):
        self._joiner = joiner

    def __getitem__(self, parts):
        return _narrowed(self._joiner[parts], parts)


def _ours(name, *arguments):
    module = ast.Name("_narrow_integers", ast.Load())
    return ast.Call(ast.Attribute(module, name, ast.Load()), list(arguments), [])


def _of_numpy(node):
    return isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "np"


class _Rewriter(ast.NodeTransformer):
    def visit_Call(self, node):
        self.generic_visit(node)
        name = getattr(node.func, "attr", "")
        if (_of_numpy(node.func) and name not in _INDEXING) or name in _WIDENING_METHODS:
            return ast.Call(_ours("call").func, [node.func, *node.args], node.keywords)
        return node

    def visit_BinOp(self, node):
        """Where a mask meets a whole number."""
        self.generic_visit(node)
        whole = [type(getattr(side, "value", None)) is int for side in (node.left, node.right)]
        if any(whole) and type(node.op) in _OPERATORS:
            return _ours("operate", ast.Constant(_OPERATORS[type(node.op)]), node.left, node.right)
        return node

    def visit_Attribute(self, node):
        self.generic_visit(node)
        return _ours("Joiner", node) if _of_numpy(node) and node.attr in ("r_", "c_") else node


def rewritten(source, path="<text>"):
    tree = ast.fix_missing_locations(_Rewriter().visit(ast.parse(source)))
    return compile(tree, path, "exec", dont_inherit=True)


def run(code, namespace):
    namespace["_narrow_integers"] = __import__(__name__, fromlist=["call"])
    exec(code, namespace)  # noqa: S102 - our own source


def pytest_configure():
    usual = SourceFileLoader.exec_module

    def exec_module(loader, module):
        if module.__name__.startswith("netadjust."):
            run(rewritten(loader.get_source(module.__name__), loader.path), module.__dict__)
        else:
            usual(loader, module)

    SourceFileLoader.exec_module = exec_module
