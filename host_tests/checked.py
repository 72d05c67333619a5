"""Runs the kernels as plain Python that fails on anything the board would get silently wrong."""

import ast
import inspect
import sys
from array import array
from contextlib import contextmanager

from numba.core.dispatcher import Dispatcher


def kernels():
    """(module, name, kernel) for every loaded kernel, wherever it is imported."""
    return [
        (module, name, value)
        for module_name, module in list(sys.modules.items())
        if module_name.partition(".")[0] in ("wcd", "firmware")
        for name, value in vars(module).items()
        if isinstance(value, Dispatcher)
    ]


def _word(value):
    if not -(1 << 31) <= value < 1 << 31:
        raise OverflowError(f"{value} does not fit 32 bits")
    return value


def _index(value):
    if value < 0:
        raise IndexError(f"a pointer is read at {value}")
    return value


class _Check(ast.NodeTransformer):
    def _call(self, name, node):
        return ast.Call(ast.Name(name, ast.Load()), [node], [])

    def visit_BinOp(self, node):
        return self._call("_word", self.generic_visit(node))

    def visit_AugAssign(self, node):
        read = ast.parse(ast.unparse(node.target), mode="eval").body
        return self.visit(ast.Assign([node.target], ast.BinOp(read, node.op, node.value)))

    def visit_Subscript(self, node):
        node.slice = self._call("_index", self.visit(node.slice))
        return node


def checked(function):
    tree = ast.parse(inspect.getsource(function))
    tree.body[0].decorator_list = []
    scope = function.__globals__ | {"_word": _word, "_index": _index}
    exec(compile(ast.fix_missing_locations(_Check().visit(tree)), function.__name__, "exec"), scope)
    return scope[function.__name__]


@contextmanager
def replaced_kernels(replacement):
    """Within the block, each kernel is `replacement(its Python function)`."""
    originals = kernels()
    try:
        for module, name, kernel in originals:
            setattr(module, name, replacement(kernel.py_func))
        yield
    finally:
        for module, name, kernel in originals:
            setattr(module, name, kernel)


def words(*values):
    return array("i", values)
