"""WAV. Only our own exports say what a count is in volts."""

from pathlib import Path

import numpy as np
import soundfile

from wcd_tools.inputs.formats.refusals import reading
from wcd_tools.inputs.formats.wav_label import Channel, read_label
from wcd_tools.inputs.recording import MOST_COLUMNS, ReadOptions, Recording
from wcd_tools.inputs.source import Signal
from wcd_tools.inputs.tables.table import finite
from wcd_tools.support.errors import UserError

_FULL_SCALE_COUNTS = {"PCM_U8": 1 << 7, "PCM_16": 1 << 15, "PCM_24": 1 << 23, "PCM_32": 1 << 31}


def _is_cut(path: Path) -> bool:
    with path.open("rb") as file:
        mark, stated_bytes = file.read(4), int.from_bytes(file.read(4), "little")
    return mark == b"RIFF" and stated_bytes > path.stat().st_size


def open_wav(path: Path, options: ReadOptions) -> Recording:
    with reading(path, "WAV"):
        info = soundfile.info(str(path.absolute()))
    if info.channels > MOST_COLUMNS:
        raise UserError(f"{path} has over {MOST_COLUMNS} channels: save the ECG's alone")
    full_scale = _FULL_SCALE_COUNTS.get(info.subtype, 1)
    label = read_label(path)
    # An editor may have kept the label, and changed what it describes.
    if label is None or (len(label), info.subtype) != (info.channels, "PCM_16"):
        if not options.units:
            raise UserError(
                f"{path} is WAV that does not state its scale: pass one count's size, which for a"
                f" full scale of 5 mV is --units {5000 / full_scale:.4g}uV"
            )
        label = [Channel(f"channel {number + 1}", 0, []) for number in range(info.channels)]

    def read(signals: list[int], start: int, stop: int) -> Signal:
        with reading(path, "WAV"):
            shares, _ = soundfile.read(
                str(path.absolute()), stop - start, start, always_2d=True, fill_value=np.nan
            )
        counts = finite(shares[:, signals]) * full_scale
        for place, signal in enumerate(signals):
            for first, last in label[signal].gaps:
                counts[max(first - start, 0) : max(last - start, 0), place] = np.nan
        return counts

    return Recording(
        str(path),
        [channel.name for channel in label],
        [f"{channel.step_uv:.12f}uV" * (channel.step_uv > 0) for channel in label],
        lambda _: (info.samplerate, info.frames),
        read,
        (f"{path} ends before its header says; the samples that it has are used",) * _is_cut(path),
    )
