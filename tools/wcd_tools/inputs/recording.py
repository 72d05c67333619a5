"""A file's signals as it stores them, and what the user may say about them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wcd_tools.inputs.names import some
from wcd_tools.inputs.source import Signal
from wcd_tools.support.errors import UserError

MIN_RATE_HZ = 50
MAX_RATE_HZ = 50_000
LONGEST_S = 7 * 86_400
LARGEST_BYTES = 8 << 30
MOST_COLUMNS = 64


@dataclass(frozen=True)
class Choice:
    """Which signals are used for what."""

    leads: list[int]
    axes: list[int]
    pace: list[int]
    notes: list[str]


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
    choice: Choice | None = None
    """This is set if the reader had to choose among the signals itself."""
    ranges: list[tuple[float, float]] | None = None
    """The least and the most that each signal could hold, in `units`."""

    def peek(self, signal: int, count: int) -> Signal:
        """A signal that cannot be read is refused only if it is chosen, so here it is empty."""
        try:
            return self.read([signal], 0, count)[:, 0]
        except UserError:
            return np.full(count, np.nan)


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
    take: str | None = None
    """One of several recordings, sheets or types of row."""
    zero_g: tuple[float, ...] | None = None
    """What the accelerometer reads at 0 g: on all axes, or on each."""
    counts_per_g: float | None = None


def too_long(name: str) -> UserError:
    return UserError(f"{name} lasts over {LONGEST_S // 86_400} days: split it")


def no_part(name: object, take: str) -> UserError:
    return UserError(f"{name} has no part {take!r}: leave out --take")


def several_recordings(name: object, parts: list[str]) -> UserError:
    return UserError(f"{name} holds several recordings: pass --take with one of {some(parts)}")


def too_large_unpacked(name: object, most_bytes: int) -> UserError:
    return too_large(f"{name}, once unpacked,", most_bytes)


def too_large(name: object, most_bytes: int, what: str = "") -> UserError:
    size = f"{most_bytes >> 30} GB" if most_bytes >> 30 else f"{most_bytes >> 20} MB"
    verb = f"has {what} of" if what else "is"
    return UserError(f"{name} {verb} over {size}: split it, or convert it to WFDB or EDF")
