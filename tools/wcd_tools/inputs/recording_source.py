"""A file's ECG and acceleration, at the firmware's rates and in its units."""

import numpy as np

from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd_tools.inputs.acceleration import open_acceleration
from wcd_tools.inputs.choice import choose
from wcd_tools.inputs.excerpt import excerpt
from wcd_tools.inputs.levels import CLIPPED_S, Levels, find_levels
from wcd_tools.inputs.recording import (
    LONGEST_S,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    Choice,
    ReadOptions,
    Recording,
    too_long,
)
from wcd_tools.inputs.resampling import Resampler
from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, Frames, Signal, Source, to_frames
from wcd_tools.inputs.units import microvolts_per_unit
from wcd_tools.support.errors import UserError

_LARGEST_ECG_UV = 100_000
_LARGE_ECG_UV = 50_000
_SMALLEST_ECG_UV = 8
_CHUNK_FRAMES = 60 * INPUT_RATE_HZ
_PEEK_SAMPLES = 10_000
_ACCELEROMETER_RANGE_MG = 4000


class RecordingSource(Source):
    """Streams a recording, one chunk in memory at a time.

    With `as_stored` the leads keep their offsets and their clipping. Training and evaluation need
    that, since a board that is fed by such an amplifier is not told of either.
    """

    def __init__(self, recording: Recording, options: ReadOptions, as_stored: bool = False) -> None:
        self.name, self.notes = recording.name, recording.notes
        self._recording = recording
        choice = recording.choice or self._choose(options)
        self._note(*choice.notes)
        leads = self._of_one_rate(choice.leads, options)
        stated_hz, length = recording.timing(leads[0])
        self.rate_hz = stated_hz if options.rate_hz is None else options.rate_hz
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise UserError(
                f"{self.name}: {self.rate_hz:g} samples/s is outside {MIN_RATE_HZ}-{MAX_RATE_HZ};"
                " pass the true rate with --fs"
            )
        if length > LONGEST_S * self.rate_hz:
            raise too_long(self.name)
        self.lead_names = [recording.signal_names[index] for index in leads]
        self._levels = [Levels(scale) for scale in self._scales(leads, options)]
        self._lead_indices, self._length = leads, length
        self._clipped_samples = round(CLIPPED_S * self.rate_hz)
        self._leads = Resampler(self._read_uv, length, INPUT_RATE_HZ / self.rate_hz)
        self.frame_count = self._leads.length
        if self.frame_count < INPUT_RATE_HZ:
            raise UserError(
                f"{self.name} holds under a second of signal at {self.rate_hz:g} samples/s: give a"
                " longer recording, or the true rate with --fs"
            )
        ecg_share = 1.0 if as_stored else self._find_levels()
        self._chunk: tuple[int, Frames] | None = None
        self._check_size()
        self._axes = None
        if choice.axes:
            duration_s = length / self.rate_hz
            self._axes, notes = open_acceleration(
                recording, choice.axes, duration_s, ecg_share, options
            )
            self._note(*(f"the acceleration {note}" for note in notes))
        self._pace = self._open_pace_signals(choice.pace, options, leads[0])
        used = {*leads, *(choice.axes if self._axes else ()), *(choice.pace if self._pace else ())}
        self.unused_names = tuple(
            name for index, name in enumerate(recording.signal_names) if index not in used
        )

    def _choose(self, options: ReadOptions) -> Choice:
        recording = self._recording

        def peek(signal: int) -> tuple[Signal, float]:
            rate_hz, length = recording.timing(signal)
            if not length:
                raise UserError(f"{self.name} holds no samples: give a longer recording")
            return recording.peek(signal, min(length, _PEEK_SAMPLES)), rate_hz

        return choose(self.name, recording.signal_names, recording.units, options, peek)

    def _scales(self, signals: list[int], options: ReadOptions) -> list[float]:
        names, units = self._recording.signal_names, self._recording.units
        return [
            microvolts_per_unit(options.units or units[index], f"{self.name}: {names[index]}")
            for index in signals
        ]

    def _find_levels(self) -> float:
        """Returns the share of the seconds in which some lead has samples."""
        recording, leads = self._recording, self._lead_indices
        seconds = excerpt(lambda *span: recording.read(leads, *span), self._length, self.rate_hz)
        notes: dict[str, list[str]] = {}
        for place, index in enumerate(leads):
            own, scale = seconds[:, :, place], self._levels[place].microvolts_per_unit
            stated_range = recording.ranges[index] if recording.ranges else None
            self._levels[place] = find_levels(own, scale, stated_range)
            for note in self._levels[place].notes(own, self._clipped_samples):
                notes.setdefault(note, []).append(self.lead_names[place])
        self._note(*(f"{', '.join(names)}: {note}" for note, names in notes.items()))
        return float(np.isfinite(seconds).any(axis=(1, 2)).mean())

    def _read_uv(self, start: int, stop: int) -> Signal:
        # A clipped stretch may only just reach into this one.
        margin = self._clipped_samples
        first, last = max(start - margin, 0), min(stop + margin, self._length)
        stored = self._recording.read(self._lead_indices, first, last)
        pairs = zip(self._levels, stored.T, strict=True)
        leads_uv = np.column_stack([levels.to_uv(own, margin) for levels, own in pairs])
        return leads_uv[start - first : stop - first]

    def _of_one_rate(self, leads: list[int], options: ReadOptions) -> list[int]:
        rates_hz = {index: self._recording.timing(index)[0] for index in leads}
        slower = [index for index in leads if rates_hz[index] < max(rates_hz.values())]
        if slower:
            names = ", ".join(self._recording.signal_names[index] for index in slower)
            if options.leads:
                raise UserError(f"{self.name}: {names} has a lower rate: give --leads of one rate")
            self._note(f"{names} has a lower rate than the other leads, and is left out")
        return [index for index in leads if index not in slower]

    def _note(self, *texts: str) -> None:
        self.notes += tuple(f"{self.name}: {text}" for text in texts)

    def _check_size(self) -> None:
        """Catch a wrong unit, in which ECG would pass for a lead that is off, or for asystole."""
        seconds = min(int(self.duration_s), 30)
        leads_uv = self.leads_uv(0, seconds * INPUT_RATE_HZ).reshape(seconds, INPUT_RATE_HZ, -1)
        swings_uv = np.nan_to_num(np.ptp(leads_uv, axis=1))
        if (usual_uv := np.median(swings_uv, axis=0).min()) > _LARGEST_ECG_UV:
            raise UserError(
                f"{self.name} swings by {usual_uv / 1000:,.0f} mV, which no ECG does: pass its true"
                " --units"
            )
        if usual_uv > _LARGE_ECG_UV:
            self._note(f"it swings by {usual_uv / 1000:.0f} mV, too much for ECG; check --units")
        if np.isfinite(leads_uv).mean() > 0.5 and swings_uv.max() < _SMALLEST_ECG_UV:
            self._note(
                f"it starts with swings of only {swings_uv.max():.2g} uV, too little for ECG, which"
                f" read as asystole; check {'--units and ' * bool(swings_uv.max())}--leads"
            )

    def _open_pace_signals(
        self, signals: list[int], options: ReadOptions, lead: int
    ) -> Resampler | None:
        recording = self._recording
        if not signals:
            return None
        try:
            if any(recording.timing(index) != recording.timing(lead) for index in signals):
                raise UserError(f"{self.name}: the pace signals need the same rate as the leads")
            scales = self._scales(signals, options)
        except UserError:
            if options.pace:
                raise
            self._note("the pace signals are not in volts at the leads' rate, so are not used")
            return None
        return Resampler(
            lambda *span: recording.read(signals, *span) * scales,
            recording.timing(lead)[1],
            INPUT_RATE_HZ / self.rate_hz,
        )

    def leads_uv(self, start: int, stop: int) -> Signal:
        """The chosen leads at 500 samples/s, with NaN in the gaps."""
        return self._leads.samples(start, stop)

    def ecg_uv(self, start: int, stop: int) -> Frames:
        stop = min(stop, self.frame_count)
        parts = [to_frames(np.empty((0, 1)))]
        while start < stop:
            offset = start % _CHUNK_FRAMES
            parts.append(self._chunk_at(start - offset)[offset : offset + stop - start])
            start += len(parts[-1])
        return np.concatenate(parts)

    def acceleration_mg(self, start: int, stop: int) -> Frames:
        first, last = start // FRAMES_PER_MOTION_SAMPLE, stop // FRAMES_PER_MOTION_SAMPLE
        if not self._axes or first >= min(last, self._axes.length):
            return super().acceleration_mg(start, stop)
        samples_mg = self._axes.samples(first, min(last, self._axes.length), hold=True)
        return (
            np.rint(samples_mg)
            .clip(-_ACCELEROMETER_RANGE_MG, _ACCELEROMETER_RANGE_MG)
            .astype(np.int32)
        )

    def _chunk_at(self, start: int) -> Frames:
        if self._chunk is None or self._chunk[0] != start:
            stop = min(start + _CHUNK_FRAMES, self.frame_count)
            self._chunk = start, to_frames(self.leads_uv(start, stop))
            if self._pace:
                pace_uv = to_frames(self._pace.samples(start, stop))
                self._chunk[1][:, CHANNELS:] = pace_uv[:, :-CHANNELS]
        return self._chunk[1]
