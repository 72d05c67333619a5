"""Progress bars, on standard error and only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

AdvanceTo = Callable[[float], None]


def no_progress(done: float) -> None:
    pass


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[AdvanceTo]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:
        bar = bars.add_task(title, total=total)
        yield lambda done: bars.update(bar, completed=done)
