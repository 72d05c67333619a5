"""The monitor and diagnostic traces of an input, from the device's own filters."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wcd.pacing.remover import DELAY_FRAMES, ArtefactRemover
from wcd.sampling import INPUT_RATE_HZ, INVALID_UV, RATE_HZ, TICK_FRAMES
from wcd.signal.baseline import MONITOR_DELAY_FRAMES, BaselineFilter
from wcd.signal.diagnostic import DIAGNOSTIC_DELAY_FRAMES, DiagnosticPath
from wcd_tools.inputs.source import Signal, Source, to_words
from wcd_tools.review.annotations import write_annotations
from wcd_tools.review.results import Results
from wcd_tools.review.wfdb_writer import write_wfdb

_BLOCK_FRAMES = 20 * INPUT_RATE_HZ
_DECIMATION = INPUT_RATE_HZ // RATE_HZ


def trace_blocks(source: Source, start: int, stop: int, diagnostic: bool) -> Iterator[Signal]:
    """One trace in microvolts, block by block, in step with the input and with NaN in its gaps."""
    remover = ArtefactRemover()
    filters = [BaselineFilter(channel) for channel in range(len(source.lead_names))]
    paths = [DiagnosticPath(monitor) for monitor in filters]
    step = 1 if diagnostic else _DECIMATION
    late = round(
        (DELAY_FRAMES + (DIAGNOSTIC_DELAY_FRAMES if diagnostic else MONITOR_DELAY_FRAMES)) / step
    )
    given = start
    for first in range(start, stop + TICK_FRAMES, _BLOCK_FRAMES):
        ticks = -(-min(_BLOCK_FRAMES, stop + TICK_FRAMES - first) // TICK_FRAMES)
        frames_uv = source.held_ecg_uv(first, first + ticks * TICK_FRAMES)
        block = np.empty((ticks, TICK_FRAMES // step, len(filters)))
        for tick, tick_uv in enumerate(np.split(frames_uv, ticks)):
            remover.process(to_words(tick_uv), vigorous_motion=False)
            for channel, baseline in enumerate(filters):
                baseline.process(remover.frames_uv)
                if diagnostic:
                    paths[channel].process()
                own_uv = paths[channel].samples_uv if diagnostic else baseline.monitor_uv
                block[tick, :, channel] = own_uv
        rows = block.reshape(-1, len(filters))[late if first == start else 0 :][
            : (stop - given) // step
        ]
        if len(rows):
            inputs = source.held_ecg_uv(given, given + step * len(rows))[::step, : len(filters)]
            given += step * len(rows)
            yield np.where(inputs == INVALID_UV, np.nan, rows)


def monitor_trace(source: Source, start: int, stop: int) -> Signal:
    return np.concatenate(list(trace_blocks(source, start, stop, diagnostic=False)))


def write_signals(source: Source, results: Results, out_dir: Path) -> None:
    """The WFDB records `monitor` and `diagnostic`, with their annotations."""
    for name, rate_hz in (("monitor", RATE_HZ), ("diagnostic", INPUT_RATE_HZ)):
        blocks = trace_blocks(source, 0, source.frame_count, name == "diagnostic")
        write_wfdb(out_dir / name, source.lead_names, rate_hz, blocks)
        write_annotations(out_dir / name, results, rate_hz)
