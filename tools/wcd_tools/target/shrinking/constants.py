"""Puts each constant in the place of its name, as `const` does within one module.

A name costs heap, and a look-up costs time.
"""

import ast
from collections import Counter

from wcd_tools.target.shrinking.program import BUILT_IN, FOREIGN, Program, short
from wcd_tools.target.shrinking.scopes import global_spellings

_LONGEST_STRING = 10  # MicroPython shares strings up to this length among modules
_CONST = (f"{FOREIGN}wcd.runtime:const", f"{FOREIGN}micropython:const", f"{BUILT_IN}const")
_ARITHMETIC = ast.Constant | ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop

Constants = dict[str, int | str]


def inline_constants(program: Program) -> None:
    """A constant is a name in capitals that is set once, at the top level, and by nothing else."""
    modules = [each for each in program.followed if each.name not in program.opaque]
    bindings = Counter(
        each.name for module in modules for each in global_spellings(module.tree) if each.binds
    )
    waiting = [node for each in modules for node in each.tree.body if isinstance(node, ast.Assign)]
    known: Constants = {}
    count = -1
    while count < len(known):
        count = len(known)
        for node in waiting:
            values = _assigned(_Inliner(known).visit(node))
            known |= {name: value for name, value in values.items() if bindings[name] == 1}
    for module in modules:
        _Inliner(known).visit(module.tree)


def _assigned(node: ast.Assign) -> Constants:
    """What a statement makes constant: all its names, or none."""
    targets = getattr(node.targets[0], "elts", node.targets[:1])
    names = [each.id for each in targets if isinstance(each, ast.Name) and short(each.id).isupper()]
    match node.targets[0], node.value:
        case ast.Name(), value:
            values = [_value(value)]
        case _, ast.Tuple(elts=items):
            values = [_value(each) for each in items]
        case _, ast.Call(func=ast.Name(id=":range"), args=limits):
            whole = [each for each in map(_value, limits) if isinstance(each, int)]
            values = list(range(*whole)) if len(whole) == len(limits) else []
        case _:
            values = []
    found = [each for each in values if each is not None]
    if not len(names) == len(targets) == len(values) == len(found):
        return {}
    if isinstance(node.value, ast.Call):  # so that `pruning` sees that nothing is called
        node.value = ast.Tuple([ast.Constant(each) for each in found], ast.Load())
    return dict(zip(names, found, strict=True))


def _value(node: ast.expr) -> int | str | None:
    """Floats are narrower on the board, so nothing that passes through one is worked out here."""
    for each in ast.walk(node):
        is_exact = not isinstance(each, ast.Constant) or isinstance(each.value, int | str)
        if not (isinstance(each, _ARITHMETIC) and is_exact) or isinstance(each, ast.Div):
            return None
    try:
        value = eval(ast.unparse(node))
    except (ArithmeticError, TypeError, ValueError):
        return None
    fits = isinstance(value, int) or (isinstance(value, str) and len(value) <= _LONGEST_STRING)
    return value if fits else None


class _Inliner(ast.NodeTransformer):
    def __init__(self, constants: Constants) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._constants and isinstance(node.ctx, ast.Load):
            # As text, a negative number gets the brackets that it needs.
            return ast.parse(repr(self._constants[node.id]), mode="eval").body
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if isinstance(node.func, ast.Name) and node.func.id in _CONST and len(node.args) == 1:
            return self.visit(node.args[0])
        return self.generic_visit(node)
