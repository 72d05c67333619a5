"""Joins the modules that always load together. On the board each one costs some 400 bytes."""

import ast
import builtins
from collections import Counter
from collections.abc import Iterator
from itertools import count

from wcd_tools.target.shrinking.program import BUILT_IN, FOREIGN, Load, Module, Program, short
from wcd_tools.target.shrinking.pruning import has_no_effect
from wcd_tools.target.shrinking.refusals import refusal
from wcd_tools.target.shrinking.scopes import global_spellings

_ROOTS = ("wcd.pipeline", "firmware.app")
_BUSY_BUILT_INS = ("abs", "any", "bool", "getattr", "len", "max", "min", "next", "range")
_ONE_BYTE_NAMES = 120


def plan(program: Program, merged: bool) -> dict[str, str]:
    """Each module's home: the module whose file is to hold its code."""
    modules = {module.name: module for module in program.followed}
    _drop_idle_loads(modules)
    return _choose_homes(program, modules) if merged else {name: name for name in modules}


def merge(program: Program, homes: dict[str, str]) -> dict[str, ast.Module]:
    """Returns the code of each module that the board gets, with ordinary names again."""
    files = {home: _File(program, home, homes) for home in dict.fromkeys(homes.values())}
    needed = program.entries | {name for module in program.followed for name in module.loads}
    return {home: file.link(files) for home, file in files.items() if home in needed}


def _drop_idle_loads(modules: dict[str, Module]) -> None:
    """A module need not be loaded by one that uses nothing of it, if loading it has no effect."""

    def is_idle(name: str, seen: frozenset[str] = frozenset()) -> bool:
        module = modules[name]
        return name in seen or (
            all(map(has_no_effect, module.tree.body))
            and all(is_idle(each, seen | {name}) for each in module.loads)
        )

    idle = set(filter(is_idle, modules))
    for module in modules.values():
        used = {each.name.partition(":")[0] for each in global_spellings(module.tree)}
        needless = {name for name in idle if not used & _closure(modules, {name})}
        module.tree.body = [
            node
            for node in module.tree.body
            if not (isinstance(node, Load) and node.module in needless)
        ]


def _closure(modules: dict[str, Module], names: set[str]) -> set[str]:
    more = names.union(*(modules[name].loads for name in names))
    return names if more == names else _closure(modules, more)


def _choose_homes(program: Program, modules: dict[str, Module]) -> dict[str, str]:
    """An entry has its own file. So has all that it loads before the file round it would."""
    entries, roots = program.entries & modules.keys(), [name for name in _ROOTS if name in modules]
    scripts = [module.tree for module in program.modules.values() if module.is_script]
    first = {
        node.module for tree in scripts for node in tree.body if isinstance(node, ast.ImportFrom)
    }
    homes = {name: name for name in _closure(modules, entries & first - set(roots))}
    for root in roots:
        reached = _closure(modules, {root}) - homes.keys()
        apart = _closure(modules, reached & entries - {root})
        homes |= {name: name if name in apart else root for name in reached}
    closures = {entry: _closure(modules, {entry}) for entry in entries - homes.keys()}
    for name in modules.keys() - homes.keys():
        users = [entry for entry, reached in closures.items() if name in reached]
        is_alone = len(users) != 1 or users[0] in program.opaque
        homes[name] = name if is_alone else users[0]
    return {name: homes[name] for name in modules}


