"""Beats, pulses and events as a WFDB annotation file."""

from pathlib import Path

import numpy as np
import wfdb

from wcd.pacing.verdicts import PSEUDOFUSION
from wcd_tools.review.pacing import WFDB_CODES, kinds_of
from wcd_tools.review.report.timeline import describe
from wcd_tools.review.results import Results

_ANNOTATOR = "wcd"
_LONGEST_NOTE = 200


def write_annotations(record: Path, results: Results, rate_hz: int) -> None:
    """Beside `record`, which has no suffix. With nothing to mark, there is no file."""
    marks = [
        (beat.t, WFDB_CODES[beat.kind], PSEUDOFUSION * (beat.kind == PSEUDOFUSION))
        for beat in kinds_of(results.beats_s, results.verdicts)
    ]
    effects = {t: verdict.effect for t, verdict in results.verdicts.items()}
    marks += [(t, "^", effects.get(t, "")) for t in results.pulses_s]
    marks += [
        (event["t"], '"', describe(event).encode("ascii", "replace").decode()[:_LONGEST_NOTE])
        for event in results.events
    ]
    marks = sorted(mark for mark in marks if 0 <= mark[0] <= results.duration_s)
    record.with_name(f"{record.name}.{_ANNOTATOR}").unlink(missing_ok=True)
    if marks:
        times_s, symbols, notes = zip(*marks, strict=True)
        samples = np.rint(np.array(times_s) * rate_hz).astype(int)
        wfdb.wrann(
            record.name,
            _ANNOTATOR,
            samples,
            list(symbols),
            aux_note=list(notes),
            write_dir=str(record.parent),
        )
