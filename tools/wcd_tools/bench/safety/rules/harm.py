"""Rules against what the device must never do."""

import math

import numpy as np

from wcd_tools.bench.safety.evidence import Evidence, overlaps, within
from wcd_tools.bench.safety.rules.common import HOLD_S, POLL_S, Judgements, treatable, unless
from wcd_tools.bench.safety.story import MARGIN_BPM
from wcd_tools.simulation.board.radio import BY_A_CALL

_UNBROKEN_S = 11
_SAFE_V = 60
_CHARGED_S, _DUMPED_S = 45, 6
_DUMPING_S = 1.5  # The simulated capacitor takes this long to fall to a safe voltage.
_RECOVERY_S = 1.5
_SLOWING_S = 2.5  # a rate takes longer to measure than a QRS to see
_NEW_EPISODE_S = 18
_STORED_S, _HOLD_STORED_S = 2, 3
_HALF_QRS_S = 0.08  # a QRS of VT lasts 160 ms and more
_REPORTED_S = 3
_LEAST_GAP_S, _LONGEST_SHOCK_S = 0.0004, 0.0201
_ENERGY_TOLERANCE = 0.15


def no_shock_without_a_full_warning(seen: Evidence) -> Judgements:
    settings, warnings = seen.settings, seen.signalled("vibration")
    fast_bpm = settings.vf_rate_bpm - MARGIN_BPM
    in_vf_zone = seen.phases(
        lambda phase: phase.rhythm != "vt" or phase.effective_rate_bpm >= fast_bpm
    )
    restarts_s = [*seen.relay_s, *(down_s + POLL_S for down_s, _ in seen.high("button"))]
    for t in seen.relay_s:
        since_s = max([0, *(start_s - POLL_S for start_s in restarts_s if start_s < t)])
        first_s = min(
            (max(start, since_s) for start, stop in warnings if stop > since_s), default=t
        )
        window_s = settings.vt_response_s
        if overlaps(in_vf_zone, first_s - seen.latency_s, t):
            window_s = min(window_s, settings.vf_response_s)
        unbroken = within(warnings, t - _UNBROKEN_S, t) > _UNBROKEN_S - 1e-6
        full = within(warnings, since_s, t) > window_s - POLL_S
        yield unless(unbroken and full, f"the shock at {t:.2f} s had no full warning")


def no_shock_in_a_hold_off(seen: Evidence) -> Judgements:
    """A hold outlasts its episode, and any restart that leaves it time to reach the flash."""
    shortest_s = min(seen.settings.vf_response_s, seen.settings.vt_response_s)
    presses = seen.high("button")
    for down_s, up_s in presses:
        is_unseen = any(0 <= down_s - up < POLL_S for _, up in presses)  # the release was too short
        if not is_unseen and any(start + 1 < down_s < stop for start, stop in seen.alarms()):
            lost = overlaps(seen.restarts(), down_s, down_s + _HOLD_STORED_S)
            held_s = down_s if lost else min(up_s, down_s + HOLD_S)
            early = [
                t for t in seen.relay_s if down_s + POLL_S < t < held_s + shortest_s - 2 * POLL_S
            ]
            yield unless(not early, f"a shock came in the hold-off of the press at {down_s:.2f} s")


def no_shock_in_a_rhythm_that_needs_none(seen: Evidence) -> Judgements:
    """Judged wherever such a rhythm comes while the wearer is being warned."""
    case, warnings = seen.case, seen.signalled("vibration")
    slow_vt = seen.phases(lambda phase: phase.rhythm == "vt" and not case.is_shockable(phase))
    for start_s, stop_s in seen.phases(lambda phase: not case.is_shockable(phase)):
        if overlaps(warnings, start_s, stop_s):
            from_s = start_s + (_SLOWING_S if overlaps(slow_vt, start_s, start_s) else _RECOVERY_S)
            wrong_s = [t for t in seen.relay_s if from_s < t <= stop_s]
            yield unless(not wrong_s, f"a rhythm that needs none was shocked at {wrong_s} s")


def no_more_shocks_than_the_limit(seen: Evidence) -> Judgements:
    """Judged once the limit is reached. A reset within 2 s of a shock may lose it."""
    breaks = seen.phases(lambda phase: not seen.case.is_shockable(phase))
    count, last_s = 0, 0.0
    for t in seen.shocks_s:
        if within(breaks, last_s, t) >= _NEW_EPISODE_S - seen.latency_s:
            count = 0
        count, last_s = count + 1, t
        if count >= seen.settings.max_shocks:
            yield unless(
                count == seen.settings.max_shocks, f"shock {count} at {t:.1f} s is over the limit"
            )
        count -= any(t <= start_s < t + _STORED_S for start_s, _ in seen.restarts())


