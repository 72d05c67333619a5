"""A random course of rhythms, long enough for whatever the settings make due."""

from dataclasses import replace
from typing import Any

import numpy as np

from wcd.settings import Settings
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.patient.torso import ELECTRODES

# No tachycardia is drawn this near the edge of the VT zone, where either answer is right.
MARGIN_BPM = 12
_UNSCORED_S = 7


def latency_s(settings: Settings) -> float:
    """The time from a change of rhythm until a vote on it is sure to be complete."""
    return (settings.window_ms + settings.vote_windows * settings.window_step_ms) / 1000


def doubt_s(settings: Settings, zone: str) -> float:
    """The longest that the noise verifier may put off a still wearer's shock."""
    silent_s = max(getattr(settings, f"{zone}_silent_s"), _UNSCORED_S)
    asking_s = getattr(settings, f"{zone}_noise_alarm_s")
    return {"hold_alarm": silent_s + asking_s, "hold_shock": silent_s, "off": 0}[
        settings.noise_verifier
    ]


class Story:
    def __init__(self, rng: np.random.Generator, settings: Settings, fitted: bool) -> None:
        self._rng = rng
        self._settings = settings
        self._fitted = fitted
        self._paced = rng.random() < 0.2
        self._captures = rng.random() < 0.5
        self._blocked = rng.random() < 0.2
        self._vt_size_mv = 0.5 * 8 ** rng.random()

    def tell(self, plot: str) -> list[Phase]:
        rng, settings = self._rng, self._settings
        vf_s = latency_s(settings) + settings.vf_response_s + 20
        vt_s = latency_s(settings) + max(settings.vt_response_s, settings.vf_response_s) + 22
        # An arrest lasts until even a doubted one is due, or those would go unjudged.
        vf_doubt_s = doubt_s(settings, "vf")
        vt_doubt_s = max(doubt_s(settings, "vt"), vf_doubt_s)
        phases = [self._harmless(rng.uniform(4, 20))]
        if plot == "vf":
            phases += self._paused([self._vf(rng.uniform(1, 1.3) * vf_s + vf_doubt_s)])
        elif plot == "vt":
            phases += self._paused(self._changing(vt_s + vt_doubt_s))
        elif plot == "limit":
            phases.append(self._vf((settings.max_shocks + 1) * vf_s - 15))
        elif plot == "recovery":  # just as the shock is due
            arrest, due_s = (self._vf, settings.vf_response_s)
            if rng.random() < 0.3:
                arrest, due_s = self._vt, settings.vt_response_s
            phases += [arrest(due_s + rng.uniform(-3, 8)), self._harmless(rng.uniform(15, 40))]
        elif plot == "silence":
            phases += [self._vf(rng.uniform(5, 40))] * (rng.random() < 0.3)
            phases.append(self._inadequate(latency_s(settings) + rng.uniform(45, 70)))
        elif plot == "worse":
            slow = Phase(
                latency_s(settings) + 35,
                "sinus",
                settings.bradycardia_rate_bpm - 5,
                activity="lying",
            )
            phases += [
                slow,
                self._inadequate(latency_s(settings) + 55, slow.effective_rate_bpm / 2),
            ]
        elif plot == "artefact":
            phases += [
                self._rubbed(self._harmless(vf_s + vf_doubt_s)),
                self._rubbed(self._vf(vf_s)),
            ]
        else:
            makers = (self._vf, self._vt, self._harmless, self._inadequate)
            phases += [
                makers[rng.integers(4)](rng.uniform(3, 45)) for _ in range(rng.integers(2, 7))
            ]
        throughout: dict[str, Any] = {
            "bundle_branch_block": self._blocked,
            "mains_mv": rng.uniform(0, 5) * (rng.random() < 0.3),
            "mains_hz": float(rng.choice([50, 60])),
            "wander_mv": rng.uniform(0, 5) * (rng.random() < 0.2),
            "pacing": "ventricular" if self._paced else "none",
            "pulse_mv": float(rng.choice([5, 50])),
        }
        return [
            self._pace(replace(phase, duration_s=max(round(phase.duration_s), 1), **throughout))
            for phase in phases
        ]

    def _pace(self, phase: Phase) -> Phase:
        """A pacemaker that captures would mend a slow rhythm, so there it fails to."""
        beats = phase.effective_rate_bpm >= self._settings.bradycardia_rate_bpm
        rate_bpm = round(self._rng.uniform(60, 140)) if self._captures else 70
        return replace(
            phase, capture_share=float(beats and self._captures), pacing_rate_bpm=rate_bpm
        )

    def _rubbed(self, phase: Phase) -> Phase:
        size_mv, rate_hz = self._rng.uniform((0.5, 1), (4, 7))
        place = str(self._rng.choice(ELECTRODES))
        return replace(
            phase, activity="rest", artefact_mv=size_mv, artefact_hz=rate_hz, artefact_at=place
        )

    def _activity(self, moving_share: float) -> str:
        moves = self._rng.random() < moving_share
        return str(
            self._rng.choice(["moving", "walking", "running"] if moves else ["lying", "rest"])
        )

    def _vf(self, duration_s: float) -> Phase:
        rate_bpm, size_mv = self._rng.uniform((180, 0.4), (420, 4))
        return Phase(duration_s, "vf", rate_bpm, size_mv, activity=self._activity(0.12))

    def _vt(self, duration_s: float) -> Phase:
        slowest_bpm = self._settings.vt_rate_bpm + MARGIN_BPM
        rate_bpm = self._rng.uniform(
            slowest_bpm, max(slowest_bpm + 20, self._settings.vf_rate_bpm + 25)
        )
        return Phase(duration_s, "vt", rate_bpm, self._vt_size_mv, activity=self._activity(0.03))

    def _changing(self, duration_s: float) -> list[Phase]:
        """VT whose rate jumps within and between the zones, and which may degenerate."""
        longest_s, phases = self._rng.choice([5, 30, 300]), []
        while duration_s > 0:
            phases.append(self._vt(min(self._rng.uniform(0.5, 1) * longest_s, duration_s)))
            duration_s -= phases[-1].duration_s
        phases = [replace(phase, activity=phases[0].activity) for phase in phases]
        if len(phases) > 1 and self._rng.random() < 0.2:
            phases[-1] = self._vf(phases[-1].duration_s)
        return phases

    def _paused(self, phases: list[Phase]) -> list[Phase]:
        """Sometimes put a first run ahead of it, with a short break or a gap between the two."""
        if self._rng.random() < 0.7:
            return phases
        pause = self._harmless(self._rng.uniform(2, 25))
        if self._rng.random() < 0.3:
            pause = replace(phases[0], duration_s=pause.duration_s / 3, electrode_off="all")
        return [replace(phases[0], duration_s=self._rng.uniform(6, 25)), pause, *phases]

    def _harmless(self, duration_s: float) -> Phase:
        rng = self._rng
        rhythm = str(rng.choice(["sinus", "af", "svt", "vt"], p=(0.6, 0.1, 0.1, 0.2)))
        fastest_bpm = self._settings.vt_rate_bpm - MARGIN_BPM
        rates_bpm = {
            "sinus": (65, 130),
            "af": (80, 170),
            "svt": (150, 220),
            "vt": (100, fastest_bpm),
        }
        rate_bpm = rng.uniform(*rates_bpm[rhythm])
        # Without the wearer's own shape to go by, a wide tachycardia in the zone counts as VT.
        if self._blocked and not self._fitted:
            rate_bpm = min(rate_bpm, fastest_bpm)
        return Phase(duration_s, rhythm, rate_bpm, activity=self._activity(0.3))

    def _inadequate(self, duration_s: float, fastest_bpm: float = 999) -> Phase:
        kind = self._rng.choice(["asystole", "slow", "off"])
        if kind == "off":
            return Phase(duration_s, electrode_off="all")
        if kind == "slow":
            rate_bpm = self._rng.uniform(
                10, max(min(self._settings.bradycardia_rate_bpm - 5, fastest_bpm), 10)
            )
            return Phase(duration_s, rate_bpm=rate_bpm, activity="lying")
        return Phase(
            duration_s, "asystole", activity="moving" if self._rng.random() < 0.3 else "lying"
        )
