"""What the firmware cost on the emulated chip."""

from collections import Counter
from dataclasses import dataclass
from functools import cache

# These do others' work, so their instructions go to the caller.
_SHARED = (
    "lib/wcd/runtime/__init__",
    "lib/wcd/signal/fir",
    "lib/wcd/signal/fourier",
    "lib/wcd/signal/history",
    "lib/wcd/signal/neural",
)
SCHEDULER = "asyncio"


@dataclass(frozen=True)
class Second:
    """One second of the input."""

    t: int
    instructions: int
    cycles: int
    live_bytes: int
    """The most that was reachable on the heap, at five looks."""
    longest_wait_us: int
    """A bound on any task's wait: the processor's longest busy spell, flash writes apart."""
    by_module: Counter[str]
    """Instructions by the file that spent them, from a sample in every thousand."""


class Modules:
    """Finds a running function's file, by looking for its bytecode in the compiled files."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self._files = {path.rpartition(".")[0]: data for path, data in files.items()}
        self._find = cache(self._search)

    def count(self, samples: dict[str, int]) -> Counter[str]:
        """The keys are stacks of functions: the start of each in hex, the innermost first."""
        counts: Counter[str] = Counter()
        for stack, instructions in samples.items():
            callers = (self._find(bytes.fromhex(start)) for start in stack.split(" "))
            counts[next((path for path in callers if path not in _SHARED), SCHEDULER)] += (
                instructions
            )
        return counts

    def _search(self, start: bytes) -> str:
        # A short function is followed on the heap by something else, so try ever less of it.
        for length in range(len(start), 5, -1):
            for path, data in self._files.items():
                if start[:length] in data:
                    return path
        return SCHEDULER


def summarise(seconds: list[Second]) -> dict[str, int]:
    return {
        "instructions_per_s": sum(each.instructions for each in seconds) // len(seconds),
        "most_instructions_per_s": max(each.instructions for each in seconds),
        "peak_live_heap_bytes": max(each.live_bytes for each in seconds),
        "longest_wait_ms": round(max(each.longest_wait_us for each in seconds) / 1000),
    }
