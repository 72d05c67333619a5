"""Lets the heap have back the constructors and functions that only the firmware's set-up can reach.

`firmware.app` calls `_make_tasks` once, and then the empty `_release_set_up`, which this fills in.
"""

import ast
from collections.abc import Iterator

from wcd_tools.target.shrinking.program import Program, short
from wcd_tools.target.shrinking.scopes import own_nodes

_APP = "firmware.app"
_SET_UP, _RELEASE = f"{_APP}:_make_tasks", f"{_APP}:_release_set_up"
# A program of the user's may build one too, but not on the heap that a stopped firmware has left.
_PIPELINE = "wcd.pipeline:Pipeline"


def release_set_up(program: Program, homes: dict[str, str]) -> None:
    """`homes` has the file that each module is merged into."""
    definitions = {
        node.name: node
        for module in program.followed
        for node in module.tree.body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
    }
    release = definitions.get(_RELEASE)
    if not isinstance(release, ast.FunctionDef) or _builds_unnamed_classes(program):
        return
    spent = _only_for_set_up(program, definitions, homes)
    if _SET_UP not in spent:
        return
    functions = [name for name in spent if isinstance(definitions[name], ast.FunctionDef)]
    body: list[ast.stmt] = [ast.Global([*functions, _RELEASE])]
    for name in (each for each in spent if _constructor(definitions[each])):
        home = homes[name.partition(":")[0]]
        own = name if home == _APP else short(name)
        body += [] if home == _APP else [ast.ImportFrom(home, [ast.alias(own)], 0)]
        target = ast.Attribute(ast.Name(own, ast.Load()), "__init__", ast.Store())
        body.append(ast.Assign([target], ast.Name(release.args.args[0].arg, ast.Load())))
    body.append(ast.Delete([ast.Name(name, ast.Del()) for name in [*functions, _RELEASE]]))
    release.body = body


def _only_for_set_up(
    program: Program, definitions: dict[str, ast.FunctionDef | ast.ClassDef], homes: dict[str, str]
) -> list[str]:
    """Those whose every mention is a call from another of them, or the base of one."""
    loaded_first = (_APP, _PIPELINE.partition(":")[0])
    spent = {
        name
        for name, node in definitions.items()
        if (name not in program.exported or name == _PIPELINE)
        and homes[name.partition(":")[0]] in loaded_first[: 1 + isinstance(node, ast.ClassDef)]
        and not _has_other_ways_in(node)
    }
    users = {node: name for name in definitions for node in _plain_uses(definitions[name])}
    mentions = [n for n in program.nodes() if isinstance(n, ast.Name) and n.id in definitions]
    owners = {n.value for n in program.nodes() if isinstance(n, ast.Attribute)}
    # Reading a class's attribute builds nothing.
    mentions = [
        node
        for node in mentions
        if node not in owners or isinstance(definitions[node.id], ast.FunctionDef)
    ]
    if [node.id for node in mentions].count(_SET_UP) == 1:
        mentions = [node for node in mentions if node.id != _SET_UP]
    while lasting := {node.id for node in mentions if users.get(node) not in spent} & spent:
        spent -= lasting
    return [name for name in definitions if name in spent]


def _constructor(node: ast.AST) -> ast.FunctionDef | None:
    methods = node.body if isinstance(node, ast.ClassDef) else []
    found = (each for each in methods if isinstance(each, ast.FunctionDef))
    return next((each for each in found if each.name == "__init__"), None)


def _plain_uses(node: ast.FunctionDef | ast.ClassDef) -> Iterator[ast.expr]:
    """A class's bases, and what a function or a constructor calls before it returns."""
    yield from getattr(node, "bases", ())
    waiting: list[ast.AST] = list(
        filter(None, [_constructor(node) if isinstance(node, ast.ClassDef) else node])
    )
    while waiting:
        for each in own_nodes(waiting.pop()):
            if isinstance(each, ast.Call):
                yield each.func
            elif isinstance(each, ast.ListComp | ast.SetComp | ast.DictComp):
                waiting.append(each)


def _has_other_ways_in(node: ast.FunctionDef | ast.ClassDef) -> bool:
    """A generator runs after its call, and a decorator may keep it to call at any time."""
    is_generator = any(isinstance(each, ast.Yield | ast.YieldFrom) for each in own_nodes(node))
    return is_generator or bool(node.decorator_list)


def _builds_unnamed_classes(program: Program) -> bool:
    """Whether some code could reach a constructor without naming its class."""
    harmless: set[ast.AST] = set()
    for node in program.nodes():
        match node:
            case ast.Attribute(attr="__name__", value=value):
                harmless.add(value)
            case ast.Compare(left=left):
                harmless.add(left)
            case ast.FunctionDef(name="__init__"):
                calls = (each.func for each in own_nodes(node) if isinstance(each, ast.Call))
                harmless |= {each for each in calls if ast.unparse(each) == ":super().__init__"}
            case (
                ast.Name(id=":classmethod")
                | ast.Call(func=ast.Name(id=":type"))
                | ast.Attribute(attr="__class__" | "__init__")
            ) if node not in harmless:
                return True
    return False
