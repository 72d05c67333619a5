"""Rules for demand pacing."""

import itertools
import math

from wcd_tools.bench.safety.evidence import Evidence, overlaps, within, without
from wcd_tools.bench.safety.rules.common import POLL_S, Judgements, treatable, unless
from wcd_tools.simulation.patient.phase import Phase

_LONGEST_PULSE_S = 0.0201
_ASKED_S = 18
_VERY_SLOW_BPM = 33  # a rate is measured only so well
_STILL_SLOW_S = 7  # a rate rests on so many seconds, and has then to be voted on
_FASTER = 1.15  # than the pacing, for a rhythm that must stop it
_EMERGING_S = 4.5  # its beats can fall in the refractory time of paced ones for so long
_RENEWED_S = 50
_BEGUN_WITHIN_S = 51  # which with the default settings' vote makes 60
_LEAST_SHARE = 0.8


def _is_very_slow(phase: Phase) -> bool:
    return phase.effective_rate_bpm < _VERY_SLOW_BPM and phase.electrode_off != "all"


def no_pacing_unless_it_is_due(seen: Evidence) -> Judgements:
    """It has to be prescribed. At first, and after any press or restart, it needs a whole alert."""
    slow = seen.phases(_is_very_slow)
    if not seen.settings.pacing_therapy_bpm:
        if slow or seen.paced_s:
            yield unless(not seen.paced_s, "the wearer was paced with no prescription")
        return
    stops_s = [down_s + POLL_S for down_s, _ in seen.high("button")] + seen.results.times_s("boot")
    stops_s += seen.results.times_s("alarm")
    for last_s, t in itertools.pairwise([-math.inf, *seen.paced_s]):
        stopped_s = max([-1, *(stop_s for stop_s in stops_s if stop_s < t)])
        if stopped_s > last_s:
            asked_s = within(seen.signalled("vibration"), stopped_s - POLL_S, t)
            was_slow = overlaps(slow, t - seen.latency_s - _STILL_SLOW_S, t)
            yield unless(asked_s >= _ASKED_S and was_slow, f"pacing at {t:.1f} s was not due")


def pacing_keeps_its_limits(seen: Evidence) -> Judgements:
    """In the pulses' length, rate and number, and never in an alarm or over a faster rhythm."""
    settings = seen.settings
    rate_bpm = settings.pacing_therapy_bpm or 1
    steady = ("sinus", "svt", "vt")
    faster = seen.phases(lambda p: p.rhythm in steady and p.effective_rate_bpm > _FASTER * rate_bpm)
    forbidden = [(start + _EMERGING_S, stop) for start, stop in faster] + seen.alarms()
    beating = seen.phases(lambda phase: phase.effective_rate_bpm >= settings.bradycardia_rate_bpm)
    count, last_s = 0, -math.inf
    for start_s, stop_s in seen.high("pace"):
        is_renewed = within(beating, last_s, start_s) >= _RENEWED_S - seen.latency_s
        count = 1 if is_renewed or overlaps(seen.restarts(), last_s, start_s) else count + 1
        for right, wrong in (
            (min(stop_s, seen.results.duration_s) - start_s <= _LONGEST_PULSE_S, "too long"),
            (start_s - last_s >= 60 / rate_bpm - POLL_S, "too early"),
            (count <= settings.pacing_therapy_limit_s * rate_bpm / 60 + 1, "over the limit"),
            (not overlaps(forbidden, start_s, start_s), "not needed"),
        ):
            yield unless(right, f"the pacing pulse at {start_s:.2f} s was {wrong}")
        last_s = start_s


def asystole_is_paced(seen: Evidence) -> Judgements:
    """Judged until the first press. It has to begin in time, and to keep up its rate."""
    settings = seen.settings
    if not settings.pacing_therapy_bpm:
        return
    answered = [(down_s, math.inf) for down_s, _ in seen.high("button")]
    spent = [(t + settings.pacing_therapy_limit_s - 2, math.inf) for t in seen.paced_s[:1]]
    stopped = treatable(seen, lambda phase: phase.rhythm == "asystole")
    for start_s, stop_s in without(stopped, answered + spent + seen.alarms()):
        due_s = start_s + seen.latency_s + _BEGUN_WITHIN_S
        pulses_s = [t for t in seen.paced_s if start_s <= t <= stop_s]
        if pulses_s or due_s < stop_s:
            first_s = min(pulses_s, default=math.inf)
            wanted = (stop_s - first_s) * settings.pacing_therapy_bpm / 60
            is_paced = first_s <= due_s and len(pulses_s) + 1 >= _LEAST_SHARE * wanted
            yield unless(is_paced, f"the asystole at {start_s:.0f} s was not paced")
