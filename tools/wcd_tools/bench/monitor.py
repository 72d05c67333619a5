"""The figures that makers of ECG monitors disclose about their heart rate."""

from pathlib import Path

import numpy as np

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.source import ArraySource, Signal

_SETTLED_S = 20
_STEP_AT_S = 30


def _beats_uv(times_s: Signal, duration_s: float, t_wave_mv: float) -> ArraySource:
    """One lead: a triangle of 1 mV and 100 ms, and half a sine of 180 ms that ends 350 ms on."""
    now_s = np.arange(round(duration_s * INPUT_RATE_HZ)) / INPUT_RATE_HZ
    lead_mv = np.zeros(len(now_s))
    for start_s in times_s:
        lead_mv += np.maximum(1 - abs(now_s - start_s - 0.05) / 0.05, 0)
        lead_mv += t_wave_mv * np.sin(np.pi * np.clip((now_s - start_s - 0.17) / 0.18, 0, 1))
    return ArraySource("test beats", 1000 * lead_mv[:, None])


def _is_near(shown_bpm: int | None, true_bpm: float) -> bool:
    return shown_bpm is not None and abs(shown_bpm - true_bpm) <= max(0.1 * true_bpm, 5)


def counts_with_t_waves_of(t_wave_mv: float) -> bool:
    """Whether each QRS at 80 a minute, and nothing else, is a beat from the 20th second on."""
    starts_s = np.arange(0.3, 59, 0.75)
    found_s = np.array(analyze(_beats_uv(starts_s, 60, t_wave_mv)).beats_s)
    peaks_s, found_s = starts_s[starts_s > _SETTLED_S] + 0.05, found_s[found_s > _SETTLED_S]
    return len(found_s) == len(peaks_s) and bool(abs(found_s - peaks_s).max() < 0.05)


def tallest_t_wave_mv(most_mv: float = 3) -> float:
    """The height up to which every T wave is rejected, in steps of 0.1 mV."""
    tenths = 0
    while tenths < 10 * most_mv and counts_with_t_waves_of((tenths + 1) / 10):
        tenths += 1
    return tenths / 10


def step_response_s(to_bpm: int, late_s: float) -> float:
    """From the last beat at 80 a minute until the rate stays within 10%, or 5, of the new one."""
    step_s = _STEP_AT_S + late_s
    times_s = np.concatenate([np.arange(step_s, 0, -0.75)[1:], np.arange(step_s, 60, 60 / to_bpm)])
    seconds = analyze(_beats_uv(times_s, 60, 0.3)).seconds
    return max(row.t for row in seconds if not _is_near(row.heart_rate_bpm, to_bpm)) + 1 - step_s


def shown_rates_bpm(record: Path) -> list[int]:
    """For each second after the 20th. No rate is given as 0."""
    seconds = analyze(open_recording(record)).seconds
    return [second.heart_rate_bpm or 0 for second in seconds[_SETTLED_S:]]
