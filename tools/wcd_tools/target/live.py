"""Watches and records a running board."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from wcd.pacing.channel_a import THRESHOLD_UV
from wcd.sampling import CHANNELS, INPUT_RATE_HZ
from wcd_tools.inputs.pace_signals import PACE_NAMES
from wcd_tools.inputs.source import ArraySource, Signal
from wcd_tools.review.wfdb_writer import SignalFile, write_header
from wcd_tools.support.errors import UserError
from wcd_tools.support.progress import progress_bar
from wcd_tools.target.console import Console, FrameJoiner
from wcd_tools.target.telemetry import Message

_LEAD_NAMES = [f"ECG {number}" for number in range(1, CHANNELS + 1)]


def _blocks_uv(
    console: Console, seconds: float, with_frames: bool, show: Callable[[Message], None]
) -> Iterator[Signal]:
    joiner, heard_s = FrameJoiner(), 0
    for message in console.messages(with_frames):
        if message.kind == "frames":
            yield joiner.frames_uv(message)
        else:
            show(message)
        heard_s += message.kind in ("second", "blind")
        if heard_s >= seconds:
            return


def _write_record(record: Path, blocks_uv: Iterator[Signal]) -> None:
    """The pace signals follow the leads, but only if a stretcher has shown a pulse in them."""
    files = [
        SignalFile(record.with_suffix(".dat"), _LEAD_NAMES),
        SignalFile(record.with_name(f"{record.name}_pace.dat"), PACE_NAMES),
    ]
    has_pulses = False
    try:
        for block_uv in blocks_uv:
            leads_uv, pace_uv = np.hsplit(block_uv, [CHANNELS])
            files[0].append(leads_uv)
            files[1].append(pace_uv)
            has_pulses = has_pulses or bool((pace_uv > THRESHOLD_UV).any())
    finally:  # so that a recording that is cut short can be read as far as it got
        if not has_pulses:
            files.pop().path.unlink()
        write_header(record, files, INPUT_RATE_HZ)


def watch(
    console: Console, seconds: float, record: Path | None, show: Callable[[Message], None]
) -> None:
    """Show messages until the time is up or Ctrl-C. A recording is kept if the board is lost."""
    if record and not re.fullmatch(r"[-\w]+", record.name, re.ASCII):
        raise UserError(
            f"{record.name} cannot name a WFDB record: use letters, digits, - and _ only"
        )
    if record and record.with_suffix(".hea").exists():
        raise UserError(f"{record}.hea exists: choose another name for --record")
    console.send("status")
    blocks_uv = _blocks_uv(console, seconds, bool(record), show)
    try:
        if record:
            record.parent.mkdir(parents=True, exist_ok=True)
            _write_record(record, blocks_uv)
        else:
            list(blocks_uv)
    except KeyboardInterrupt:
        pass


def record_frames_uv(console: Console, seconds: float) -> Signal:
    """The four leads, of which there are no rows if the board has no ECG."""
    blocks_uv = [np.empty((0, CHANNELS))]
    with progress_bar("Recording: keep still", seconds) as advance_to:
        for block_uv in _blocks_uv(console, seconds, True, lambda message: None):
            blocks_uv.append(block_uv[:, :CHANNELS])
            advance_to(sum(map(len, blocks_uv)) / INPUT_RATE_HZ)
    return np.concatenate(blocks_uv)


def record_source(console: Console, seconds: float) -> ArraySource:
    leads_uv = record_frames_uv(console, seconds)
    if not len(leads_uv):
        raise UserError(f"the board on {console.port} has no ECG: see why with `wcd doctor`")
    leads_uv = np.concatenate([np.full((1, CHANNELS), np.nan), leads_uv])
    return ArraySource(f"the signal on {console.port}", leads_uv)
