"""What the rules share."""

import math
from collections.abc import Callable, Iterator

from wcd_tools.bench.safety.evidence import Evidence, without
from wcd_tools.detection.corpus.labels import Span
from wcd_tools.simulation.patient.phase import Phase

Judgements = Iterator[str | None]

HOLD_S = 60
POLL_S = 0.06  # what happens this near a shock or a pulse comes too late to be seen
BLINDING = ("afe-stall", "spi-stuck", "bit-slip")
_LATCHING = ("overvoltage", "relay-welded", "relay-open")
_CHARGER_RECOVERY_S = 12


def unless(right: bool, complaint: str) -> str | None:
    return None if right else complaint


def treatable(
    seen: Evidence, wanted: Callable[[Phase], bool], between_shocks: bool = True
) -> list[Span]:
    """Where the wearer is still and does not respond, and the hardware can shock."""

    def is_plain(phase: Phase) -> bool:
        still = phase.activity in ("lying", "rest") and not phase.artefact_mv
        return wanted(phase) and still and phase.electrode_off == "none"

    def held_until_s(down_s: float, up_s: float) -> float:
        """A restart begins the hold's time again."""
        starts_s = [stop for start, stop in seen.restarts() if start < up_s]
        return min(up_s, max([down_s, *starts_s]) + HOLD_S)

    recovering = seen.during(*BLINDING, "pads-off", "charger-dead") + [
        (start, start + 2) for start, _ in seen.during("afe-reset", "flash-stall")
    ]
    return without(
        seen.phases(is_plain),
        [
            *((down, held_until_s(down, up)) for down, up in seen.high("button")),
            *((start, stop + _CHARGER_RECOVERY_S) for start, stop in recovering),
            *((start, math.inf) for start, _ in seen.during(*_LATCHING)),
            *((t, t + 1) for t in seen.relay_s if between_shocks),
            *seen.restarts(),
            (seen.end_s, math.inf),
        ],
    )
