"""Where the lead network's examples come from, and what kind each stretch of a signal is."""

from dataclasses import dataclass

import numpy as np

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.folds import NO_FOLD
from wcd_tools.detection.corpus.labels import CHALLENGE_ALARM_S, covered_s, read_labels
from wcd_tools.detection.training.augmentation import beat_trains
from wcd_tools.detection.training.augmentation.mixer import draw
from wcd_tools.detection.training.augmentation.signal_pool import low_passed
from wcd_tools.detection.training.augmentation.wearers import random_phase, training_seed
from wcd_tools.detection.training.data.truth import SPAN_S, beat_rate_bpm, known_organised
from wcd_tools.detection.training.hyperparameters import LeadExamples
from wcd_tools.inputs.source import Signal
from wcd_tools.simulation.patient.heart import Heart
from wcd_tools.simulation.patient.phase import Phase

_STEP_S = 0.25
_MADE_S = 14
_MADE_ENDS_S = np.arange(10, _MADE_S, _STEP_S)
_SLOW_BPM = 110  # a wide rhythm under this rate is no tachycardia
_ORGANISED_KINDS = {
    "fast": "fast",
    "challenge2017": "dry",
    "challenge2011": "dry",
    "wrist": "dry",
    "hexoskin": "garment",
}


@dataclass(frozen=True)
class Segments:
    """One signal of two channels, with the times at which an example of each kind may end."""

    signal_uv: Signal
    ends_s: dict[str, np.ndarray]
    has_two_leads: bool = True
    fold: int = NO_FOLD


def _two_channels(leads_uv: Signal) -> Signal:
    """Of twelve leads, a limb lead and a chest lead differ most."""
    count = leads_uv.shape[1]
    return low_passed(leads_uv[:, [1, 2] if count == 4 else [0, min(count - 1, 1)]])


def recorded(record: Record) -> Segments:
    source, labels = record.open(), read_labels(record)
    leads_uv = source.leads_uv(0, source.frame_count)
    ends_s = np.arange(SPAN_S, source.duration_s - 0.2, _STEP_S)

    def share(spans: list[tuple[float, float]]) -> np.ndarray:
        return covered_s(spans, ends_s - SPAN_S, ends_s) / SPAN_S

    # A clipped stretch inside an arrest shows nothing of the arrest.
    invalid = np.concatenate([[0], np.cumsum(np.isnan(leads_uv[:, 0]))])
    end_frames = (ends_s * INPUT_RATE_HZ).astype(int)
    unclipped = invalid[end_frames] - invalid[end_frames - 5 * INPUT_RATE_HZ] < 250
    readable = unclipped & (share(labels.noise) == 0)
    rapid = share(labels.rapid_vt) > 0.95
    organised = (share(labels.vf + labels.vt) < 0.15) & known_organised(record, labels, ends_s)
    # What misled a monitor or a reader is rare and hard, so it is a kind of its own.
    noisy = (share(labels.noise) > 0.3) | bool({"noisy", "unacceptable"} & set(labels.comments))
    if labels.monitor_alarm and not labels.monitor_was_right:
        noisy |= ends_s > CHALLENGE_ALARM_S - 12
    vf_kind = {"ohca": "traced_vf", "pig": "pig_vf"}.get(record.database, "vf")
    kinds = {
        vf_kind: readable & (share(labels.vf) > 0.95),
        "rapid_vt": readable & rapid,
        "slow_vt": readable & ~rapid & (share(labels.vt) > 0.95) & (not labels.rapid_vt),
        "asystole": organised & (share(labels.asystole) > 0.5),
    }
    organised &= ~kinds["asystole"]
    if record.database == "cudb":
        rate_bpm = beat_rate_bpm(labels, ends_s)
        kinds["asystole"] = organised & (rate_bpm == 0)
        kinds["peri_arrest"] = organised & (rate_bpm > 0) & (rate_bpm < _SLOW_BPM)
        kinds["peri_arrest_fast"] = organised & (rate_bpm >= _SLOW_BPM)
    else:
        kinds[_ORGANISED_KINDS.get(record.database, "organised")] = organised & ~noisy
        kinds["noisy"] = organised & noisy
    return Segments(
        _two_channels(leads_uv),
        {kind: ends_s[chosen] for kind, chosen in kinds.items() if chosen.any()},
        leads_uv.shape[1] > 1,
        record.fold,
    )


def rearranged(rng: np.random.Generator, record: Record, count: int) -> list[Segments]:
    """VT and slow wide rhythms, made of the record's own beats."""
    source = record.open()
    library = beat_trains.BeatLibrary(source.leads_uv(0, source.frame_count), read_labels(record))
    makers = {"rearranged_wide": library.wide_rhythm} if library.conducted else {}
    if library.ventricular:
        makers["rearranged_vt"] = library.tachycardia
    has_two_leads = len(source.lead_names) > 1
    return [
        Segments(
            _two_channels(make(rng, _MADE_S)[0]), {kind: _MADE_ENDS_S}, has_two_leads, record.fold
        )
        for kind, make in makers.items()
        for _ in range(count)
    ]


def simulated(rng: np.random.Generator) -> Segments:
    rhythm = draw(rng, LeadExamples.SIMULATED_RHYTHMS)
    if rhythm == "dying":
        leads_uv, kind = beat_trains.agonal(rng, _MADE_S)[0], "failing"
    else:
        phase = random_phase(rng, rhythm, _MADE_S)
        channels_uv = Heart(training_seed(rng)).play([phase]).channels_uv
        leads_uv, kind = channels_uv[:, rng.permutation(4)[:2]], _simulated_kind(rhythm, phase)
    return Segments(_two_channels(leads_uv), {f"simulated_{kind}": _MADE_ENDS_S})


def _simulated_kind(rhythm: str, phase: Phase) -> str:
    if rhythm == "paced":  # without its pulses, a fast one cannot be told from VT
        return "paced" if phase.pacing_rate_bpm >= _SLOW_BPM else "organised"
    kinds = {"vt": "vt", "torsades": "vf", "flutter": "flutter", "vf": "vf", "failing": "failing"}
    return kinds.get(rhythm, "organised")
