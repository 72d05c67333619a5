"""Pairs each beat with the pulses that may have caused it, and says whether they truly did."""

from collections import namedtuple

ATRIAL = "atrial"
VENTRICULAR = "ventricular"
DUAL_CHAMBER = "dual_chamber"
BIVENTRICULAR = "biventricular"
MODES = (VENTRICULAR, DUAL_CHAMBER, BIVENTRICULAR, ATRIAL)

# `lead_ms` is from the last of `pulses_ms` to the R peak, and `p_wave_ms` from a P wave to that
# peak, or 0. `is_tracked` says that the pair before had its P wave in the same place.
Pair = namedtuple("Pair", ("t_ms", "mode", "lead_ms", "pulses_ms", "p_wave_ms", "is_tracked"))

# How long before the R peak a pulse may lie. Any nearer, and it cannot have caused the beat.
_NEAREST_MS = 16
PSEUDOFUSION_MS = 36  # nor is it likely to have, from here
VENTRICULAR_MS = 195
_CONDUCTED_MS = 300  # from further back, the P wave that it caused has to show
ATRIAL_MS = 420
QRS_END_MS = -50
_PULSE_TO_P_MS = 120
_BOTH_VENTRICLES_MS = 80  # two pulses further apart went to an atrium and a ventricle
_SHORTEST_AV_MS = 100
LONGEST_AV_MS = 260
STEADY_MS = 12
_CLOCK_STEADY_MS = 3
_IN_STEP = 6
_P_STEADY_MS = 8
_SHORTEST_TRACKED_MS = 30


def pair(t_ms: int, p_wave_ms: int, pulses_ms: list[int], last: "Pair | None") -> "Pair | None":
    """`p_wave_ms` is how long before the beat its P wave came, or 0 if it had none."""
    earliest_ms = max(t_ms - ATRIAL_MS, last.pulses_ms[-1] + 1 if last else 0)
    own = [at for at in pulses_ms if earliest_ms <= at <= t_ms - _NEAREST_MS]
    if len(own) == 1:
        # Before a low, wide QRS the P wave may be taken for the beat, between the two pulses.
        own += [at for at in pulses_ms if _SHORTEST_AV_MS <= at - own[0] <= LONGEST_AV_MS]
    if not own:
        return None
    lead_ms = t_ms - own[-1]
    if len(own) > 1:
        mode = BIVENTRICULAR if own[-1] - own[-2] <= _BOTH_VENTRICLES_MS else DUAL_CHAMBER
    elif lead_ms <= VENTRICULAR_MS:
        mode = VENTRICULAR
    elif lead_ms <= _CONDUCTED_MS or (p_wave_ms and lead_ms - p_wave_ms <= _PULSE_TO_P_MS):
        mode = ATRIAL
    else:
        return None
    is_tracked = bool(last and p_wave_ms and abs(p_wave_ms - last.p_wave_ms) <= _P_STEADY_MS)
    return Pair(t_ms, mode, lead_ms, own, p_wave_ms, is_tracked)


def av_ms(pair: Pair) -> "int | None":
    """From the atrial pulse, or from the peak of a P wave that is tracked, to the ventricular."""
    own: list[int] = pair.pulses_ms
    if own[-1] - own[0] > _BOTH_VENTRICLES_MS:
        return own[1] - own[0]
    tracked_ms: int = own[0] - (pair.t_ms - pair.p_wave_ms)
    return tracked_ms if pair.is_tracked and tracked_ms >= _SHORTEST_TRACKED_MS else None


def typical(pairs: list[Pair]) -> Pair:
    return sorted(pairs, key=lambda each: each.lead_ms)[len(pairs) // 2]


def captured(pairs: list[Pair], mode: str) -> list[Pair]:
    """Those of a mode whose beat came the usual time after its pulse, if most of them did.

    A heart that ignores its pacemaker still beats after some pulses, but at no steady distance.
    """
    own = [each for each in pairs if each.mode == mode]
    if not own:
        return own
    usual_ms = typical(own).lead_ms
    steady = [each for each in own if abs(each.lead_ms - usual_ms) <= STEADY_MS]
    if mode == VENTRICULAR and usual_ms <= PSEUDOFUSION_MS:
        # A wide QRS may be marked near its start. No heart stays in step with a clock by chance.
        return steady if len(steady) == len(own) >= _IN_STEP and follow_a_clock(own) else []
    return steady if 3 * len(steady) >= 2 * len(own) else []


def agree(earlier: Pair, later: Pair) -> bool:
    """Whether two beats came as long after their pulses."""
    return bool(earlier.mode == later.mode and abs(earlier.lead_ms - later.lead_ms) <= STEADY_MS)


def follow_a_clock(pairs: list[Pair]) -> bool:
    """Pulses that pace an atrium do. Those that a heart only resets vary from beat to beat."""
    intervals_ms = pulse_intervals_ms(pairs)
    # A longer interval has a native beat in it.
    longest_ms = min(intervals_ms) * 5 // 4
    changes_ms = [
        abs(intervals_ms[n] - intervals_ms[n - 1])
        for n in range(1, len(intervals_ms))
        if max(intervals_ms[n], intervals_ms[n - 1]) < longest_ms
    ]
    steady = sum([each <= _CLOCK_STEADY_MS for each in changes_ms])
    return steady > 1 and 4 * steady > 3 * len(changes_ms)


def pulse_intervals_ms(pairs: list[Pair]) -> list[int]:
    times_ms = [each.pulses_ms[-1] for each in pairs]
    return [times_ms[n] - times_ms[n - 1] for n in range(1, len(times_ms))]


def usual_interval_ms(pairs: list[Pair]) -> int:
    """The shorter intervals are between two paced beats in a row."""
    intervals_ms = sorted(pulse_intervals_ms(pairs))
    return intervals_ms[len(intervals_ms) // 4]
