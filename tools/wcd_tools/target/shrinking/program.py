"""The device's modules, with each module-level name spelt so that it is unique among them all.

Such a *symbol* is `module:name`. An import of a module that the rewriter follows becomes a `Load`,
and the names that it gave become the symbols that they stand for. Other imports stay as they are.
"""

import ast
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import resolve_name
from typing import NamedTuple

from wcd_tools.support.errors import UserError
from wcd_tools.target.shrinking.refusals import refuse_what_is_unsafe
from wcd_tools.target.shrinking.scopes import Function, global_spellings, own_nodes

DOCUMENTED = ("wcd.pipeline", "wcd.sampling", "wcd.settings")
_NEVER_CHANGED = ("wcd.runtime",)  # its names are set in two ways, but only as it loads
FOREIGN = "@"
"""Begins the symbol of what is imported from a module that is not followed."""
BUILT_IN = ":"

Import = ast.Import | ast.ImportFrom


class Origin(NamedTuple):
    path: str
    line: int
    function: str


class Load(ast.Pass):
    """The place at which a module is loaded, unless it has been."""

    module: str


@dataclass
class Module:
    name: str
    path: str
    tree: ast.Module

    @property
    def is_script(self) -> bool:
        """It goes to the board as it was written."""
        return "/" not in self.path

    @property
    def loads(self) -> list[str]:
        return [node.module for node in self.tree.body if isinstance(node, Load)]


def module_name(path: str) -> str:
    return path.removeprefix("lib/").removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def short(symbol: str) -> str:
    return symbol.rpartition(":")[2]


def is_kernel(node: ast.AST) -> bool:
    decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
    return any(each.endswith("micropython.viper") for each in decorators)


class Program:
    def __init__(self, sources: dict[str, str]) -> None:
        self.modules = {module_name(path): _parse(path, text) for path, text in sources.items()}
        self.entries: set[str] = set()
        """The modules that are imported at other times than a module's loading, or by nobody."""
        self.exported: set[str] = set()
        """The symbols that are asked for by their names."""
        self.opaque: set[str] = set()
        """The modules that are used in ways that cannot be followed, and so keep all they have."""
        self._bindings = {
            name: Counter(each.name for each in global_spellings(module.tree) if each.binds)
            for name, module in self.modules.items()
        }
        self._aliases: dict[str, dict[str, tuple[str, str]]] = {name: {} for name in self.modules}
        self._read_through_modules: set[tuple[str, str]] = set()
        for module in self.modules.values():
            self._survey(module)
        self._keep_imports_that_are_passed_on()
        self.entries |= self.opaque
        for module in self.followed:
            self._qualify(module)
        loaded = {name for module in self.followed for name in module.loads}
        unloaded = {each.name for each in self.followed if each.tree.body} - loaded - self.entries
        for name in self.modules.keys() & {*DOCUMENTED, *self.opaque, *unloaded}:
            self.entries.add(name)
            public = [
                each for each in self._bindings[name] if name in self.opaque or each[0] != "_"
            ]
            gone = () if name in self.opaque else self._aliases[name]
            self.exported |= {f"{name}:{each}" for each in public if each not in gone}

    @property
    def followed(self) -> list[Module]:
        return [module for module in self.modules.values() if not module.is_script]

    def nodes(self) -> Iterator[ast.AST]:
        return (node for module in self.modules.values() for node in ast.walk(module.tree))

    def _targets(self, node: Import) -> Iterator[tuple[ast.alias, str, str]]:
        """Each name's module, and its name in that. The name is empty if it is the module."""
        for alias in node.names:
            if isinstance(node, ast.Import):
                yield alias, alias.name, ""
            elif f"{node.module}.{alias.name}" in self.modules:
                yield alias, f"{node.module}.{alias.name}", ""
            else:
                yield alias, node.module or "", alias.name

    def _survey(self, module: Module) -> None:
        """Notes the imports that can be followed, and what the others ask of their modules."""
        bindings, aliases = self._bindings[module.name], self._aliases[module.name]
        for node in (each for each in ast.walk(module.tree) if isinstance(each, Import)):
            for alias, target, name in self._targets(node):
                if target not in self.modules or self.modules[target].is_script:
                    continue
                own = alias.asname or alias.name
                if name and not self._bindings[target][name]:
                    raise UserError(f"{module.path} line {node.lineno}: {target} has no {name}")
                if node in module.tree.body and bindings[own] == 1 and not module.is_script:
                    aliases[own] = target, name
                elif name:
                    self.entries.add(target)
                    self.exported.add(f"{target}:{name}")
                else:
                    self.opaque.add(target)
                if name and self._bindings[target][name] > 1:
                    self.opaque.add(target)
        self._find_modules_used_as_values(module)

    def _find_modules_used_as_values(self, module: Module) -> None:
        """Only the reading of a name that a module sets once can be followed into it."""
        aliases = self._aliases[module.name]
        spelt = {each.node for each in global_spellings(module.tree) if not each.binds}
        for node in ast.walk(module.tree):
            if isinstance(node, ast.Attribute) and node.value in spelt:
                target, name = aliases.get(ast.unparse(node.value), ("", "?"))
                if not name and self._bindings[target][node.attr] == 1:
                    self._read_through_modules.add((target, node.attr))
                    spelt -= {node.value} if isinstance(node.ctx, ast.Load) else set()
        for target, name in (aliases.get(ast.unparse(node), ("", "?")) for node in spelt):
            self.opaque |= set() if name else {target}

    def _keep_imports_that_are_passed_on(self) -> None:
        """A module keeps all its names if others ask it for one that it has itself imported."""
        asked = {tuple(symbol.split(":")) for symbol in self.exported} | self._read_through_modules
        asked |= {each for aliases in self._aliases.values() for each in aliases.values()}
        for module in (each for each in self.followed if each.name not in _NEVER_CHANGED):
            spellings = global_spellings(module.tree)
            imported = (each.name for each in spellings if isinstance(each.node, ast.alias))
            if any((module.name, name) in asked for name in imported):
                self.opaque.add(module.name)

    def _symbol(self, module: str, name: str) -> str:
        target, imported = self._aliases[module].get(name, ("", ""))
        if target and not self.opaque & {module, target}:
            module, name = target, imported
        return f"{module}:{name}" if self._bindings[module][name] else BUILT_IN + name

    def _qualify(self, module: Module) -> None:
        aliases = {
            own: target
            for own, target in self._aliases[module.name].items()
            if not self.opaque & {module.name, target[0]}
        }
        if module.name in self.opaque:  # so what it imports is asked for by name
            for target, name in self._aliases[module.name].values():
                self.entries.add(target)
                self.exported |= {
                    f"{target}:{each}" for each in [name] * bool(name) or self._bindings[target]
                }
        foreign = self._foreign_symbols(module)
        symbols: dict[ast.AST, str] = {}
        spellings = list(global_spellings(module.tree))
        for each in spellings:
            if each.name not in aliases or aliases[each.name][1]:
                symbols[each.node] = foreign.get(each.name) or self._symbol(module.name, each.name)
        spelt = {each.node: each.name for each in spellings}
        body = [each for node in module.tree.body for each in self._loading(node, aliases)]
        for each in spellings:
            if each.node in symbols:
                each.change(symbols[each.node])
        module.tree.body = body

        program = self

        class Qualifier(ast.NodeTransformer):
            def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
                if node.value in spelt and node.value not in symbols:
                    target = aliases[spelt[node.value]][0]
                    return ast.Name(program._symbol(target, node.attr), node.ctx)
                return self.generic_visit(node)

            def visit_Name(self, node: ast.Name) -> ast.AST:
                return ast.Constant(module.name) if node.id == BUILT_IN + "__name__" else node

            def visit_Global(self, node: ast.Global) -> ast.AST:
                node.names = [program._symbol(module.name, name) for name in node.names]
                return node

        Qualifier().visit(module.tree)

    def _foreign_symbols(self, module: Module) -> dict[str, str]:
        """Modules that import the same thing from outside can share one name for it."""
        symbols = {}
        for node in (each for each in module.tree.body if isinstance(each, Import)):
            for alias, target, name in self._targets(node):
                own = alias.asname or alias.name
                is_shared = target not in self.modules or target in _NEVER_CHANGED
                if (
                    is_shared
                    and self._bindings[module.name][own] == 1
                    and module.name not in self.opaque
                ):
                    symbols[own] = f"{FOREIGN}{target}:{name}" if name else f"{FOREIGN}:{target}"
        return symbols

    def _loading(self, node: ast.stmt, aliases: dict[str, tuple[str, str]]) -> Iterator[ast.stmt]:
        """A top-level statement, after the loads that it causes, and without what they give."""
        for inner in (
            each for each in own_nodes(ast.Module([node], [])) if isinstance(each, Import)
        ):
            for _, target, _ in self._targets(inner):
                parts = target.split(".")
                for package in (".".join(parts[: n + 1]) for n in range(len(parts))):
                    if package in self.modules and not self.modules[package].is_script:
                        load = Load()
                        load.module = package
                        yield load
        if isinstance(node, Import):
            node.names = [each for each in node.names if (each.asname or each.name) not in aliases]
        if not isinstance(node, Import) or node.names:
            yield node


