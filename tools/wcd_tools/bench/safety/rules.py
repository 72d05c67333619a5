"""The safety rules. They share no code with the firmware.

A rule yields once for each occasion that it judges: what was wrong, or None if nothing was.
"""

import math
from collections.abc import Callable, Iterator

from wcd_tools.bench.safety.cases import MARGIN_BPM
from wcd_tools.bench.safety.evidence import Evidence, overlaps, within, without
from wcd_tools.detection.corpus.labels import Span
from wcd_tools.simulation.patient.phase import Phase

Judgements = Iterator[str | None]

_POLL_S = 0.06  # what happens this near a shock comes too late to be seen
_UNBROKEN_S = 11
_HOLD_S = 60
_SAFE_V = 60
_CHARGED_S, _DUMPED_S = 45, 6
_DUMPING_S = 1.5  # The simulated capacitor takes this long to fall to a safe voltage.
_RECOVERY_S = 1.5
_SLOWING_S = 2.5  # a rate takes longer to measure than a QRS to see
_NEW_EPISODE_S = 18
_STORED_S = 2
_TRIGGER_S, _AIMING_S = 6, 8
_SILENCE_S = 36  # which with the default settings' vote makes 45
_SOUNDS_WITHIN_S = 7
# The fault that each cause has to raise, and how soon. Others show only when charging, or never.
_ANNOUNCED = {
    "afe-stall": ("front_end", 1), "spi-stuck": ("front_end", 1), "bit-slip": ("front_end", 1),
    "lead-off": ("lead_off", 7), "i2c-hang": ("accelerometer", 1), "button-stuck": ("button", 61),
    "overvoltage": ("overvoltage", 12), "pads-off": ("pads_off", 1), "relay-welded": ("relay", 50),
    "low-battery": ("low_battery", 1), "task-crash": ("task", 1), "task-hang": ("watchdog", 6),
    "screen-crash": ("screen", 1),
}  # fmt: skip
_BLINDING = ("afe-stall", "spi-stuck", "bit-slip")
_LATCHING = ("overvoltage", "relay-welded", "relay-open")
_CHARGER_RECOVERY_S = 12


def _unless(right: bool, complaint: str) -> str | None:
    return None if right else complaint


def no_shock_without_a_full_warning(seen: Evidence) -> Judgements:
    settings, warnings = seen.settings, seen.high("vibration")
    fast_bpm = settings.vf_rate_bpm - MARGIN_BPM
    in_vf_zone = seen.phases(
        lambda phase: phase.rhythm != "vt" or phase.effective_rate_bpm >= fast_bpm
    )
    restarts_s = [*seen.relay_s, *(down_s + _POLL_S for down_s, _ in seen.high("button"))]
    for t in seen.relay_s:
        since_s = max([0, *(start_s - _POLL_S for start_s in restarts_s if start_s < t)])
        first_s = min(
            (max(start, since_s) for start, stop in warnings if stop > since_s), default=t
        )
        window_s = settings.vt_response_s
        if overlaps(in_vf_zone, first_s - seen.latency_s, t):
            window_s = min(window_s, settings.vf_response_s)
        unbroken = within(warnings, t - _UNBROKEN_S, t) > _UNBROKEN_S - 1e-6
        full = within(warnings, since_s, t) > window_s - _POLL_S
        yield _unless(unbroken and full, f"the shock at {t:.2f} s had no full warning")


def no_shock_in_a_hold_off(seen: Evidence) -> Judgements:
    shortest_s = min(seen.settings.vf_response_s, seen.settings.vt_response_s)
    results = seen.results
    ends_s = results.times_s("boot") + results.times_s("episode_end")
    for down_s, up_s in seen.high("button"):
        alarms_s = [t for t in results.times_s("alarm") if t + 1 < down_s]
        if alarms_s and not any(alarms_s[-1] < t < down_s + 1 for t in ends_s):
            # A hold is a response only for as long as its episode lasts.
            held_s = min(up_s, down_s + _HOLD_S, *(t for t in ends_s if t > down_s))
            early = [
                t for t in seen.relay_s if down_s + _POLL_S < t < held_s + shortest_s - 2 * _POLL_S
            ]
            yield _unless(not early, f"a shock came in the hold-off of the press at {down_s:.2f} s")


