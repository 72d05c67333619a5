"""A file's signals as it stores them, and what the user may say about them."""

from collections.abc import Callable
from dataclasses import dataclass

from wcd_tools.inputs.source import Signal
from wcd_tools.support.errors import UserError

MIN_RATE_HZ = 50
MAX_RATE_HZ = 50_000
LONGEST_S = 7 * 86_400


@dataclass(frozen=True)
class Recording:
    """What the file does not state is empty."""

    name: str
    signal_names: list[str]
    units: list[str]
    timing: Callable[[int], tuple[float, int]]
    """A signal's rate and length."""
    read: Callable[[list[int], int, int], Signal]
    """(signals of one rate, start, stop) to a column for each, in `units`, with NaN in the gaps."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the file was read."""
    leads: list[int] | None = None
    """The ECG signals, if the reader had to choose them itself."""


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file, over what it says itself."""

    leads: str | None = None
    rate_hz: float | None = None
    units: str | None = None
    decimal: str | None = None
    """A text table's decimal mark."""
    acceleration: str | None = None
    skip_bad_rows: bool = False
    pace: str | None = None


def too_long(name: str) -> UserError:
    return UserError(f"{name} lasts over {LONGEST_S // 86_400} days: split it")
