"""Gives private attributes, and functions' parameters, the same few short names everywhere.

MicroPython keeps each distinct name on the heap, so it is the sharing that saves. A name stays as
it is if any code could reach it otherwise than the pass expects.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

from wcd_tools.target.shrinking.program import BUILT_IN, DOCUMENTED, FOREIGN, Program
from wcd_tools.target.shrinking.scopes import Function, own_nodes, parameters

_HAVE_NO_PRIVATE_NAMES = (":object", ":Exception", ":OSError", ":ValueError")


def shorten_names(program: Program) -> None:
    nodes = list(program.nodes())
    texts = {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}
    _shorten_attributes(program, nodes, texts)
    _shorten_parameters(program, nodes, texts)


def _shorten_attributes(program: Program, nodes: list[ast.AST], texts: set[str]) -> None:
    """Only those that classes reach through `self` alone. A name changes alike everywhere."""
    classes = [
        n for each in program.followed for n in ast.walk(each.tree) if isinstance(n, ast.ClassDef)
    ]
    mentions = {each: list(_own_mentions(each)) for each in classes}
    followed = {node for own in mentions.values() for node in own}
    kept = texts | {n.attr for n in nodes if isinstance(n, ast.Attribute) and n not in followed}
    prefixes = tuple(_prefixes(nodes))
    lineages = _lineages(classes)
    private = {
        each: {
            name
            for name in map(_name_of, mentions[each])
            if name[0] == "_" and name[1:2].isalpha() and not name.startswith(prefixes)
        }
        for each in classes
    }
    if None in lineages.values():  # a base from outside may use any name that an heir has
        heirs = [each for each in classes if lineages[each] is None]
        bases = {ast.unparse(base) for each in heirs for base in each.bases}
        kept = kept.union(
            *(private[each] for each in classes if each in heirs or each.name in bases)
        )
    # An object has the names of its class and of all its bases, so those have to stay distinct.
    rivals: dict[str, set[str]] = defaultdict(set)
    for lineage in filter(None, lineages.values()):
        together = set().union(*(private[each] for each in lineage)) - kept
        for name in together:
            rivals[name] |= together
    numbers: dict[str, int] = {}
    for name in sorted(rivals, key=lambda name: (-len(rivals[name]), name)):
        taken = {numbers.get(rival) for rival in rivals[name]}
        numbers[name] = next(number for number in count() if number not in taken)
    for node in followed:
        if _name_of(node) in numbers:
            setattr(node, _name_field(node), f"_{numbers[_name_of(node)]}")


def _name_field(node: ast.AST) -> str:
    return {ast.Name: "id", ast.Attribute: "attr"}.get(type(node), "name")


def _name_of(node: ast.AST) -> str:
    return str(getattr(node, _name_field(node)))


def _own_mentions(owner: ast.ClassDef) -> Iterator[ast.AST]:
    """The names that its body sets and reads, and its methods' `self.name`."""
    nodes = list(own_nodes(owner))
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)}
    stored |= {node.name for node in nodes if isinstance(node, Function)}
    yield from (node for node in nodes if isinstance(node, ast.Name) and node.id in stored)
    for method in (node for node in nodes if isinstance(node, Function)):
        yield method
        inner = list(ast.walk(method))
        is_static = ":staticmethod" in map(ast.unparse, method.decorator_list)
        first = [each.arg for each in parameters(method)[:1]]
        selves = [n for n in inner if isinstance(n, ast.Name) and n.id == "self"]
        bindings = sum(isinstance(n, ast.arg) and n.arg == "self" for n in inner)
        bindings += sum(not isinstance(n.ctx, ast.Load) for n in selves)
        if first == ["self"] and bindings == 1 and not is_static:
            yield from (
                n
                for n in inner
                if isinstance(n, ast.Attribute) and getattr(n.value, "id", "") == "self"
            )


def _prefixes(nodes: list[ast.AST]) -> Iterator[str]:
    """The beginnings from which a private name could be put together as the code runs."""
    for node in nodes:
        match node:
            case (
                ast.BinOp(left=ast.Constant(value=str(text)))
                | ast.JoinedStr(values=[ast.Constant(value=str(text)), *_])
                | ast.Attribute(value=ast.Constant(value=str(text)))
            ) if text.startswith("_"):
                yield text.partition("%")[0].partition("{")[0]


def _lineages(classes: list[ast.ClassDef]) -> dict[ast.ClassDef, list[ast.ClassDef] | None]:
    """Each class with all that it may inherit from, or None if a base is from outside."""
    symbols = Counter(each.name for each in classes if ":" in each.name)
    known = {each.name: each for each in classes if symbols[each.name] == 1}

    def lineage(own: ast.ClassDef) -> list[ast.ClassDef] | None:
        found = [own]
        for base in map(ast.unparse, own.bases):
            if base in known:
                inherited = lineage(known[base])
            elif base in _HAVE_NO_PRIVATE_NAMES:
                inherited = []
            else:  # one that is worked out as the code runs may be any of the classes
                inherited = None if base.startswith((FOREIGN, BUILT_IN)) else classes
            if inherited is None:
                return None
            found += inherited
        return found

    return {each: lineage(each) for each in classes}


def _shorten_parameters(program: Program, nodes: list[ast.AST], texts: set[str]) -> None:
    """Those in the documented modules stay, and so does any that a call may give by name."""
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    if None in keywords:  # a call with ** may give any name
        return
    kept = texts | keywords | {"self"}
    for module in (each for each in program.followed if each.name not in DOCUMENTED):
        for function in _outermost_functions(module.tree):
            # Within it, a name that is no symbol is local, so every mention can change alike.
            inner = [each for statement in function.body for each in ast.walk(statement)]
            spelt = {getattr(n, "asname", None) or getattr(n, "name", None) for n in inner}
            spelt |= {name for n in inner if isinstance(n, ast.Nonlocal) for name in n.names}
            if any(isinstance(each, ast.ClassDef) for each in inner):
                continue
            own = [each.arg for each in function.args.args if each.arg not in kept | spelt]
            names = {name: f"_a{number}" for number, name in enumerate(own)}
            for each in [*function.args.args, *inner]:
                if isinstance(each, ast.Name):
                    each.id = names.get(each.id, each.id)
                elif isinstance(each, ast.arg):
                    each.arg = names.get(each.arg, each.arg)


def _outermost_functions(owner: ast.Module | ast.ClassDef) -> list[Function]:
    functions = [node for node in owner.body if isinstance(node, Function)]
    for node in owner.body:
        if isinstance(node, ast.ClassDef):
            functions += _outermost_functions(node)
    return functions