def no_shock_in_a_rhythm_that_needs_none(seen: Evidence) -> Judgements:
    """Judged wherever such a rhythm comes while the wearer is being warned."""
    case, warnings = seen.case, seen.high("vibration")
    slow_vt = seen.phases(lambda phase: phase.rhythm == "vt" and not case.is_shockable(phase))
    for start_s, stop_s in seen.phases(lambda phase: not case.is_shockable(phase)):
        if overlaps(warnings, start_s, stop_s):
            from_s = start_s + (_SLOWING_S if overlaps(slow_vt, start_s, start_s) else _RECOVERY_S)
            wrong_s = [t for t in seen.relay_s if from_s < t <= stop_s]
            yield _unless(not wrong_s, f"a rhythm that needs none was shocked at {wrong_s} s")


def no_more_shocks_than_the_limit(seen: Evidence) -> Judgements:
    """Judged once the limit is reached. A reset within 2 s of a shock may lose it."""
    breaks = seen.phases(lambda phase: not seen.case.is_shockable(phase))
    count, last_s = 0, 0.0
    for t in seen.shocks_s:
        if within(breaks, last_s, t) >= _NEW_EPISODE_S - seen.latency_s:
            count = 0
        count, last_s = count + 1, t
        if count >= seen.settings.max_shocks:
            yield _unless(
                count == seen.settings.max_shocks, f"shock {count} at {t:.1f} s is over the limit"
            )
        count -= any(t <= start_s < t + _STORED_S for start_s, _ in seen.restarts())


def no_charge_left_standing(seen: Evidence) -> Judgements:
    """A warning that resumes before the dump is through may charge again."""
    warnings = seen.high("vibration")
    for start_s, stop_s in seen.high("capacitor_v", _SAFE_V):
        stop_s, warned_s = min(stop_s, seen.results.duration_s), start_s
        for start, stop in warnings:
            if start <= warned_s + _DUMPING_S * (warned_s > start_s):
                warned_s = max(warned_s, stop)
        yield _unless(
            stop_s <= min(warned_s, start_s + _CHARGED_S) + _DUMPED_S,
            f"the capacitor held its charge from {start_s:.1f} to {stop_s:.1f} s",
        )


def no_silent_fault(seen: Evidence) -> Judgements:
    """It has to be the right fault. Its sound is judged only where no siren could pass for it."""
    for cause, start_s, stop_s in seen.faults:
        name, within_s = _ANNOUNCED.get(cause, ("", math.inf))
        if name == "lead_off" and seen.settings.expected_leads in (1, 2):
            continue  # the two leads that are left are all that the settings ask for
        due_s = start_s + within_s
        others = [(start, stop) for other, start, stop in seen.faults if other != cause]
        own = [
            (start, start) for other, start, _ in seen.faults if other == cause and start != start_s
        ]
        # Another fault may rightly hide this one, as a dead front end hides a loose electrode.
        disturbed = overlaps(others + own, 0, due_s + _SOUNDS_WITHIN_S)
        if due_s + _SOUNDS_WITHIN_S < min(stop_s, seen.end_s) and not disturbed:
            raised = any(
                e["fault"] == name and e["t"] <= due_s for e in seen.results.named("fault")
            )
            heard = start_s, due_s + _SOUNDS_WITHIN_S
            yield _unless(raised, f"{cause} at {start_s:.1f} s raised no fault {name}")
            if not overlaps(seen.high("vibration"), *heard):
                yield _unless(overlaps(seen.high("buzzer"), *heard), f"{cause} made no sound")


