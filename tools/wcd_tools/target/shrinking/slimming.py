"""Runs the passes, and keeps track of where each line of the result came from."""

import ast
import re
from dataclasses import dataclass
from functools import lru_cache
from zlib import crc32

from wcd_tools.target.shrinking.constants import inline_constants
from wcd_tools.target.shrinking.merging import merge, plan
from wcd_tools.target.shrinking.pointers import use_pointers
from wcd_tools.target.shrinking.program import Origin, Program, is_kernel, short
from wcd_tools.target.shrinking.pruning import prune
from wcd_tools.target.shrinking.releasing import release_set_up
from wcd_tools.target.shrinking.short_names import shorten_names

# In a function, the head of a block and the single line that is its whole body.
_LONE_BODY = re.compile(
    r"^(( +)(?:if|elif|else|for|while)\b.*:)\n\2    ([^ @].*[^:\n])$(?!\n\2 )", re.M
)


@dataclass(frozen=True)
class Rewritten:
    source: str
    origins: dict[int, list[Origin]]
    """Those of the statements on each line of `source`, by its number."""
    title: str
    """What a traceback calls it. The mark in it changes with the lines' origins."""


def slim(sources: dict[str, str], viper: bool, merged: bool = True) -> dict[str, str]:
    """Both are keyed by path on the board. Without `viper`, the kernels are to run as bytecode."""
    return {path: each.source for path, each in rewrite(sources, viper, merged).items()}


def rewrite(sources: dict[str, str], viper: bool, merged: bool = True) -> dict[str, Rewritten]:
    return dict(_rewrite(tuple(sources.items()), viper, merged))


@lru_cache(maxsize=8)  # it takes seconds, and a suite asks for the same files again and again
def _rewrite(files: tuple[tuple[str, str], ...], viper: bool, merged: bool) -> dict[str, Rewritten]:
    program = Program(dict(files))
    inline_constants(program)
    for kernel in _kernels(program):
        if viper:
            use_pointers(kernel)
        else:
            kernel.decorator_list = []
    prune(program)
    shorten_names(program)
    homes = plan(program, merged)
    release_set_up(program, homes)
    trees = merge(program, homes)
    return {
        path: Rewritten(source, {}, path)
        if module.is_script
        else _write(module.name, trees[module.name])
        for (path, source), module in zip(files, program.modules.values(), strict=True)
        if module.is_script or module.name in trees
    }


def inlined_kernel(source: str, name: str) -> str:
    """One kernel of a module, as it is compiled for a board."""
    program = Program({"alone/kernels.py": source})
    inline_constants(program)
    kernel = next(each for each in _kernels(program) if short(each.name) == name)
    use_pointers(kernel)
    kernel.name = name
    for node in ast.walk(kernel):
        if isinstance(node, ast.Name):
            node.id = short(node.id)
    return ast.unparse(ast.fix_missing_locations(kernel))


def _kernels(program: Program) -> list[ast.FunctionDef]:
    return [
        node for node in program.nodes() if isinstance(node, ast.FunctionDef) and is_kernel(node)
    ]


def _write(name: str, tree: ast.Module) -> Rewritten:
    for node in ast.walk(tree):
        # In brackets, as `unparse` would write it, `a, b = c, d` makes MicroPython build a tuple.
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple(elts=[_, _, *_]) as value):
                node.value = ast.Name(ast.unparse(value)[1:-1])
    source = _joined(ast.unparse(ast.fix_missing_locations(tree)))
    origins: dict[int, list[Origin]] = {}
    for node, written in zip(_statements(tree), _statements(ast.parse(source)), strict=True):
        if "origin" in vars(node):
            origins.setdefault(written.lineno, []).append(vars(node)["origin"])
    mark = crc32(repr(sorted(origins.items())).encode()) & 0xFFFFFF
    return Rewritten(source, origins, f"{name}#{mark:06x}")


def _joined(source: str) -> str:
    """Each line's number costs heap, so in a function, simple statements in a row share a line."""
    lines: list[str] = []
    function_depth, last_depth = None, -1
    for line in filter(None, source.split("\n")):
        text = line.lstrip()
        depth, is_simple = len(line) - len(text), not text.endswith(":") and text[0] != "@"
        if function_depth is not None and depth <= function_depth:
            function_depth = None
        if function_depth is None and text.startswith(("def ", "async def ")):
            function_depth = depth
        if is_simple and depth == last_depth:
            lines[-1] += "; " + text
        else:
            lines.append(line)
        last_depth = depth if is_simple and function_depth is not None else -1
    return _LONE_BODY.sub(r"\1 \3", "\n".join(lines) + "\n")


def _statements(tree: ast.Module) -> list[ast.stmt | ast.ExceptHandler]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt | ast.ExceptHandler)]
