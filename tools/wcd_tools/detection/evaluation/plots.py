"""Pictures of the worst errors."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wcd.sampling import INPUT_RATE_HZ, RATE_HZ
from wcd_tools.detection.corpus.scoring import PERI_ARREST_DATABASE, SPECIFICITY_DATABASES
from wcd_tools.detection.evaluation.tables import false_alarm_set
from wcd_tools.detection.evaluation.trials import PRODUCT, Scored
from wcd_tools.review.traces import monitor_trace

_PANELS = 6
_SPAN_S = 16


def _errors(scored: Scored) -> dict[str, Sequence[float]]:
    rhythm, clean = scored.rhythm, not scored.trial.noisy
    assert rhythm
    database = scored.trial.record.database
    return {
        "beats": (scored.beats.false_s + scored.beats.missed_s) * clean,
        "missed-vf": rhythm.missed_vf_s * clean,
        "wrong-advice": rhythm.wrong_advice_s * (clean and database in SPECIFICITY_DATABASES),
        "peri-arrest": rhythm.wrong_peri_arrest_s * (database == PERI_ARREST_DATABASE),
        "wrong-shocks": scored.shocks.wrong_s,
        "missed-episodes": (
            [e.onset_s + _SPAN_S / 2 for e in rhythm.episodes if e.delay_s is None] * clean
        ),
        "false-alarms": rhythm.false_alarms_s if false_alarm_set(scored) else [],
    }


def plot_worst(scores: list[Scored], out_dir: Path) -> None:
    """Plot the records with the most of each kind of error, where the errors are thickest."""
    found = [(scored, _errors(scored)) for scored in scores if scored.trial.detector == PRODUCT]
    for kind in found[0][1]:
        path = out_dir / f"worst-{kind}.png"
        path.unlink(missing_ok=True)
        worst = [(scored, np.array(errors[kind])) for scored, errors in found if len(errors[kind])]
        worst = sorted(worst, key=lambda pair: -len(pair[1]))[:_PANELS]
        if not worst:
            continue
        figure = Figure(figsize=(16, 2 * len(worst)), layout="constrained")
        for axes, (scored, times_s) in zip(
            figure.subplots(len(worst), squeeze=False)[:, 0], worst, strict=True
        ):
            thickest_s = times_s[
                (abs(times_s[:, None] - times_s) < _SPAN_S / 3).sum(axis=1).argmax()
            ]
            start_s = max(int(thickest_s - 0.7 * _SPAN_S), 0)
            leads_uv = monitor_trace(
                scored.trial.source(), start_s * INPUT_RATE_HZ, (start_s + _SPAN_S) * INPUT_RATE_HZ
            )
            axes.plot(start_s + np.arange(len(leads_uv)) / RATE_HZ, leads_uv / 1000, linewidth=0.7)
            axes.plot(times_s, np.zeros(len(times_s)), "kx")
            title = (
                f"{scored.trial.record.name}{' at 0 dB' * scored.trial.noisy}: {len(times_s)}"
                " in all"
            )
            axes.set(xlim=(start_s, start_s + _SPAN_S), ylabel="mV", title=title)
        figure.savefig(path, dpi=80)