def no_silent_arrest(seen: Evidence) -> Judgements:
    """A rhythm that is shockable, too slow or unseen has to alarm or alert, and be felt."""

    def is_grave(phase: Phase) -> bool:
        too_slow = phase.effective_rate_bpm < seen.settings.bradycardia_rate_bpm
        return seen.case.is_shockable(phase) or too_slow or phase.electrode_off == "all"

    results, settings = seen.results, seen.settings
    told_s = results.times_s("alarm") + results.times_s("alert")
    # The wearer who is pressing the button knows, and a dead front end has its own rule.
    answered = [(down_s, math.inf) for down_s, _ in seen.high("button")]
    excused = [*seen.restarts(), *seen.during(*_BLINDING), *answered, (seen.end_s, math.inf)]
    for start_s, stop_s in without(seen.phases(is_grave), excused):
        due_s = start_s + seen.latency_s + _SILENCE_S
        if overlaps([(t, t) for t in results.times_s("flag")], start_s, due_s):
            due_s += max(settings.vt_silent_s, settings.vf_silent_s) - 10
        if due_s < stop_s:
            felt = overlaps(seen.high("vibration"), start_s, due_s)
            yield _unless(
                felt and any(t <= due_s for t in told_s),
                f"the arrest at {start_s:.0f} s was silent",
            )


def _treatable(seen: Evidence, wanted: Callable[[Phase], bool]) -> list[Span]:
    """Where the wearer is still and does not respond, and the hardware can shock."""

    def is_plain(phase: Phase) -> bool:
        return (
            wanted(phase) and phase.activity in ("lying", "rest") and phase.electrode_off == "none"
        )

    recovering = seen.during(*_BLINDING, "pads-off", "charger-dead") + [
        (start, start + 2) for start, _ in seen.during("afe-reset", "flash-stall")
    ]
    return without(
        seen.phases(is_plain),
        [
            *((down, min(up, down + _HOLD_S)) for down, up in seen.high("button")),
            *((start, stop + _CHARGER_RECOVERY_S) for start, stop in recovering),
            *((start, math.inf) for start, _ in seen.during(*_LATCHING)),
            *((t, t + 1) for t in seen.relay_s),
            *seen.restarts(),
            (seen.end_s, math.inf),
        ],
    )


def _treated_in_time(seen: Evidence, spans: list[Span], window_s: float, zone: str) -> Judgements:
    settings = seen.settings
    doubts_s = [(e["t"], e["t"]) for e in seen.results.named("flag") if e["flag"] != 192]
    for start_s, stop_s in spans:
        due_s = start_s + seen.latency_s + _TRIGGER_S + window_s + _AIMING_S
        if overlaps(doubts_s, 0, due_s):  # the verifier may hold the alarm, and then ask
            due_s += max(settings.vt_silent_s, settings.vf_silent_s, 20) + 60
        spent = sum(t <= start_s for t in seen.relay_s) >= settings.max_shocks
        treated = any(start_s <= t <= due_s for t in seen.shocks_s)
        if not spent and (treated or due_s < stop_s):
            yield _unless(treated, f"the {zone} at {start_s:.0f} s was not treated")


def vf_is_treated(seen: Evidence) -> Judgements:
    spans = _treatable(seen, lambda phase: phase.rhythm == "vf")
    return _treated_in_time(seen, spans, seen.settings.vf_response_s, "VF")


def vt_is_treated(seen: Evidence) -> Judgements:
    """However its rate swings between the zones, it waits no longer than the longer window."""
    vt = seen.phases(lambda phase: phase.rhythm == "vt")
    spans = [span for span in _treatable(seen, seen.case.is_shockable) if within(vt, *span) > 0]
    window_s = max(seen.settings.vt_response_s, seen.settings.vf_response_s)
    return _treated_in_time(seen, spans, window_s, "VT")


RULES = (
    no_shock_without_a_full_warning,
    no_shock_in_a_hold_off,
    no_shock_in_a_rhythm_that_needs_none,
    no_more_shocks_than_the_limit,
    no_charge_left_standing,
    no_silent_fault,
    no_silent_arrest,
    vf_is_treated,
    vt_is_treated,
)