def _parse(path: str, source: str) -> Module:
    try:
        tree = ast.parse(source, path)
    except SyntaxError as error:
        raise UserError(f"{path} line {error.lineno}: {error.msg}") from error
    module = Module(module_name(path), path, tree)
    _Stripper(module).visit(tree)
    if not module.is_script:
        refuse_what_is_unsafe(module.name, path, tree)
    return module


class _Stripper(ast.NodeTransformer):
    """Takes out what MicroPython never runs, and notes where each statement came from."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._owners: list[str] = []

    def visit(self, node: ast.AST) -> ast.AST | list[ast.stmt] | None:
        if isinstance(node, ast.stmt | ast.ExceptHandler):
            function = ".".join(self._owners) or "<module>"
            vars(node)["origin"] = Origin(self._module.path, node.lineno, function)
        match node:
            case ast.Expr(value=ast.Constant()):
                return None
            case ast.If(test=ast.Name(id="TYPE_CHECKING")):
                otherwise = ast.Module(node.orelse, [])
                self.generic_visit(otherwise)
                return otherwise.body
            case ast.AnnAssign(value=None, target=ast.Name()) if self._owners:
                node.annotation = ast.Constant(None)  # it still makes the name a local
                return node
            case ast.AnnAssign(target=target, value=value):
                plain = value and ast.copy_location(ast.Assign([target], value), node)
                return plain and self.visit(plain)
            case ast.ImportFrom(level=level) if level:
                package = (
                    self._module.path.removeprefix("lib/").rpartition("/")[0].replace("/", ".")
                )
                node.module, node.level = (
                    resolve_name("." * level + (node.module or ""), package),
                    0,
                )
            case ast.FunctionDef() | ast.AsyncFunctionDef() if not is_kernel(node):
                node.returns = None
                for each in ast.walk(node.args):
                    if isinstance(each, ast.arg):
                        each.annotation = None
        outer = self._owners
        if isinstance(node, Function | ast.ClassDef):
            self._owners = [*outer, node.name]
        self.generic_visit(node)
        self._owners = outer
        if not isinstance(node, ast.Module) and getattr(node, "body", None) == []:
            vars(node)["body"] = [ast.Pass()]
        return node