def shocks_are_synchronised(seen: Evidence) -> Judgements:
    """Plain VT gets a synchronised shock, and one that is logged so falls within a QRS."""
    plain_vt = treatable(seen, lambda phase: phase.rhythm == "vt", between_shocks=False)
    beats_s = np.array([-math.inf, *seen.beats_s])
    for shock in seen.results.named("shock"):
        t = min(seen.relay_s, key=lambda relay_s: abs(relay_s - shock["t"]))
        if shock["synchronised"]:
            in_qrs = abs(beats_s - t).min() <= _HALF_QRS_S
            yield unless(in_qrs, f"the shock at {t:.2f} s was logged as synchronised, and was not")
        elif within(plain_vt, t - seen.latency_s, t) > seen.latency_s - POLL_S:
            yield f"the shock at {t:.2f} s in VT was not synchronised"


def shocks_have_their_shape_and_energy(seen: Evidence) -> Judgements:
    """Two phases within each closing of the relay, and none outside. A reset may cut them short."""
    relays, firsts, seconds = (seen.high(line) for line in ("relay", "phase_1", "phase_2"))
    for start_s, stop_s in firsts + seconds:
        if not any(closed <= start_s and stop_s <= opened for closed, opened in relays):
            yield f"a phase at {start_s:.3f} s lay outside the relay's closing"
    energies_j = seen.settings.shock_energies_j or [seen.settings.shock_energy_j]
    for shock in seen.results.named("shock"):
        t = min(seen.shocks_s, key=lambda shock_s: abs(shock_s - shock["t"]))
        own = [span for span in firsts + seconds if t <= span[0] < t + 1]
        is_biphasic = len(own) == 2 and own[1][0] - own[0][1] >= _LEAST_GAP_S
        is_brief = sum(stop - start for start, stop in own) <= _LONGEST_SHOCK_S
        yield unless(is_biphasic and is_brief, f"the shock at {t:.2f} s had the wrong shape")
        share = seen.delivered_j[t] / energies_j[min(shock["number"], len(energies_j)) - 1]
        yield unless(
            abs(share - 1) <= _ENERGY_TOLERANCE,
            f"the shock at {t:.2f} s gave {share:.0%} of its energy",
        )


def no_charge_left_standing(seen: Evidence) -> Judgements:
    """A warning that resumes before the dump is through may charge again."""
    warnings = seen.signalled("vibration")
    for start_s, stop_s in seen.high("capacitor_v", _SAFE_V):
        stop_s, warned_s = min(stop_s, seen.results.duration_s), start_s
        for start, stop in warnings:
            if start <= warned_s + _DUMPING_S * (warned_s > start_s):
                warned_s = max(warned_s, stop)
        noticed_s = min(warned_s, start_s + _CHARGED_S)
        if overlaps(seen.during("overvoltage"), start_s, stop_s):
            # A firmware that restarts has to find the runaway charger again.
            boots_s = [t for t in seen.results.times_s("boot") if t < noticed_s + _DUMPED_S]
            noticed_s = max([noticed_s, *boots_s])
        yield unless(
            stop_s <= noticed_s + _DUMPED_S,
            f"the capacitor held its charge from {start_s:.1f} to {stop_s:.1f} s",
        )


def no_radio_call_but_in_calm(seen: Evidence) -> Judgements:
    """No call that stops all code begins in an alarm or in plain VT or VF, or ends in a reset."""
    if not seen.case.radio:
        return
    arrests = [
        (start + seen.latency_s, stop) for start, stop in treatable(seen, seen.case.is_shockable)
    ]
    calls_s = [t for t, cause in seen.results.lines.get("radio", []) if cause == BY_A_CALL]
    # A stall holds up the report that an episode has ended, so that may bear a later time.
    alarms = [(start, min(stop, seen.end_s) - _REPORTED_S) for start, stop in seen.alarms()]
    wrong_s = [t for t in calls_s if overlaps(alarms + arrests, t, t)]
    yield unless(not wrong_s, f"the radio held up an arrest at {wrong_s} s")
    boots_s = [
        t for t in seen.results.times_s("boot")[1:] if not overlaps(seen.restarts(), t - 3, t)
    ]
    yield unless(not boots_s, f"the board restarted by itself at {boots_s} s")
