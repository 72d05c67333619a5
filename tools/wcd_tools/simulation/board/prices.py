"""Makes the firmware's work take time on the simulated board.

The prices are instructions, as benchmarks/chip.py measures them on the emulated RP2350. That
benchmark also says how near their sum comes.
"""

import sys

from wcd_tools.simulation.board import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TASK_SWITCH = 38_000  # with what the lesser tasks do
_FREE_BYTES = 115_000  # on the chip, beside a deployed firmware
COLLECTION = 3_600_000
_TICK = 290_000  # decoding, pace removal, the traces, the product and the recorder
_CHANNEL_TICK = 70_000
_LEAD_TICK = 270_000
_LEAD_WINDOW = 100_000
_PEAK = 190_000
_SPECTRUM = 400_000
_VERIFIER_WINDOW = 450_000
_SYNCHRONISER_FRAME = 15_000


def price_the_pipeline() -> None:
    """Call it once the firmware's modules are loaded, and before they build a pipeline."""
    owner: Any = sys.modules.get("firmware.device") or sys.modules["firmware.app"]  # if merged
    build = owner.Pipeline

    def priced(*arguments: "Any", **options: "Any") -> "Any":
        pipeline = build(*arguments, **options)
        _price(pipeline, "begin_tick", _TICK)
        for channel in pipeline.channels.all:
            _price(channel, "process", _CHANNEL_TICK)
        for reader in pipeline.rhythm.leads.readers:
            _price(reader, "take", _LEAD_TICK, if_last_argument=True)
            _price(reader, "read", _LEAD_WINDOW)
        _price(pipeline.beats, "judge", _PEAK)
        _price(pipeline.fourier, "power", _SPECTRUM)
        _price(pipeline.judge, "take", _VERIFIER_WINDOW)
        return pipeline

    if machine.board.script.slowness:
        owner.Pipeline = priced
        _price_the_synchroniser(sys.modules.get("firmware.tasks.feed") or owner)


def _price_the_synchroniser(owner: "Any") -> None:
    build = owner.Synchroniser

    def priced(delays_ms: list[int]) -> "Any":
        synchroniser = build(delays_ms)
        feed = synchroniser.feed

        def timed(frames_uv: object, first: int, count: int) -> object:
            machine.board.compute(count * _SYNCHRONISER_FRAME)
            return feed(frames_uv, first, count)

        synchroniser.feed = timed
        return synchroniser

    owner.Synchroniser = priced


def _price(owner: object, method: str, instructions: int, if_last_argument: bool = False) -> None:
    work = getattr(owner, method)

    def timed(*arguments: object) -> object:
        if not if_last_argument or arguments[-1]:
            machine.board.compute(instructions)
        return work(*arguments)

    setattr(owner, method, timed)


class gc:
    """The module, as the firmware uses it. The interpreter that runs it collects for itself."""

    @staticmethod
    def collect() -> None:
        machine.board.compute(COLLECTION)

    @staticmethod
    def threshold(amount: int) -> None:
        pass

    @staticmethod
    def mem_free() -> int:
        return _FREE_BYTES

    @staticmethod
    def mem_alloc() -> int:
        return 0
