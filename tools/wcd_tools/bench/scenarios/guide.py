"""Talks an operator through a scenario on a patient simulator, and judges the board's answers."""

from collections.abc import Callable
from dataclasses import asdict

from wcd.settings import Settings
from wcd_tools.bench.scenarios.scenario import Scenario
from wcd_tools.review.results import Outcome, Results
from wcd_tools.simulation.board.link import FAULTS, USUAL_PAD_OHM
from wcd_tools.simulation.patient.phase import VENTRICULAR, Phase
from wcd_tools.support.errors import UserError
from wcd_tools.target.console import Console

_SELECTIONS = {
    "sinus": "normal sinus rhythm",
    "af": "atrial fibrillation",
    "svt": "supraventricular tachycardia",
    "vt": "monomorphic ventricular tachycardia",
    "torsades": "polymorphic ventricular tachycardia",
    "flutter": "ventricular flutter, or a sine wave",
    "vf": "ventricular fibrillation",
    "asystole": "asystole",
    "bigeminy": "ventricular bigeminy",
    "slow_alternating": "slow alternating ventricular bigeminy",
    "rapid_alternating": "rapid alternating ventricular bigeminy",
    "bidirectional": "bidirectional systoles",
    "idioventricular": "idioventricular rhythm",
    "agonal": "agonal rhythm",
    "post_shock": "a slow, uneven rhythm with ST elevation, as after a shock",
}
# What to do about each field of a phase that is not at its default.
_EXTRAS = {
    "t_wave_ratio": "T waves of {t_wave_ratio:g} times the R wave",
    "bundle_branch_block": "bundle branch block",
    "ectopic_share": "{ectopic_share:.0%} premature ventricular beats",
    "pacing": "{pacing} pacing at {pacing_rate_bpm:g}/min, {pulse_mv:g} mV, {pulse_ms:g} ms",
    "tail_mv": "an overshoot of {tail_mv:g} mV with a time constant of {tail_ms:g} ms",
    "av_delay_ms": "an AV delay of {av_delay_ms:g} ms",
    "capture_share": "capture by {capture_share:.0%} of pulses",
    "undersensing": "asynchronous pacing",
    "artefact_mv": "{artefact_mv:g} mV of artefact at {artefact_hz:g} Hz, electrode: {artefact_at}",
    "shaking_mg": "the board shaken by {shaking_mg:g} mg at {artefact_hz:g} Hz",
    "acceleration_gain": "the board moved {acceleration_gain:g} times as hard",
    "lag_ms": "channels 2 and 4 late by {lag_ms:g} ms",
    "offset_mv": "{offset_mv:g} mV of offset",
    "wander_mv": "{wander_mv:g} mV of wander",
    "mains_mv": "{mains_mv:g} mV of {mains_hz:g} Hz",
    "electrode_off": "electrode off: {electrode_off}",
    "qrs_width_ratio": "a QRS of {qrs_width_ratio:g} times the usual width",
    "compressions_mv": "{compressions_mv:g} mV of chest compression artefact",
    "bad_contact_mv": "{bad_contact_mv:g} mV of contact noise, electrode: {bad_contact_at}",
    "clip_mv": "the signal clipped at {clip_mv:g} mV",
    "therapy_capture_share": "capture by {therapy_capture_share:.0%} of the board's own pulses",
}


def selection(phase: Phase) -> str:
    parts, fields, defaults = [_SELECTIONS[phase.rhythm]], asdict(phase), asdict(Phase(0))
    if phase.rhythm not in ("vf", "asystole"):
        parts.append(f"{phase.effective_rate_bpm:g}/min")
    if phase.rhythm != "asystole":
        parts.append(f"{phase.amplitude_mv:g} mV")
    if phase.activity not in ("rest", "lying"):
        parts.append(f"motion artefact, with the board shaken as in {phase.activity}")
    return ", ".join(
        parts
        + [
            text.format(**fields)
            for name, text in _EXTRAS.items()
            if fields[name] != defaults[name]
        ]
    )


def _cues(scenario: Scenario) -> list[tuple[float, str]]:
    cues = [
        (start / 1e6, f"Press the response button for {(stop - start) / 1e6:g} s")
        for start, stop in scenario.presses
    ]
    if scenario.pad_ohm != USUAL_PAD_OHM:
        cues.append((0, f"Set the pads' load to {scenario.pad_ohm:g} ohm"))
    return sorted(
        cues
        + [(start / 1e6, f"Cause this fault: {FAULTS[name]}") for name, start, _ in scenario.faults]
    )


def _require_settings(scenario: Scenario, stored: dict[str, object]) -> None:
    defaults = Settings().to_dict()
    for name, value in scenario.settings.to_dict().items():
        if value != defaults[name] and value != stored.get(name):
            raise UserError(
                f"{scenario.name} needs {name} = {value} on the board: set it with `wcd deploy"
                " --settings`"
            )


def guide(
    scenario: Scenario,
    console: Console,
    tell: Callable[[str], None],
    wait: Callable[[], object] | None,
) -> tuple[Results, list[Outcome]]:
    """Each phase starts when `wait` returns. Without it, the phases follow one another unbroken."""
    if scenario.settings.to_dict() != Settings().to_dict():
        _require_settings(scenario, console.ask("settings"))
    results, cues = Results(sum(phase.duration_s for phase in scenario.phases)), _cues(scenario)
    start_ms, offset_ms = 0, None
    for number, phase in enumerate(scenario.phases, 1):
        tell(
            f"Step {number} of {len(scenario.phases)}, for {phase.duration_s:g} s. Select:"
            f" {selection(phase)}."
        )
        if wait:
            wait()
            console.discard_input()
            offset_ms = None
        stop_ms, shocks = start_ms + round(1000 * phase.duration_s), 0
        for message in console.messages():
            fields = message.fields
            if offset_ms is None or fields.get("event") == "boot":
                offset_ms = max(start_ms, 1000 * len(results.seconds)) - message.t_ms // 1000 * 1000
            t_ms = message.t_ms + offset_ms
            message._replace(t_ms=t_ms).tell(results)
            while cues and cues[0][0] <= t_ms / 1000:
                tell(cues.pop(0)[1])
            shocks += fields.get("event") == "shock"
            if (
                fields.get("event") == "shock"
                and shocks == scenario.shocks_to_convert
                and phase.rhythm in VENTRICULAR
            ):
                tell("That shock converts. Select: normal sinus rhythm, 64/min.")
            if message.kind == "second" and t_ms >= stop_ms:
                break
        start_ms = stop_ms
    results.finish()
    return results, [expectation.judge(results, None) for expectation in scenario.expectations]
