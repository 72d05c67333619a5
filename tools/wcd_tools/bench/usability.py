"""Says when a recording gave so little that its results should not be taken at their word."""

from wcd.findings import NO_SIGNAL, NOISE, UNKNOWN
from wcd_tools.review.results import Results

_CHECK = "so the results say little: check --leads, --units and --fs, and the notes above"


def warning_about_leads(results: Results) -> str | None:
    rhythms = [second.rhythm for second in results.seconds if second.rhythm != UNKNOWN]
    if not rhythms:
        return f"no rhythm could be told in its {results.duration_s:.3g} s, {_CHECK}"
    unusable_s = sum(rhythm in (NO_SIGNAL, NOISE) for rhythm in rhythms)
    if 2 * unusable_s <= len(rhythms):
        return None
    if unusable_s == len(rhythms) and not results.beats_s:
        return f"no lead was usable, {_CHECK}"
    return f"no lead was usable in {unusable_s:,} of its {len(results.seconds):,} s, {_CHECK}"
