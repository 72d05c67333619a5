"""Where the rhythm network's training windows come from, and what each may be called."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from wcd.noise.verifier import AAD_EXIT
from wcd.sampling import INPUT_RATE_HZ, INVALID_UV, RATE_HZ
from wcd_tools.corpus.catalogue import Record
from wcd_tools.corpus.labels import CHALLENGE_ALARM_S, Labels, covered_s, read_labels
from wcd_tools.inputs.source import Signal, to_frames
from wcd_tools.patient.heart import Heart
from wcd_tools.records import Episode
from wcd_tools.training.bank import front_end_output
from wcd_tools.training.wearers import FIRST_TRAINING_SEED, random_phase

# The longest stretch of a source that one window can cover, sped up.
SPAN_S = 6.0
_STEP_S = 0.25
_SIMULATED_S = 12
_SIMULATED_KINDS = {
    "sinus": "organised", "af": "organised", "svt": "organised",
    "vt": "vt", "torsades": "vf", "vf": "vf",
}  # fmt: skip


@dataclass(frozen=True)
class Material:
    """One signal, with the times at which a window of each kind may end."""

    signal_uv: Signal
    ends_s: dict[str, np.ndarray]
    lead_count: int = 2
    fold: int = -1
    """-1 for simulated hearts and reviewed episodes, which belong to no fold."""


def recorded(record: Record) -> Material:
    source = record.open()
    frames = source.ecg_uv(0, source.frame_count)
    labels = read_labels(record)
    ends_s = np.arange(SPAN_S, source.duration_s - 1, _STEP_S)

    def share(spans: list[tuple[float, float]], last_s: float = 4.5) -> np.ndarray:
        return covered_s(spans, ends_s - last_s, ends_s) / last_s

    # A clipped stretch inside an arrest shows nothing of the arrest.
    invalid = np.concatenate([[0], np.cumsum(frames[:, 0] == INVALID_UV)])
    end_frames = (ends_s * INPUT_RATE_HZ).astype(int)
    unclipped = invalid[end_frames] - invalid[end_frames - 4 * INPUT_RATE_HZ] < 50
    readable = unclipped & (share(labels.noise) == 0)
    rapid = share(labels.rapid_vt) > 0.95
    kinds = {
        "vf": readable & (share(labels.vf) > 0.95),
        "rapid_vt": readable & rapid,
        "slow_vt": readable & ~rapid & (share(labels.vt) > 0.95) & (not labels.rapid_vt),
        "organised": (share(labels.vf + labels.vt) < 0.25)
        & _known_organised(record, labels, ends_s),
    }
    return Material(
        front_end_output(frames),
        {kind: ends_s[chosen] for kind, chosen in kinds.items() if chosen.any()},
        min(len(source.lead_names), 2),
        record.fold,
    )


def _known_organised(record: Record, labels: Labels, ends_s: np.ndarray) -> np.ndarray:
    """Where the absence of a VT or VF label can be believed."""
    if record.database == "cudb":
        # Its VT is unlabelled, so take only slow stretches well clear of the arrests.
        beats = np.searchsorted(labels.beats_s, ends_s) - np.searchsorted(
            labels.beats_s, ends_s - SPAN_S
        )
        near_vf = covered_s(labels.vf, ends_s - SPAN_S - 5, ends_s + 5) > 0
        return (beats >= 2) & (beats * 60 / SPAN_S < 135) & ~near_vf
    if record.database == "challenge2015":
        refuted = not labels.monitor_was_right
        return (ends_s <= CHALLENGE_ALARM_S) & (refuted or labels.monitor_alarm == "Tachycardia")
    return np.ones(len(ends_s), dtype=bool)


def reviewed(mark: str, episode: Episode) -> Material:
    """A mark holds from just before the trigger until a shock, or the episode's end."""
    results = episode.results
    trigger_s = min(results.times_s("flag") + results.times_s("alarm"), default=results.duration_s)
    ends_s = [event["t"] for event in results.named("flag") if event.get("flag") == AAD_EXIT]
    ends_s += [t - SPAN_S - 2 for t in results.times_s("episode_end")] + results.times_s("shock")
    span_s = np.arange(max(trigger_s - 2, SPAN_S), min([results.duration_s - 1, *ends_s]), _STEP_S)
    leads_uv = episode.excerpt.leads_uv
    live = [
        lead for lead in range(leads_uv.shape[1]) if np.isfinite(leads_uv[:, lead]).mean() > 0.5
    ] or [0]
    upsampled_uv = signal.resample_poly(np.nan_to_num(leads_uv[:, live]), INPUT_RATE_HZ, RATE_HZ)
    kinds = {"vf" if mark == "arrhythmia" else "organised": span_s} if len(span_s) else {}
    return Material(front_end_output(to_frames(upsampled_uv)), kinds, len(live))


def simulated(rng: np.random.Generator, count: int) -> list[Material]:
    materials = []
    for number in range(count):
        rhythm = rng.choice(list(_SIMULATED_KINDS), p=(0.3, 0.15, 0.15, 0.22, 0.05, 0.13))
        phase = random_phase(rng, rhythm, _SIMULATED_S)
        kind = _SIMULATED_KINDS[rhythm]
        if rhythm == "vt" and rng.random() < 0.3:  # an escape rhythm: as wide, but slow
            phase, kind = (
                replace(phase, rate_bpm=rng.uniform(25, 115), ectopic_share=rng.choice([0, 0.3])),
                "escape",
            )
        channels_uv = Heart(FIRST_TRAINING_SEED + number).play([phase]).channels_uv
        pair = channels_uv[:, :2] if number % 2 else channels_uv[:, 2:]
        ends_s = {f"simulated_{kind}": np.arange(SPAN_S + 1, _SIMULATED_S, _STEP_S)}
        materials.append(Material(front_end_output(to_frames(pair)), ends_s))
    return materials
