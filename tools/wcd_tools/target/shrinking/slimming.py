"""Takes out of the device's sources what only a reader or the host needs, ahead of compiling.

On the board every name costs heap, and every look-up time. So constants take the place of their
names, as MicroPython's `const` does within one module, what nothing then uses is dropped, private
names are shortened, and modules are merged. The documented modules keep all their public names.
"""

import ast
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import TypeGuard

from wcd_tools.target.shrinking.merging import merge
from wcd_tools.target.shrinking.pointers import use_pointers
from wcd_tools.target.shrinking.short_names import shorten_names

DOCUMENTED = ("wcd.pipeline", "wcd.sampling", "wcd.settings")
_KEPT_WHOLE = (*DOCUMENTED, "wcd.runtime")
# What runs before the application loads has to stay apart from it.
_LOADED_FIRST = (
    "firmware.links.telemetry",
    "firmware.system.heap",
    "firmware.system.outputs",
    "firmware.system.watchdog",
)
_LONGEST_STRING = 10  # MicroPython shares strings up to this length among modules
_COMPILER_WORDS = ("const", "micropython")
Constants = dict[str, int | str]


def module_name(path: str) -> str:
    return path.removeprefix("lib/").removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def slim(sources: dict[str, str], viper: bool, merged: bool = True) -> dict[str, str]:
    """Both are keyed by path on the board. Without `viper`, the kernels are to run as bytecode."""
    return dict(_slimmed(tuple(sources.items()), viper, merged))


@lru_cache(maxsize=8)  # it takes seconds, and a suite asks for the same files again and again
def _slimmed(files: tuple[tuple[str, str], ...], viper: bool, merged: bool) -> dict[str, str]:
    sources = dict(files)
    by_module = {module_name(path): source for path, source in sources.items()}

    @cache
    def constants_of(module: str) -> Constants:
        """A module's constants, under the names that it knows, such as `board.CHARGE`."""
        known: Constants = {}
        for node in ast.parse(by_module.get(module, "")).body:
            if isinstance(node, ast.Assign):
                known |= _assigned(node, known)
            elif isinstance(node, ast.ImportFrom):
                for name in (alias.name for alias in node.names):
                    inner = constants_of(f"{node.module}.{name}")
                    known |= {f"{name}.{each}": value for each, value in inner.items()}
                    if node.module != module and name in constants_of(node.module):
                        known[name] = constants_of(node.module)[name]
        return known

    trees = {
        module: _Inliner(constants_of(module)).visit(ast.parse(source))
        for module, source in by_module.items()
    }
    while _drop_unused(trees):
        pass
    for kernel in (node for tree in trees.values() for node in tree.body if _is_kernel(node)):
        if viper:
            use_pointers(kernel)
        else:
            kernel.decorator_list = []
    shorten_names(trees, DOCUMENTED)
    for root in [root for root in ("wcd.pipeline", "firmware.app") if merged and root in trees]:
        merge(trees, root, {*_KEPT_WHOLE, *_LOADED_FIRST})
    slimmed = {}
    for path, source in sources.items():
        tree = trees.get(module_name(path))
        if "/" not in path:
            slimmed[path] = source
        elif tree or path.endswith("__init__.py"):
            slimmed[path] = _source(tree) if tree else ""
    with_code = [path for path, text in slimmed.items() if "import " in text]
    used = [*with_code, *(path for path in slimmed if not path.endswith("__init__.py"))]
    folders = {path.rpartition("/")[0] for path in used}
    return {path: text for path, text in slimmed.items() if path.rpartition("/")[0] in folders}


def inlined_kernel(source: str, name: str) -> str:
    """One kernel of a module, as it is compiled for a board."""
    tree, known = ast.parse(source), Constants()
    for node in tree.body:
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const("):
            known |= _assigned(node, known)
    kernel = next(node for node in tree.body if _is_kernel(node) and node.name == name)
    use_pointers(_Inliner(known).visit(kernel))
    return ast.unparse(kernel)


def _is_kernel(node: ast.stmt) -> TypeGuard[ast.FunctionDef]:
    decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
    return isinstance(node, ast.FunctionDef) and "micropython.viper" in decorators


def _names(target: ast.expr) -> list[str]:
    return [ast.unparse(each) for each in getattr(target, "elts", [target])]


def _assigned(node: ast.Assign, known: Constants) -> Constants:
    """What a statement makes constant: all its names, or none."""
    names = _names(node.targets[0])
    try:
        value = eval(
            ast.unparse(node.value), {"__builtins__": {"range": range}, "const": int}, known
        )
    except NameError:  # it depends on something that is no constant
        return {}
    values = list(value) if len(names) > 1 else [value]
    fits = all(
        isinstance(each, int) or (isinstance(each, str) and len(each) <= _LONGEST_STRING)
        for each in values
    )
    return dict(zip(names, values, strict=True)) if fits and all(map(str.isupper, names)) else {}


class _Inliner(ast.NodeTransformer):
    def __init__(self, constants: Constants) -> None:
        self._constants = constants

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        value = self._constants.get(ast.unparse(node))
        if value is None or not isinstance(node.ctx, ast.Load):
            return self.generic_visit(node)
        return ast.parse(repr(value), mode="eval").body

    visit_Attribute = visit_Name

    def visit_Call(self, node: ast.Call) -> ast.AST:
        return (
            self.visit(node.args[0])
            if ast.unparse(node.func) == "const"
            else self.generic_visit(node)
        )

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)


def _uses(node: ast.AST) -> Iterator[str]:
    """The names that the code reads when it runs. Annotations are never evaluated."""
    if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
        yield node.id if isinstance(node, ast.Name) else node.attr
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _uses(child)


def _defined(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.Assign):
        return _names(node.targets[0])
    return [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else []


def _drop_unused(trees: dict[str, ast.Module]) -> bool:
    """Returns whether anything went."""
    uses = {module: set(_uses(tree)).difference(_COMPILER_WORDS) for module, tree in trees.items()}
    anywhere = set.union(*uses.values())
    dropped = False
    for module, tree in trees.items():
        for node in list(tree.body):
            if isinstance(node, ast.ImportFrom) and module != "wcd.runtime":
                node.names = [alias for alias in node.names if alias.name in uses[module]]
                unused = not node.names
            else:
                unused = bool(_defined(node)) and not any(
                    name in uses[module]
                    if name.startswith("_") or name == "TYPE_CHECKING"
                    else name in anywhere or module in _KEPT_WHOLE
                    for name in _defined(node)
                )
            if unused:
                tree.body.remove(node)
                dropped = True
    return dropped


def _source(tree: ast.Module) -> str:
    for node in ast.walk(tree):
        # In brackets, as `unparse` would write it, `a, b = c, d` makes MicroPython build a tuple.
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple):
            node.value = _unbracketed(node.value)
    return ast.unparse(tree) + "\n"


def _unbracketed(value: ast.expr) -> ast.expr:
    return ast.Name(ast.unparse(value)[1:-1]) if isinstance(value, ast.Tuple) else value
