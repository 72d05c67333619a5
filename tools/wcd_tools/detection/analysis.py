"""The detection library alone: no board and no therapy, so it is fast."""

from wcd.models import Models
from wcd.pipeline import Pipeline
from wcd.sampling import INPUT_RATE_HZ
from wcd.settings import Settings
from wcd_tools.inputs.source import Source, to_words
from wcd_tools.review.results import Results
from wcd_tools.simulation.board.board import RUN_ON_FRAMES
from wcd_tools.simulation.patient.torso import LEAD_NAMES
from wcd_tools.support.progress import AdvanceTo, no_progress

_BLOCK_FRAMES = 20 * INPUT_RATE_HZ


def is_wired(source: Source) -> bool:
    """Whether its leads are named as the garment's four vectors."""
    return source.lead_names == LEAD_NAMES


def drive(
    pipeline: Pipeline, source: Source, start: int, stop: int, advance_to: AdvanceTo = no_progress
) -> None:
    """Feed frames `start` to `stop`, with the acceleration that goes with them."""
    for first in range(start, stop, _BLOCK_FRAMES):
        last = min(first + _BLOCK_FRAMES, stop)
        frames_uv = source.held_ecg_uv(first, last)
        acceleration_mg = source.acceleration_mg(first, last)
        pipeline.feed(to_words(frames_uv), len(frames_uv), to_words(acceleration_mg))
        advance_to(last / INPUT_RATE_HZ)


def analyze(
    source: Source,
    settings: Settings | None = None,
    models: Models | None = None,
    advance_to: AdvanceTo = no_progress,
) -> Results:
    results = Results(source.duration_s)
    pipeline = Pipeline(settings or Settings(), results, models, wired=is_wired(source))
    drive(pipeline, source, 0, source.frame_count + RUN_ON_FRAMES, advance_to)
    results.finish()
    return results
