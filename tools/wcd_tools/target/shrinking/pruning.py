"""Drops the definitions that nothing uses, if making them has no effect."""

import ast

from wcd_tools.target.shrinking.program import FOREIGN, Import, Program, is_kernel
from wcd_tools.target.shrinking.scopes import Function

_INERT = (
    ast.Constant | ast.Name | ast.Tuple | ast.List | ast.Set | ast.Dict | ast.UnaryOp | ast.BinOp
)
_RUNTIME = f"{FOREIGN}wcd.runtime:"


def prune(program: Program) -> None:
    count = -1
    while count != (count := sum(len(module.tree.body) for module in program.followed)):
        used = program.exported | {
            node.id
            for node in program.nodes()
            if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store)
        }
        used |= {ast.unparse(n.target) for n in program.nodes() if isinstance(n, ast.AugAssign)}
        for module in program.followed:
            module.tree.body = [node for node in module.tree.body if _is_needed(node, used)]


def _is_needed(node: ast.stmt, used: set[str]) -> bool:
    if isinstance(node, Import):
        # The runtime is loaded all the same, and most of its names are only for annotations.
        node.names = [
            each
            for each in node.names
            if each.asname in used or not (each.asname or "").startswith(_RUNTIME)
        ]
        return bool(node.names)
    if isinstance(node, ast.Assign):
        targets = [each for target in node.targets for each in getattr(target, "elts", [target])]
        return not has_no_effect(node) or any(ast.unparse(each) in used for each in targets)
    if isinstance(node, Function | ast.ClassDef):
        return not has_no_effect(node) or node.name in used
    return True


def has_no_effect(node: ast.AST) -> bool:
    """Whether all that it does is to give names their values."""
    match node:
        case ast.Assign(targets=targets, value=value):
            return all(map(has_no_effect, [*targets, value]))
        case ast.FunctionDef() | ast.AsyncFunctionDef():
            defaults = filter(None, node.args.defaults + node.args.kw_defaults)
            decorators = [] if is_kernel(node) else node.decorator_list
            is_plain = all(ast.unparse(each) == ":property" for each in decorators)
            return is_plain and all(map(has_no_effect, defaults))
        case ast.ClassDef(decorator_list=[], keywords=[]):
            return all(map(has_no_effect, [*node.bases, *node.body]))
        case ast.BinOp() | ast.UnaryOp():  # on anything but literals, these may call a method
            return not any(isinstance(each, ast.Name | ast.Call) for each in ast.walk(node))
        case ast.Pass():
            return True
    parts = (each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr))
    return isinstance(node, _INERT) and all(map(has_no_effect, parts))
