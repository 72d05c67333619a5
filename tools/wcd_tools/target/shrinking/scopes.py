"""Finds the places where a module's code spells a name of the module's own scope."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

Function = ast.FunctionDef | ast.AsyncFunctionDef
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_Scope = Function | ast.Lambda | ast.ClassDef | _Comprehension


class Spelling(NamedTuple):
    node: ast.AST
    name: str
    binds: bool

    def change(self, name: str) -> None:
        field = {ast.Name: "id", ast.alias: "asname"}.get(type(self.node), "name")
        setattr(self.node, field, name)


def _spelling(node: ast.AST) -> Spelling | None:
    if isinstance(node, ast.Name):
        return Spelling(node, node.id, not isinstance(node.ctx, ast.Load))
    if isinstance(node, ast.alias):
        return Spelling(node, node.asname or node.name.partition(".")[0], True)
    if isinstance(node, Function | ast.ClassDef | ast.ExceptHandler) and node.name:
        return Spelling(node, node.name, True)
    return None


def _inside(scope: ast.AST) -> list[ast.AST]:
    """What runs in the scope itself."""
    if isinstance(scope, _Comprehension):
        first, *others = scope.generators
        results = [getattr(scope, field, None) for field in ("key", "value", "elt")]
        return [first.target, *first.ifs, *others, *filter(None, results)]
    body = getattr(scope, "body", [])
    return body if isinstance(body, list) else [body]


def _outside(scope: _Scope) -> list[ast.AST]:
    """What runs where the scope is written: decorators, defaults, bases and the first iterable."""
    if isinstance(scope, _Comprehension):
        return [scope.generators[0].iter]
    inside = _inside(scope)
    return [child for child in ast.iter_child_nodes(scope) if child not in inside]


def own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """Its nodes, with the scopes that are written in it but nothing from inside those."""
    waiting = list(_inside(scope))
    while waiting:
        node = waiting.pop()
        yield node
        waiting += _outside(node) if isinstance(node, _Scope) else ast.iter_child_nodes(node)


def parameters(scope: ast.AST) -> list[ast.arg]:
    if not isinstance(scope, Function | ast.Lambda):
        return []
    given = scope.args
    rest = filter(None, (given.vararg, given.kwarg))
    return [*given.posonlyargs, *given.args, *given.kwonlyargs, *rest]


def global_spellings(scope: ast.AST, hidden: frozenset[str] = frozenset()) -> Iterator[Spelling]:
    """Built-in names are among them. `hidden` are the locals of the functions round the scope."""
    nodes = list(own_nodes(scope))
    spellings = list(filter(None, map(_spelling, nodes)))
    seen = hidden
    if not isinstance(scope, ast.Module):
        declared = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
        bound = {each.name for each in spellings if each.binds}
        seen = (hidden | bound | {each.arg for each in parameters(scope)}) - declared
    yield from (each for each in spellings if each.name not in seen)
    for node in nodes:
        if isinstance(node, _Scope):
            # A method does not see the names of its class.
            yield from global_spellings(node, hidden if isinstance(scope, ast.ClassDef) else seen)
