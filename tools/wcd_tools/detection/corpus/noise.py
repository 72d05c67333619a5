"""Real electrode noise from nstdb, and the 0 dB mixes made with it."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.detection.corpus.catalogue import Record
from wcd_tools.detection.corpus.labels import read_labels
from wcd_tools.inputs.formats.wfdb_file import open_wfdb
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.recording_source import RecordingSource
from wcd_tools.inputs.source import ArraySource, Signal
from wcd_tools.support.errors import UserError

_QRS_HALF_FRAMES = 25


@cache
def real_noise(data_dir: Path, kind: str, for_training: bool) -> Signal:
    """Two channels of unit RMS. Training gets the first half of the record, testing the second."""
    header = data_dir / "nstdb" / f"{kind}.hea"
    if not header.is_file():
        raise UserError(f"{header} is missing: run `wcd evaluate --download` to fetch it")
    source = RecordingSource(open_wfdb(header), ReadOptions(), as_stored=True)
    half = source.frame_count // 2
    noise = source.leads_uv(0, half) if for_training else source.leads_uv(half, 2 * half)
    noise -= noise.mean(axis=0)
    return noise / detrended_rms(noise)


def detrended_rms(noise: Signal) -> Signal:
    """Each channel's RMS about its running mean of a second."""
    return (noise - ndimage.uniform_filter1d(noise, INPUT_RATE_HZ, axis=0)).std(axis=0)


def looped(noise: Signal, count: int, start: int = 0) -> Signal:
    """`count` frames of noise played forwards then backwards, so that it never jumps."""
    position = (start + np.arange(count)) % (2 * len(noise))
    return noise[np.minimum(position, 2 * len(noise) - 1 - position)]


def zero_db_rms_uv(leads_uv: Signal, beats_s: np.ndarray) -> Signal:
    """Each lead's noise RMS at 0 dB, which is its median QRS peak to peak over the root of 8."""
    centres = np.rint(beats_s * INPUT_RATE_HZ).astype(int)
    around = centres[:, None] + np.arange(-_QRS_HALF_FRAMES, _QRS_HALF_FRAMES + 1)
    complexes = leads_uv[np.clip(around, 0, len(leads_uv) - 1)]
    return np.nanmedian(np.ptp(complexes, axis=1), axis=0) / np.sqrt(8)


def zero_db_mix(record: Record, data_dir: Path) -> ArraySource:
    """The record with the test half of the electrode motion noise added throughout."""
    source = record.open()
    leads_uv = source.leads_uv(0, source.frame_count)
    noise = looped(real_noise(data_dir, "em", for_training=False), len(leads_uv))
    rms_uv = zero_db_rms_uv(leads_uv, read_labels(record).beats_s)
    return ArraySource(record.name, leads_uv + noise[:, : leads_uv.shape[1]] * rms_uv)
