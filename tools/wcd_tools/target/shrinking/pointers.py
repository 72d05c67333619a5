"""Turns an offset in a kernel into a pointer, where that is all it is used as.

Viper takes one instruction for `row[3]` and six for `weights[row + 3]`. Only viper can run the
first form, so the sources have the second.
"""

import ast

from wcd_tools.target.shrinking.program import short

_ITEM_SHIFT = {"ptr8": 0, "ptr16": 1, "ptr32": 2}
_FEWEST_USES = 8


def use_pointers(kernel: ast.FunctionDef) -> None:
    """Make a pointer of each local that is set once and read only in `buffer[local + number]`."""
    kinds = {each.arg: short(ast.unparse(each.annotation or each)) for each in kernel.args.args}
    nodes = list(ast.walk(kernel))
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)}
    fixed = {name for name, kind in kinds.items() if kind in _ITEM_SHIFT} - stored
    for assign in (node for node in nodes if isinstance(node, ast.Assign)):
        name = ast.unparse(assign.targets[0])
        mentions = sum(isinstance(node, ast.Name) and node.id == name for node in nodes)
        uses = [node for node in nodes if isinstance(node, ast.Subscript) and _offset(node, name)]
        buffers = {ast.unparse(use.value) for use in uses}
        is_simple = len(assign.targets) == len(buffers) == 1 and name not in kinds
        if is_simple and len(uses) == mentions - 1 >= _FEWEST_USES and buffers <= fixed:
            buffer = buffers.pop()
            kind, offset = kinds[buffer], assign.value
            if shift := _ITEM_SHIFT[kind]:
                offset = ast.BinOp(offset, ast.LShift(), ast.Constant(shift))
            start = ast.parse(f"int({buffer})", mode="eval").body
            assign.value = ast.Call(
                ast.Name(kind, ast.Load()), [ast.BinOp(offset, ast.Add(), start)], []
            )
            for use in uses:
                use.slice, use.value = _offset(use, name) or use.slice, ast.Name(name, ast.Load())


def _offset(use: ast.Subscript, name: str) -> ast.Constant | None:
    match use.slice:
        case ast.Name(id=found) if found == name:
            return ast.Constant(0)
        case ast.BinOp(ast.Name(id=found), ast.Add(), ast.Constant() as offset) if found == name:
            return offset
    return None
