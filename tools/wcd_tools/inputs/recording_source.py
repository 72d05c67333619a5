"""A file's ECG and acceleration, at the firmware's rates and in its units."""

from functools import cache

import numpy as np

from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd.signal.motion import MOTION_RATE_HZ
from wcd_tools.inputs import acceleration
from wcd_tools.inputs.leads import choose_leads
from wcd_tools.inputs.pace_signals import choose_pace_signals
from wcd_tools.inputs.recording import (
    LONGEST_S,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    ReadOptions,
    Recording,
    too_long,
)
from wcd_tools.inputs.resampling import Resampler
from wcd_tools.inputs.source import FRAMES_PER_MOTION_SAMPLE, Frames, Signal, Source, to_frames
from wcd_tools.inputs.units import microvolts_per_unit
from wcd_tools.support.errors import UserError

_LARGEST_ECG_UV = 100_000
_SMALLEST_ECG_UV = 8
_CHUNK_FRAMES = 60 * INPUT_RATE_HZ
_PEEK_SAMPLES = 10_000
_ACCELEROMETER_RANGE_MG = 4000


class RecordingSource(Source):
    """Streams a recording, one chunk in memory at a time."""

    def __init__(self, recording: Recording, options: ReadOptions) -> None:
        self.name, self.notes = recording.name, recording.notes
        self._recording = recording
        leads = self._of_one_rate(recording.leads or self._choose_leads(options), options)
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
        scales = [
            microvolts_per_unit(options.units or recording.units[index], f"{self.name}: {name}")
            for index, name in zip(leads, self.lead_names, strict=True)
        ]
        self._leads = Resampler(
            lambda *span: recording.read(leads, *span) * scales,
            length,
            INPUT_RATE_HZ / self.rate_hz,
        )
        self.frame_count = self._leads.length
        if self.frame_count < INPUT_RATE_HZ:
            raise UserError(
                f"{self.name} holds under a second of signal at {self.rate_hz:g} samples/s: give a"
                " longer recording, or the true rate with --fs"
            )
        self._chunk: tuple[int, Frames] | None = None
        self._check_size()
        self._axes = self._open_axes(options, length)
        self._pace = self._open_pace_signals(options, leads[0])

    def _choose_leads(self, options: ReadOptions) -> list[int]:
        recording = self._recording

        @cache
        def peek(signal: int) -> tuple[Signal, float]:
            rate_hz, length = recording.timing(signal)
            if not length:
                raise UserError(f"{self.name} holds no samples: give a longer recording")
            return recording.read([signal], 0, min(length, _PEEK_SAMPLES))[:, 0], rate_hz

        names = recording.signal_names
        return choose_leads(
            self.name, names, recording.units, options.leads, peek if len(names) > 1 else None
        )

    def _of_one_rate(self, leads: list[int], options: ReadOptions) -> list[int]:
        rates_hz = {index: self._recording.timing(index)[0] for index in leads}
        slower = [index for index in leads if rates_hz[index] < max(rates_hz.values())]
        if slower:
            names = ", ".join(self._recording.signal_names[index] for index in slower)
            if options.leads:
                raise UserError(f"{self.name}: {names} has a lower rate: give --leads of one rate")
            self._note(f"{names} has a lower rate than the other leads, and is left out")
        return [index for index in leads if index not in slower]

    def _note(self, text: str) -> None:
        self.notes += (f"{self.name}: {text}",)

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
        if np.isfinite(leads_uv).mean() > 0.5 and swings_uv.max() < _SMALLEST_ECG_UV:
            self._note(
                f"it starts with swings of only {swings_uv.max():.2g} uV, too little for ECG, which"
                f" read as asystole; check {'--units and ' * bool(swings_uv.max())}--leads"
            )

    def _open_axes(self, options: ReadOptions, lead_length: int) -> Resampler | None:
        recording = self._recording
        axes = acceleration.choose_axes(
            self.name, recording.signal_names, recording.units, options.acceleration
        )
        if not axes:
            return None
        lengths = {recording.timing(index)[1] for index in axes}
        length = lengths.pop()
        rate_hz = self.rate_hz * length / lead_length
        if lengths or not 1 <= rate_hz <= MAX_RATE_HZ:
            self._note("the acceleration's axes have no one usable rate, so it is not used")
            return None
        first = recording.read(axes, 0, min(length, _PEEK_SAMPLES))
        scale, note = acceleration.milli_g_per_step(recording.units[axes[0]], first)
        if note:
            self._note(note)
        if not scale:
            return None
        return Resampler(
            lambda *span: recording.read(axes, *span) * scale, length, MOTION_RATE_HZ / rate_hz
        )

    def _open_pace_signals(self, options: ReadOptions, lead: int) -> Resampler | None:
        recording, names = self._recording, self._recording.signal_names
        signals = choose_pace_signals(self.name, names, options.pace)
        if not signals:
            return None
        try:
            if any(recording.timing(index) != recording.timing(lead) for index in signals):
                raise UserError(f"{self.name}: the pace signals need the same rate as the leads")
            scales = [
                microvolts_per_unit(
                    options.units or recording.units[index], f"{self.name}: {names[index]}"
                )
                for index in signals
            ]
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
