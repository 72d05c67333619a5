"""What every reader says of a file that its library, or its own checks, cannot follow."""

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from wcd_tools.support.errors import UserError


def damaged(name: object, kind: str, detail: str = "") -> UserError:
    return UserError(
        f"{name} is a damaged or incomplete {kind} file{f' ({detail})' * bool(detail)}: copy or"
        " export it again"
    )


@contextmanager
def reading(name: object, kind: str) -> Iterator[None]:
    """A library raises whatever its parsing trips over, and warns of what it has mended."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except UserError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EACCES):
            raise
        raise damaged(name, kind) from error
