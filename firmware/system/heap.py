"""Lays out the heap. It imports little, so that it can run first.

MicroPython looks for room from the bottom of the heap, and moves nothing. So the bottom is kept
clear while the firmware loads, and whatever is allocated later is found room for at once.
"""

import gc
from array import array
from sys import modules

import uctypes

RING_BITS = 14
RING_BYTES = 1 << RING_BITS
_RING_WORDS = RING_BYTES // 4
_LOADING_BYTES = 385_000  # what the firmware needs while it loads, with room to spare
# Code that is not rewritten needs the whole heap to load. Only such code has a `firmware/__init__`.
_IS_PLAIN = hasattr(modules.get("firmware"), "__file__")
_WHILE_LOADING_BYTES = 12_000
_ROOMY_BYTES = 45_000

_bottom: list[bytearray] = []


def lay_out() -> memoryview:
    """Returns the ring for the front end's frames. DMA needs it at a multiple of its size."""
    gc.collect()
    bottom_bytes = max((gc.mem_free() - _LOADING_BYTES) // RING_BYTES, 1) * RING_BYTES
    _bottom.append(bytearray(bottom_bytes))
    # A second block stretches it to a boundary. It is large, so that no lower hole can take it.
    _bottom.append(bytearray(-uctypes.addressof(_bottom[0]) % RING_BYTES + RING_BYTES))
    block = array("i", range(_RING_WORDS))
    if uctypes.addressof(block) % RING_BYTES:
        block = array("i", range(2 * _RING_WORDS))
    if _IS_PLAIN:
        _bottom.clear()
    # Loading makes much garbage, which would scatter what lasts and leave no large hole.
    gc.threshold(_WHILE_LOADING_BYTES)
    offset = -uctypes.addressof(block) % RING_BYTES // 4
    return memoryview(block)[offset : offset + _RING_WORDS]


def is_tight() -> bool:
    """Whether the built firmware leaves too little for demand pacing or a diagnostic trace."""
    return bool(gc.mem_free() + sum(map(len, _bottom)) < _ROOMY_BYTES)


def open_for_running() -> None:
    """The firmware is built: free the bottom of the heap. The analysis task now collects."""
    _bottom.clear()
    modules.pop("rp2", None)  # its assembler has done its work
    # So have the board's description and the check of the settings.
    for package, name in (("firmware", "board"), ("wcd", "settings_check")):
        if modules.pop(package + "." + name, None):
            delattr(modules[package], name)
    gc.collect()
    gc.threshold(-1)