class _File:
    def __init__(self, program: Program, home: str, homes: dict[str, str]) -> None:
        self._program = program
        self._home = home
        self._homes = homes
        self._loaded = {home}
        self._tree = ast.Module(list(self._expand(home, ())), [])
        self._spellings = [each for each in global_spellings(self._tree) if ":" in each.name]
        self.names = self._choose_names()

    def _expand(self, name: str, loading: tuple[str, ...]) -> Iterator[ast.stmt]:
        """The module's code, with that of each member where it is first loaded."""
        module = self._program.modules[name]
        for node in module.tree.body:
            if not isinstance(node, Load):
                yield node
            elif node.module in loading and not name.startswith(node.module + "."):
                raise refusal(module.path, node, f"it and {node.module} import each other")
            elif node.module not in self._loaded:
                self._loaded.add(node.module)
                is_member = self._homes[node.module] == self._home
                yield from self._expand(node.module, (*loading, name)) if is_member else [node]

    def _choose_names(self) -> dict[str, str]:
        """Classes, built-ins and what is asked for by name keep theirs. Imports do if they can."""
        classes = {
            n.name
            for m in self._program.followed
            for n in m.tree.body
            if isinstance(n, ast.ClassDef)
        }
        names: dict[str, str] = {}
        for each in self._spellings:
            symbol = each.name
            is_own = self._homes.get(symbol.partition(":")[0]) == self._home
            is_dotted = isinstance(each.node, ast.alias) and "." in each.node.name
            is_fixed = symbol in classes or symbol in self._program.exported or is_dotted
            if symbol not in names and (symbol.startswith(BUILT_IN) or (is_own and is_fixed)):
                if short(symbol) in names.values():
                    culprit = self._program.modules.get(symbol.partition(":")[0])
                    path = culprit.path if culprit else self._program.modules[self._home].path
                    raise refusal(path, each.node, f"{short(symbol)} is another module's name too")
                names[symbol] = short(symbol)
        spare = self._spare_names(set(names.values()))
        for symbol in (each.name for each in self._spellings):
            if symbol not in names:
                is_known = symbol in classes or symbol.startswith(FOREIGN)
                is_free = short(symbol).isidentifier() and short(symbol) not in names.values()
                names[symbol] = short(symbol) if is_known and is_free else next(spare)
        return names

    def _spare_names(self, taken: set[str]) -> Iterator[str]:
        """Its attributes' names are on the heap anyway, so any that no variable has is free."""
        nodes = list(ast.walk(self._tree))
        variables = {short(getattr(n, "id", "") or getattr(n, "arg", "") or "") for n in nodes}
        variables |= {
            short(getattr(n, "asname", "") or getattr(n, "name", "") or "") for n in nodes
        }
        attributes = Counter(node.attr for node in nodes if isinstance(node, ast.Attribute))
        for name, _ in attributes.most_common():
            if (
                name not in taken | variables
                and not name.startswith("__")
                and not hasattr(builtins, name)
            ):
                yield name
        yield from (f"_g{number}" for number in count())

    def link(self, files: dict[str, "_File"]) -> ast.Module:
        body, imported = self._head(), {self._home}
        for node in self._tree.body:
            if not isinstance(node, Load):
                body.append(node)
            elif (home := self._homes[node.module]) not in imported:
                imported.add(home)
                body += self._import(home, files[home])
        for each in self._spellings:
            name = self.names[each.name]
            each.change(name)
            if isinstance(each.node, ast.alias) and each.node.name.partition(".")[0] == name:
                each.node.asname = None
        for declared in (node for node in ast.walk(self._tree) if isinstance(node, ast.Global)):
            declared.names = [self.names.get(name, short(name)) for name in declared.names]
        tree = ast.Module(body, [])
        still_global = {each.node for each in global_spellings(tree)}
        for each in self._spellings:
            if each.node not in still_global:
                path = self._program.modules[self._home].path
                raise refusal(path, tree, f"in what it loads, a local hides {short(each.name)}")
        return tree

    def _import(self, home: str, other: "_File") -> list[ast.stmt]:
        wanted = [
            ast.alias(other.names[symbol], None if other.names[symbol] == name else name)
            for symbol, name in self.names.items()
            if self._homes.get(symbol.partition(":")[0]) == home
        ]
        if wanted:
            return [ast.ImportFrom(home, wanted, 0)]
        return ast.parse(f"__import__({home!r})").body

    def _head(self) -> list[ast.stmt]:
        if self._home not in _ROOTS or len(self._loaded) == 1:
            return []
        # A built-in is found only after a search of the globals, which is long in a large module.
        lines = [f"{name} = {name}" for name in _BUSY_BUILT_INS if BUILT_IN + name in self.names]
        # A module's first 128 names take one byte in its code and the others two, so code that
        # never runs mentions the commonest first.
        nodes = ast.walk(self._tree)
        mentions = Counter(
            getattr(node, "attr", None) or getattr(node, "arg", "") for node in nodes
        )
        common = [name for name, _ in mentions.most_common(_ONE_BYTE_NAMES) if name]
        lines.append(f"if not __name__: {'.'.join(['__name__', *common])}")
        return ast.parse("\n".join(lines)).body
