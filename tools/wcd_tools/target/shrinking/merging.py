"""Merges the modules that always load together. On the board each one costs some 240 bytes."""

import ast
import builtins
from collections import Counter

Trees = dict[str, ast.Module]


def merge(trees: Trees, root: str, apart: set[str]) -> None:
    """Make `root` take in all that it imports as it loads, but for the modules `apart`."""
    members = _load_order(trees, root, apart, [])
    # A name has to give way to another module's, and to any local that could hide it.
    counts = Counter(name for module in members for name in _bound_names(trees[module]))
    renamed: dict[str, dict[str, str]] = {}
    for module in members:
        first = sum(map(len, renamed.values()))
        clashing = [name for name in _top_names(trees[module]) if counts[name] > 1]
        # One root imports from the other, so the names that they make up have to differ.
        renamed[module] = {name: f"_{root[0]}{n}" for n, name in enumerate(clashing, first)}
        _rename_globals(trees[module], renamed[module])
    for module, tree in trees.items():
        _Redirector(root, renamed, inside=module in members).visit(tree)
    body = [node for module in members for node in trees.pop(module).body]
    # A built-in is found only after a search of the globals, which is long in so large a module.
    used = {node.id for each in body for node in ast.walk(each) if isinstance(node, ast.Name)}
    busy = used & {"abs", "len", "max", "min", "range"}
    head = [f"{name} = {name}" for name in sorted(busy)]
    # A module's first 128 names take one byte in its code and the others two, so code that never
    # runs mentions the commonest first.
    nodes = (node for each in body for node in ast.walk(each))
    mentions = Counter(getattr(node, "attr", None) or getattr(node, "arg", "") for node in nodes)
    common = [name for name, _ in mentions.most_common(120) if name]
    head.append(f"if not __name__: {'.'.join(['__name__', *common])}")
    trees[root] = ast.parse("\n".join(head))
    trees[root].body += body


def _load_order(trees: Trees, module: str, apart: set[str], order: list[str]) -> list[str]:
    for node in trees[module].body:
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                wanted = inner if inner in trees else node.module
                if wanted in trees and wanted not in apart and wanted not in order:
                    _load_order(trees, wanted, apart, order)
    order.append(module)
    return order


def _bound_names(tree: ast.Module) -> set[str]:
    nodes = list(ast.walk(tree))
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return stored | {node.arg for node in nodes if isinstance(node, ast.arg)} | {*_top_names(tree)}


def _top_names(tree: ast.Module) -> list[str]:
    names = [node.name for node in tree.body if hasattr(node, "name")]
    for node in tree.body:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            names += [each.id for each in stored if isinstance(each.ctx, ast.Store)]
    assert not any(hasattr(builtins, name) for name in names)
    return names


def _rename_globals(tree: ast.Module, names: dict[str, str]) -> None:
    for node in tree.body:
        if hasattr(node, "name"):
            node.name = names.get(node.name, node.name)
    for each in ast.walk(tree):
        if isinstance(each, ast.Name):
            each.id = names.get(each.id, each.id)
        elif isinstance(each, ast.arg):
            each.arg = names.get(each.arg, each.arg)


class _Redirector(ast.NodeTransformer):
    """Points a module's imports of the members, and its `member.name`, at the merged module."""

    def __init__(self, root: str, renamed: dict[str, dict[str, str]], inside: bool) -> None:
        self._root = root
        self._renamed = renamed
        self._inside = inside
        self._modules: dict[str, str] = {}
        self._names: dict[str, str] = {}

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        statements = []
        for name in (alias.name for alias in node.names):
            if f"{node.module}.{name}" in self._renamed:
                self._modules[name] = f"{node.module}.{name}"
                package, _, leaf = self._root.rpartition(".")
                statements += [f"from {package} import {leaf} as {name}"] * (not self._inside)
            elif node.module in self._renamed:
                self._names[name] = self._renamed[node.module].get(name, name)
                statements += [f"from {self._root} import {self._names[name]}"] * (not self._inside)
            else:
                statements.append(f"from {node.module} import {name}")
        if not (self._modules or self._names):
            return [node]
        return ast.parse("\n".join(statements)).body

    def visit_Name(self, node: ast.Name) -> ast.Name:
        return ast.Name(self._names.get(node.id, node.id), node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        module = self._modules.get(ast.unparse(node.value))
        if module is None:
            return self.generic_visit(node)
        node.attr = self._renamed[module].get(node.attr, node.attr)
        return ast.Name(node.attr, node.ctx) if self._inside else node
