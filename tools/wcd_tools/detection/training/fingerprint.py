"""A digest of all the code and the hyperparameters that a module's results can depend on."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.metadata import version
from pathlib import Path

_OUR_PACKAGES = ("wcd", "wcd_tools")
_HYPERPARAMETERS = "wcd_tools.detection.training.hyperparameters"
_LIBRARIES = ("numpy", "scipy", "jax", "optax", "mars-earth")


@cache
def code_fingerprint(module: str) -> str:
    """It covers the module and all of ours that it imports, but not their comments or layout.

    Of the hyperparameters, only the groups that are imported count.
    """
    parts = {name: version(name) for name in _LIBRARIES}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        group = name.removeprefix(f"{_HYPERPARAMETERS}.")
        if name in parts or name == _HYPERPARAMETERS:
            continue
        if group != name:
            values = vars(getattr(import_module(_HYPERPARAMETERS), group))
            parts[name] = repr({key: value for key, value in values.items() if key.isupper()})
        elif path := _source_path(name):
            tree = _Essentials().visit(ast.parse(path.read_bytes()))
            parts[name] = ast.dump(tree)
            waiting += _imported(tree)
    return hashlib.sha256(repr(sorted(parts.items())).encode()).hexdigest()


def _source_path(name: str) -> Path | None:
    """The file of one of our modules, found without importing it. Any other name has none."""
    package, *inner = name.split(".")
    if package not in _OUR_PACKAGES:
        return None
    spec = import_module(package).__spec__
    for part in inner:
        if spec is None or spec.submodule_search_locations is None:
            return None
        spec = PathFinder.find_spec(part, spec.submodule_search_locations)
    return Path(spec.origin) if spec and spec.origin else None


def _imported(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


class _Essentials(ast.NodeTransformer):
    """Leaves out what never runs: docstrings, and what only a type checker sees."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST | None:
        for_checker = isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING"
        return None if for_checker and not node.orelse else self.generic_visit(node)
