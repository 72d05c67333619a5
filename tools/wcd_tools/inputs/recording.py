"""A file's signals, and their conversion to the firmware's rate and units."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import signal

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.errors import UserError
from wcd_tools.inputs.leads import choose_leads, microvolts_per_unit
from wcd_tools.inputs.source import Frames, Signal, Source, to_frames

MIN_RATE_HZ = 50
MAX_RATE_HZ = 50_000
LONGEST_S = 7 * 86_400
_IMPLAUSIBLE_UV = 100_000
_CHUNK_FRAMES = 60 * INPUT_RATE_HZ
_FILTER_HALF_LENGTH = 8  # in samples of the slower rate


@dataclass(frozen=True)
class Recording:
    """Signals as a file stores them. What the file does not state is None or empty."""

    name: str
    signal_names: list[str]
    units: list[str]
    timing: Callable[[list[int]], tuple[float | None, int]]
    """The chosen signals' rate and length."""
    read: Callable[[list[int], int, int], Signal]
    """(signals, start, stop) to one column a signal, in `units`, with NaN where invalid."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the file was read."""


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file, over what it says itself."""

    leads: str | None = None
    rate_hz: float | None = None
    units: str | None = None
    decimal: str | None = None
    """A text table's decimal mark."""


def _anti_alias_taps(up: int, down: int) -> Signal:
    slower = max(up, down)
    taps = signal.firwin(2 * _FILTER_HALF_LENGTH * slower + 1, 1 / slower, window=("kaiser", 7))
    # Every phase must pass DC alike, or an electrode offset comes out as a tone.
    for phase in range(up):
        taps[phase::up] /= taps[phase::up].sum() * up
    return taps


def _hold_through_gaps(samples: Signal, missing: np.ndarray) -> Signal:
    first_valid = np.argmin(missing, axis=0)
    last_valid = np.where(missing, first_valid, np.arange(len(samples))[:, None])
    held = np.take_along_axis(samples, np.maximum.accumulate(last_valid), axis=0)
    return np.nan_to_num(held, nan=0, posinf=0, neginf=0)


class RecordingSource(Source):
    """Streams a recording's ECG leads, one chunk in memory at a time."""

    def __init__(self, recording: Recording, options: ReadOptions) -> None:
        units = [options.units or unit for unit in recording.units]
        self._signals = choose_leads(recording.name, recording.signal_names, units, options.leads)
        stated_hz, self._length = recording.timing(self._signals)
        rate_hz = stated_hz if options.rate_hz is None else options.rate_hz
        if rate_hz is None:
            raise UserError(f"{recording.name} does not state its sample rate: pass --fs HZ")
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise UserError(
                f"{recording.name}: {rate_hz:g} samples/s is outside {MIN_RATE_HZ}-{MAX_RATE_HZ}; "
                "pass the true rate with --fs"
            )
        if self._length / rate_hz > LONGEST_S:
            raise UserError(f"{recording.name} lasts over {LONGEST_S // 86_400} days: split it")
        self.notes = recording.notes
        self.name = recording.name
        self.rate_hz = rate_hz
        self.lead_names = [recording.signal_names[index] for index in self._signals]
        self._scale = np.array(
            [
                microvolts_per_unit(units[index], f"{self.name}: {recording.signal_names[index]}")
                for index in self._signals
            ]
        )
        self._recording = recording
        ratio = Fraction(INPUT_RATE_HZ / rate_hz).limit_denominator(5000)
        self._up, self._down = ratio.numerator, ratio.denominator
        self._taps = None if ratio == 1 else _anti_alias_taps(self._up, self._down)
        self.frame_count = self._length * self._up // self._down
        if self.frame_count < INPUT_RATE_HZ:
            raise UserError(f"{self.name} holds under a second of signal: give a longer recording")
        self._chunk: tuple[int, Frames] | None = None
        self._check_size()

    def _check_size(self) -> None:
        """Raw counts read as volts would otherwise pass for a lead that is off."""
        seconds = min(int(self.duration_s), 30)
        leads_uv = np.nan_to_num(self.leads_uv(0, seconds * INPUT_RATE_HZ))
        usual_uv = np.median(np.ptp(leads_uv.reshape(seconds, INPUT_RATE_HZ, -1), axis=1), axis=0)
        if usual_uv.min() > _IMPLAUSIBLE_UV:
            raise UserError(
                f"{self.name} swings by {usual_uv.min() / 1000:,.0f} mV, which no ECG does: pass"
                " its true --units"
            )

    def leads_uv(self, start: int, stop: int) -> Signal:
        """The chosen leads at 500 samples/s, with NaN in the gaps."""
        up, down = self._up, self._down
        # Whole periods of the resampler either side, so that chunks join exactly.
        margin = _FILTER_HALF_LENGTH // min(up, down) + 1
        first_period = max(start // up - margin, 0)
        last = min((stop // up + 1 + margin) * down, self._length)
        samples = self._recording.read(self._signals, first_period * down, last) * self._scale
        wanted = np.arange(start, stop) - first_period * up
        missing = ~np.isfinite(samples)
        if missing.any():
            samples = _hold_through_gaps(samples, missing)
        if self._taps is not None:
            samples = signal.resample_poly(samples, up, down, window=self._taps, padtype="edge")
        return np.where(missing[wanted * down // up], np.nan, samples[wanted])

    def ecg_uv(self, start: int, stop: int) -> Frames:
        stop = min(stop, self.frame_count)
        parts = [to_frames(np.empty((0, 1)))]
        while start < stop:
            offset = start % _CHUNK_FRAMES
            parts.append(self._chunk_at(start - offset)[offset : offset + stop - start])
            start += len(parts[-1])
        return np.concatenate(parts)

    def _chunk_at(self, start: int) -> Frames:
        if self._chunk is None or self._chunk[0] != start:
            stop = min(start + _CHUNK_FRAMES, self.frame_count)
            self._chunk = start, to_frames(self.leads_uv(start, stop))
        return self._chunk[1]
