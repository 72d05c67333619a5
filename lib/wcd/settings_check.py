"""Finds what is wrong with a wearer's settings."""

from wcd.sampling import CHANNELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from wcd.settings import Settings

    Ranges = dict[str, tuple[int, int]]

PACING_RATES_BPM = (40, 100)
HARMLESS_RATES_BPM = (120, 230)
MOST_HARMLESS_RHYTHMS = 3
_MAX_DELAY_MS = 40
_TEMPLATE_SAMPLES = 17
_TEMPLATE_LIMIT = 4096


def problems(
    settings: "Settings", ranges: "Ranges", choices: dict[str, tuple[str, str, str]]
) -> "Iterator[str]":
    """Take only the first, since the later checks rely on the earlier ones."""
    for name, (low, high) in ranges.items():
        if not _within([getattr(settings, name)], 1, low, high):
            yield f"{name} must be a whole number from {low} to {high}"
    for name, words in choices.items():
        if getattr(settings, name) not in words:
            yield f"{name} must be one of {', '.join(words)}"
    for smaller, larger in (
        ("vt_rate_bpm", "vf_rate_bpm"),
        ("window_step_ms", "window_ms"),
        ("votes_needed", "vote_windows"),
    ):
        if getattr(settings, smaller) > getattr(settings, larger):
            yield f"{smaller} must not be above {larger}"
    if settings.window_ms % 200 or settings.window_step_ms % 200:
        yield "window_ms and window_step_ms must be multiples of 200"
    yield from _of_therapy(settings, ranges)
    yield from _of_fitting(settings)
    yield from _of_harmless_rhythms(settings.harmless_rhythms)


def _of_therapy(settings: "Settings", ranges: "Ranges") -> "Iterator[str]":
    (low, high), most = ranges["shock_energy_j"], ranges["max_shocks"][1]
    if not any(_within(settings.shock_energies_j, count, low, high) for count in range(most + 1)):
        yield f"shock_energies_j must be a list of up to {most} whole numbers from {low} to {high}"
    rate_bpm, (low, high) = [settings.pacing_therapy_bpm], PACING_RATES_BPM
    if not (_within(rate_bpm, 1, 0, 0) or _within(rate_bpm, 1, low, high)):
        yield f"pacing_therapy_bpm must be 0, for none, or a whole number from {low} to {high}"


def _of_fitting(settings: "Settings") -> "Iterator[str]":
    if not _within(settings.channel_delays_ms, CHANNELS, 0, _MAX_DELAY_MS):
        yield f"channel_delays_ms must be {CHANNELS} whole numbers from 0 to {_MAX_DELAY_MS}"
    if not _are_templates(settings.qrs_templates):
        yield "qrs_templates is damaged: make it again with `wcd fit`"


def _of_harmless_rhythms(rhythms: "Any") -> "Iterator[str]":
    if not isinstance(rhythms, list) or len(rhythms) > MOST_HARMLESS_RHYTHMS:
        yield f"harmless_rhythms must be a list of up to {MOST_HARMLESS_RHYTHMS}: remove one"
    low, high = HARMLESS_RATES_BPM
    for rhythm in rhythms:
        if not (
            isinstance(rhythm, dict)
            and sorted(rhythm) == ["qrs_templates", "rate_bpm"]
            and _are_templates(rhythm["qrs_templates"])
            and rhythm["qrs_templates"].count([]) <= CHANNELS - 2
        ):
            yield "harmless_rhythms is damaged: each needs rate_bpm, and qrs_templates of two leads"
        if not _within([rhythm["rate_bpm"]], 1, low, high):
            yield f"the rate_bpm of harmless_rhythms must be a whole number from {low} to {high}"


def _are_templates(templates: object) -> bool:
    return (
        isinstance(templates, list)
        and len(templates) == CHANNELS
        and all(
            template == []
            or _within(template, _TEMPLATE_SAMPLES, -_TEMPLATE_LIMIT, _TEMPLATE_LIMIT)
            for template in templates
        )
    )


def _within(values: object, count: int, low: int, high: int) -> bool:
    return (
        isinstance(values, list)
        and len(values) == count
        and all(type(value) is int and low <= value <= high for value in values)
    )
