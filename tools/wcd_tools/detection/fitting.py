"""Learns a wearer's channel lags and QRS shape from a quiet recording."""

import numpy as np

from wcd.beats.lead import RING_SAMPLES
from wcd.findings import BRADYCARDIA, NO_SIGNAL, NORMAL, UNKNOWN
from wcd.pipeline import Listener, Pipeline
from wcd.sampling import CHANNELS, INPUT_RATE_HZ, SAMPLE_MS
from wcd.settings import Settings
from wcd.signal.frontend import MAX_LAG_MS
from wcd_tools.detection.analysis import drive
from wcd_tools.inputs.source import Source
from wcd_tools.support.errors import UserError

_LONGEST_S = 120
_FEWEST_BEATS = 12
_STEADY_Q8 = 190
_REACH = 5  # samples either side of a beat in which a lead's own peak is sought


class _Fitting(Listener):
    def __init__(self, source: Source, delays_ms: list[int]) -> None:
        self.envelopes: list[list[list[int]]] = []
        """The envelope round each beat, on each lead."""
        self.rhythms: list[str] = []
        self.pipeline = Pipeline(Settings(channel_delays_ms=delays_ms), self)
        drive(self.pipeline, source, 0, min(source.frame_count, _LONGEST_S * INPUT_RATE_HZ))

    def second(self, t_ms: int, rate_bpm: int | None, rhythm: str, advice: str) -> None:
        self.rhythms.append(rhythm)

    def tick(self) -> None:
        detector = self.pipeline.beats
        for offset in detector.found:
            around = (
                detector.first_judged + offset + np.arange(-_REACH, _REACH + 1)
            ) % RING_SAMPLES
            self.envelopes.append(
                [[lead.envelope_log_q8[n] for n in around] for lead in detector.leads[:CHANNELS]]
            )

    def steady_channels(self) -> list[int]:
        detector = self.pipeline.beats
        return [
            channel
            for channel, lead in enumerate(detector.leads[:CHANNELS])
            if lead.usable and detector.memories[lead.channel].steadiness_q8 >= _STEADY_Q8
        ]


def _peak_ms(envelope_log_q8: np.ndarray) -> float:
    """The centre of the envelope's top, which is finer than a sample."""
    weights = 2 ** (4 * (envelope_log_q8 - envelope_log_q8.max()) / 256)
    return float(np.average(np.arange(len(weights)), weights=weights)) * SAMPLE_MS


def fit(source: Source, settings: Settings) -> Settings:
    """`settings` with the delays that align the channels, and each one's QRS template.

    Harmless rhythms are removed, since a new fitting may be of another wearer.
    """
    first = _Fitting(source, [0] * CHANNELS)
    channels = first.steady_channels()
    rhythms = [rhythm for rhythm in first.rhythms if rhythm != NO_SIGNAL]  # as in a self-test
    calm = sum(rhythm in (NORMAL, BRADYCARDIA, UNKNOWN) for rhythm in rhythms)
    if len(first.envelopes) < _FEWEST_BEATS or not channels or calm < 0.9 * len(rhythms):
        raise UserError(
            f"{source.name} has no steady resting rhythm to fit to: record 30 s at rest"
        )
    peaks_ms = [_peak_ms(envelope) for envelope in np.median(first.envelopes, axis=0)]
    latest_ms = max(peaks_ms[channel] for channel in channels)
    delays_ms = [
        min(2 * round((latest_ms - peaks_ms[channel]) / 2), MAX_LAG_MS)
        if channel in channels
        else 0
        for channel in range(CHANNELS)
    ]
    aligned = _Fitting(source, delays_ms).pipeline.beats
    templates = [
        list(aligned.memories[lead.channel].usual.values_q4) if channel in channels else []
        for channel, lead in enumerate(aligned.leads[:CHANNELS])
    ]
    fitted = {"channel_delays_ms": delays_ms, "qrs_templates": templates, "harmless_rhythms": []}
    return Settings.from_dict(settings.to_dict() | fitted)
