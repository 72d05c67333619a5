"""An episode as WFDB and EDF+, and tables as CSV."""

import csv
import io
import tempfile
import zipfile
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

import edfio
import numpy as np

from wcd.sampling import INPUT_RATE_HZ, RATE_HZ
from wcd_tools.review.annotations import write_annotations
from wcd_tools.review.records import Episode
from wcd_tools.review.report.timeline import describe
from wcd_tools.review.wfdb_writer import write_wfdb

_EDF_YEARS = range(1985, 2085)
_EDF_RANGE_UV = (-262_144, 262_136)  # so that a digital step is the stored one, 8 uV


def spreadsheet_safe_csv(rows: Iterable[tuple[object, ...]]) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [
            (
                f"'{cell}"
                if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
                else cell
            )
            for cell in row
        ]
        for row in rows
    )
    return text.getvalue().encode("utf-8-sig")


def as_wfdb_zip(episode: Episode, name: str) -> bytes:
    """The diagnostic trace is a second record, which starts with a gap so that times agree."""
    packed, traces = io.BytesIO(), {name: (RATE_HZ, episode.excerpt.leads_uv)}
    if diagnostic := episode.diagnostic:
        late = round(diagnostic.start_s * INPUT_RATE_HZ)
        gap_uv = np.full((max(late, 0), len(episode.channels)), np.nan)
        leads_uv = np.concatenate([gap_uv, diagnostic.leads_uv[max(-late, 0) :]])
        traces[f"{name}-diagnostic"] = INPUT_RATE_HZ, leads_uv
    with (
        tempfile.TemporaryDirectory() as scratch,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        start = datetime.fromtimestamp(episode.start_at, UTC) if episode.start_at else None
        for own_name, (rate_hz, leads_uv) in traces.items():
            record = Path(scratch, own_name)
            write_wfdb(record, episode.lead_names, rate_hz, iter([leads_uv]), start)
            write_annotations(record, episode.results, rate_hz)
        for path in sorted(Path(scratch).iterdir()):
            archive.write(path, path.name)
    return packed.getvalue()


def as_edf(episode: Episode) -> bytes:
    """EDF has no invalid sample, so a gap is the lowest value, which wcd reads back as a gap."""
    signals = [
        edfio.EdfSignal(
            np.nan_to_num(lead_uv, nan=_EDF_RANGE_UV[0]).clip(*_EDF_RANGE_UV),
            RATE_HZ,
            label=f"ECG {name}",
            physical_dimension="uV",
            physical_range=_EDF_RANGE_UV,
        )
        for name, lead_uv in zip(episode.lead_names, episode.excerpt.leads_uv.T, strict=True)
    ]
    notes = [
        edfio.EdfAnnotation(event["t"], None, describe(event)[:200])
        for event in episode.results.events
    ]
    start = datetime.fromtimestamp(episode.start_at or 0, UTC)
    dated = start.year in _EDF_YEARS
    recording = edfio.Recording(startdate=start.date() if dated else None)
    starttime = start.time() if dated else None
    return edfio.Edf(
        signals, recording=recording, starttime=starttime, annotations=notes
    ).to_bytes()
