"""Refuses TOML and JSON that nest so deeply that parsing them would exhaust the stack or memory."""

import re

from wcd_tools.support.errors import UserError

DEEPEST = 32
_QUOTED_OR_COMMENT = re.compile(
    r'"""(?:[^\\]|\\.)*?(?:"{3,5}|\Z)|\'\'\'.*?(?:\'{3,5}|\Z)'
    r'|"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*\'?|#[^\n]*',
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{DEEPEST}}}")


def too_deep(name: object) -> UserError:
    return UserError(
        f"{name} nests over {DEEPEST} levels deep: save it with fewer, or check the path"
    )


def check_nesting(name: object, text: str) -> None:
    """Each part of a dotted key is a level too."""
    bare = _QUOTED_OR_COMMENT.sub(lambda match: "" if match[0][0] == "#" else "s", text)
    depth = 0
    for bracket in re.findall(r"[][{}]", bare):
        depth += 1 if bracket in "[{" else -1
        if depth > DEEPEST:
            raise too_deep(name)
    if _LONG_KEY.search(bare):
        raise too_deep(name)
