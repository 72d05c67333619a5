"""Finds the Python whose meaning no rewriting can be trusted to keep."""

import ast
import re
from collections.abc import Iterator

from wcd_tools.support.errors import UserError
from wcd_tools.target.shrinking.scopes import global_spellings, own_nodes

# These see the names that the rewriter changes, or the modules that it merges.
_REFLECTING = {"__file__", "__import__", "dir", "eval", "exec", "globals", "locals", "vars"}
_REFLECTING_ATTRIBUTES = {"__dict__", "__globals__", "__module__", "__qualname__", "modules"}
_MADE_UP = re.compile(r"_[ag]?\d+")
_BY_NAME_HOOKS = {"__getattr__", "__setattr__", "__delattr__"}
# What these look at is known to be left alone: their own files, `rp2`, the models' modules, and
# the settings' public attributes.
_MAY_REFLECT = ("firmware.system.heap", "wcd.models", "wcd.runtime", "wcd.settings")


def refusal(path: str, node: ast.AST, problem: str) -> UserError:
    return UserError(
        f"{path} line {getattr(node, 'lineno', 1)}: {problem}, which the deploy's rewriter cannot"
        " preserve: write it in another way, or deploy with --plain"
    )


def refuse_what_is_unsafe(name: str, path: str, tree: ast.Module) -> None:
    for node, problem in _problems(tree, name in _MAY_REFLECT):
        raise refusal(path, node, problem)


def _problems(tree: ast.Module, may_reflect: bool) -> Iterator[tuple[ast.AST, str]]:
    spellings = list(global_spellings(tree))
    own = {each.name for each in spellings if each.binds}
    for each in spellings:
        if each.name in _REFLECTING - own and not may_reflect:
            yield each.node, f"it uses {each.name}"
    for node in ast.walk(tree):
        spelt = [getattr(node, field, None) for field in ("id", "attr", "arg", "name", "asname")]
        if any(isinstance(each, str) and _MADE_UP.fullmatch(each) for each in spelt):
            yield node, "it has a name like those that stand in for private ones"
        match node:
            case ast.ImportFrom(names=[ast.alias(name="*")]):
                yield node, "it imports *"
            case ast.ImportFrom(module="sys") if not may_reflect:
                yield from (
                    (node, "it uses sys.modules") for a in node.names if a.name == "modules"
                )
            case ast.Attribute(attr="modules", value=value) if ast.unparse(value) != "sys":
                pass
            case ast.Attribute(attr=attr) if attr in _REFLECTING_ATTRIBUTES and not may_reflect:
                yield node, f"it uses {ast.unparse(node)}"
            case ast.Attribute(attr="__name__", value=value) if not _is_a_class(value):
                yield node, "it asks the name of what may be a function"
            case ast.FunctionDef(name=name) if name in _BY_NAME_HOOKS:
                yield node, f"it defines {name}"
            case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
                inner = (each for each in ast.walk(node) if isinstance(each, ast.NamedExpr))
                yield from ((each, "it has := in a comprehension") for each in inner)
            case ast.ClassDef():
                names = [each for each in own_nodes(node) if isinstance(each, ast.Name)]
                stored = {each.id for each in names if isinstance(each.ctx, ast.Store)}
                for used in names:
                    if isinstance(used.ctx, ast.Load) and used.id in stored & own:
                        yield used, f"{used.id} may be the class's or the module's"


def _is_a_class(node: ast.expr) -> bool:
    """Classes keep their names."""
    text = ast.unparse(node)
    return text.startswith("type(") or text.endswith(".__class__")
