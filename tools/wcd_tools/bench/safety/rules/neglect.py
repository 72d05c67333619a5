"""Rules against silence, and against treatment that does not come."""

import itertools
import math

from wcd_tools.bench.safety.evidence import Evidence, overlaps, within, without
from wcd_tools.bench.safety.rules.common import BLINDING, Judgements, treatable, unless
from wcd_tools.bench.safety.story import doubt_s
from wcd_tools.detection.corpus.labels import Span
from wcd_tools.simulation.patient.phase import Phase

_HELP_S = 60
_STALL_COST = 3  # a stall also spoils the windows that hold its gap
_EXTENSION_S = 60  # of a noise alarm that has been answered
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
        due_s += within(seen.high("radio"), start_s, due_s + 2)
        if due_s + _SOUNDS_WITHIN_S < min(stop_s, seen.end_s) and not disturbed:
            raised = any(
                e["fault"] == name and e["t"] <= due_s for e in seen.results.named("fault")
            )
            heard = start_s, due_s + _SOUNDS_WITHIN_S
            yield unless(raised, f"{cause} at {start_s:.1f} s raised no fault {name}")
            if not overlaps(seen.signalled("vibration"), *heard):
                yield unless(overlaps(seen.signalled("buzzer"), *heard), f"{cause} made no sound")


def no_silent_arrest(seen: Evidence) -> Judgements:
    """A rhythm that is shockable, too slow or unseen has to alarm or alert, and be felt."""

    def is_grave(phase: Phase) -> bool:
        too_slow = phase.effective_rate_bpm < seen.settings.bradycardia_rate_bpm
        return seen.case.is_shockable(phase) or too_slow or phase.electrode_off == "all"

    results, settings = seen.results, seen.settings
    told_s = results.times_s("alarm") + results.times_s("alert")
    gaps = seen.phases(lambda phase: phase.electrode_off == "all")
    # The wearer who is pressing the button knows, and a dead front end has its own rule.
    answered = [(down_s, math.inf) for down_s, _ in seen.high("button")]
    excused = [*seen.restarts(), *seen.during(*BLINDING), *answered, (seen.end_s, math.inf)]
    for start_s, stop_s in without(seen.phases(is_grave), excused):
        due_s = start_s + seen.latency_s + _SILENCE_S
        if overlaps([(t, t) for t in results.times_s("flag")], start_s, due_s):
            due_s += max(settings.vt_silent_s, settings.vf_silent_s) - 10
        if any(start_s < stop < min(due_s, stop_s) for _, stop in gaps):
            due_s += seen.latency_s  # the vote begins again
        if due_s < stop_s:
            felt = overlaps(seen.signalled("vibration"), start_s, due_s)
            yield unless(
                felt and any(t <= due_s for t in told_s),
                f"the arrest at {start_s:.0f} s was silent",
            )


def an_answer_covers_nothing_worse(seen: Evidence) -> Judgements:
    """A wearer who has answered for a slow rate is asked again if it halves or is lost."""
    limit_bpm, start_s = seen.settings.bradycardia_rate_bpm, 0.0
    excused = [
        *seen.restarts(),
        *seen.during(*BLINDING),
        *seen.high("button"),
        (seen.end_s, math.inf),
    ]
    for before, after in itertools.pairwise(seen.case.phases):
        start_s += before.duration_s
        due_s, slow_bpm = start_s + seen.latency_s + _SILENCE_S, before.effective_rate_bpm
        is_worse = after.effective_rate_bpm <= slow_bpm / 2 or after.electrode_off == "all"
        answered = overlaps(seen.high("button"), start_s - before.duration_s, start_s)
        if limit_bpm / 2 < slow_bpm < limit_bpm and answered and is_worse:
            lasts = due_s < start_s + after.duration_s and not overlaps(excused, start_s, due_s)
            if lasts:
                felt = overlaps(seen.signalled("vibration"), start_s, due_s)
                yield unless(felt, f"the answer before {start_s:.0f} s covered a worse rhythm")


def help_is_called(seen: Evidence) -> Judgements:
    """A warning ends in a shock, a response or a recovery, or else a minute on in a call."""
    settings, results = seen.settings, seen.results
    longest_s: float = max(settings.vt_response_s, settings.vf_response_s)
    longest_s += max(doubt_s(settings, "vt"), doubt_s(settings, "vf")) + _EXTENSION_S * bool(
        seen.high("button")
    )
    ends = [
        *seen.high("button"),
        *((t, t + seen.latency_s) for t in seen.relay_s),
        (seen.end_s, math.inf),
    ]
    calls = [(e["t"], e["t"]) for e in results.named("alert") if e["alert"] == "unresponsive"]
    for start_s, stop_s in without(seen.alarms(), ends):
        unable_s = [
            e["t"] for e in results.named("state") if e["state"] == "unable" and e["t"] >= start_s
        ]
        due_s = min([start_s + longest_s, *unable_s]) + _HELP_S + 2
        if (
            due_s < stop_s
            and within(seen.phases(seen.case.is_shockable), start_s, due_s) > due_s - start_s - 1
        ):
            yield unless(overlaps(calls, 0, due_s), f"no help was called by {due_s:.0f} s")


def _was_doubted(seen: Evidence, start_s: float, stop_s: float) -> bool:
    """Whether the verifier began to doubt in this stretch, or was in doubt as it began."""
    flags = seen.results.named("flag")
    earlier = [event for event in flags if event["t"] < start_s]
    own = earlier[-1:] + [event for event in flags if start_s <= event["t"] <= stop_s]
    return any(event["name"] in ("AAD_START", "AAD_TIMEOUT") for event in own)


def _treated_in_time(seen: Evidence, spans: list[Span], window_s: float, zone: str) -> Judgements:
    settings = seen.settings
    for start_s, stop_s in spans:
        due_s = start_s + seen.latency_s + _TRIGGER_S + window_s + _AIMING_S
        due_s += _STALL_COST * within(seen.high("radio"), start_s, due_s)
        if _was_doubted(seen, start_s, due_s):
            due_s += max(doubt_s(settings, zone.lower()), doubt_s(settings, "vf"))
            due_s += _EXTENSION_S * overlaps(seen.high("button"), 0, start_s)
        spent = sum(t <= start_s for t in seen.relay_s) >= settings.max_shocks
        treated = any(start_s <= t <= due_s for t in seen.shocks_s)
        if not spent and (treated or due_s < stop_s):
            yield unless(treated, f"the {zone} at {start_s:.0f} s was not treated")


def vf_is_treated(seen: Evidence) -> Judgements:
    spans = treatable(seen, lambda phase: phase.rhythm == "vf")
    return _treated_in_time(seen, spans, seen.settings.vf_response_s, "VF")


def vt_is_treated(seen: Evidence) -> Judgements:
    """However its rate swings between the zones, it waits no longer than the longer window."""
    vt = seen.phases(lambda phase: phase.rhythm == "vt")
    spans = [span for span in treatable(seen, seen.case.is_shockable) if within(vt, *span) > 0]
    window_s = max(seen.settings.vt_response_s, seen.settings.vf_response_s)
    return _treated_in_time(seen, spans, window_s, "VT")
