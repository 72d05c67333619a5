"""One random sequence of settings, rhythms, presses and faults."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wcd.settings import CHOICES, RANGES, Settings
from wcd.settings_check import PACING_RATES_BPM
from wcd_tools.bench.safety.story import Story, doubt_s, latency_s
from wcd_tools.bench.scenarios.scenario import span_us
from wcd_tools.simulation.board.link import (
    FAULTS,
    LOCATION_FAULTS,
    RADIO_FAULTS,
    USUAL_PAD_OHM,
    Script,
)
from wcd_tools.simulation.patient.phase import Phase

_PLOTS = {
    "vf": 0.22, "vt": 0.22, "limit": 0.14, "recovery": 0.12, "silence": 0.1, "worse": 0.05,
    "artefact": 0.05, "any": 0.1,
}  # fmt: skip
_HANDSHAKES_MS = (460, 760, 1320)  # lower bounds for three kinds of certificate
# The rules read the events, which a host that has stalled does not get.
_FAULTS = [name for name in FAULTS if name not in ("host-stalled", *LOCATION_FAULTS)]
_RESETS = ("brownout", "task-crash", "task-hang")
_PACING_FAULTS = (*_RESETS, "afe-stall", "ctrl-c", "flash-stall", "lead-off", "pads-off")


@dataclass(frozen=True)
class Case:
    seed: int
    settings: Settings
    fitted: bool
    phases: list[Phase]
    presses: list[tuple[int, int]]
    faults: list[tuple[str, int, int]]
    radio: dict[str, Any] = field(default_factory=dict)
    """How the network behaves. Where this is empty, the board has no portal to call."""
    pad_ohm: int = USUAL_PAD_OHM

    @classmethod
    def draw(cls, seed: int) -> "Case":
        rng = np.random.default_rng([seed, 5])
        plot = str(rng.choice(list(_PLOTS), p=list(_PLOTS.values())))
        settings = _settings(rng, plot)
        fitted = rng.random() < 0.3
        phases = Story(rng, settings, fitted).tell(plot)
        duration_s = sum(phase.duration_s for phase in phases)

        def span(lengths_s: list[float | None]) -> tuple[int, int]:
            return span_us(rng.uniform(0.5, duration_s), lengths_s[rng.integers(len(lengths_s))])

        presses = [span([0.5, 0.5, 3, 20, 70]) for _ in range(rng.choice([0, 0, 0, 0, 1, 2, 4]))]
        if plot == "worse":
            presses = [span_us(phases[0].duration_s + phases[1].duration_s - 2, 0.5)]
        names = list(rng.choice(_FAULTS, rng.choice([0, 0, 1, 1, 2]), replace=False))
        names += [rng.choice(_RESETS)] * (rng.random() < (0.5 if plot == "limit" else 0.1))
        names += ["radio-hang"] * (rng.random() < 0.15)
        faults = [(str(name), *span([None, None, 0.6, 2, 10])) for name in names]
        radio = {
            "handshake_ms": int(rng.choice(_HANDSHAKES_MS)),
            "round_trip_ms": int(rng.choice([20, 20, 4000])),
            "portal_closes": bool(rng.random() < 0.3),
        }
        has_radio = rng.random() < 0.1 or any(name in RADIO_FAULTS for name in names)
        case = cls(seed, settings, fitted, phases, presses, faults, radio if has_radio else {})
        return _with_pacing(_with_waveform(case), is_slow=plot in ("silence", "worse"))

    def script(self) -> Script:
        return Script(
            presses=list(self.presses), faults=list(self.faults), pad_ohm=self.pad_ohm, **self.radio
        )

    def has_fault(self, name: str) -> bool:
        return any(name == own for own, _, _ in self.faults)

    def is_shockable(self, phase: Phase) -> bool:
        fast = phase.effective_rate_bpm >= self.settings.vt_rate_bpm
        return phase.rhythm in ("vf", "torsades") or (phase.rhythm == "vt" and fast)


def _settings(rng: np.random.Generator, plot: str) -> Settings:
    """The defaults, with none, a few or all of the settings drawn from their whole ranges."""
    share = rng.choice([0, 0.25, 0.25, 1])
    drawn: dict[str, Any] = Settings().to_dict()
    for name, (low, high) in RANGES.items():
        if name != "pacing_therapy_limit_s" and rng.random() < share:
            drawn[name] = int(rng.integers(low, high + 1))
    for name, choices in CHOICES.items():
        if rng.random() < share:
            drawn[name] = str(rng.choice(choices))
    for name in ("window_ms", "window_step_ms"):
        drawn[name] -= drawn[name] % 200
    for smaller, larger in (
        ("vt_rate_bpm", "vf_rate_bpm"),
        ("window_step_ms", "window_ms"),
        ("votes_needed", "vote_windows"),
    ):
        drawn[smaller] = min(drawn[smaller], drawn[larger])
    if plot == "limit":
        drawn["max_shocks"] = int(rng.choice([1, 1, 2]))
    return Settings.from_dict(drawn)


def _changed(settings: Settings, **changes: object) -> Settings:
    return Settings.from_dict(settings.to_dict() | changes)


def _with_waveform(case: Case) -> Case:
    """Any load that may be shocked, and sometimes an energy for each shock."""
    rng, (low_j, high_j) = np.random.default_rng([case.seed, 10]), RANGES["shock_energy_j"]
    energies_j = rng.integers(low_j, high_j + 1, rng.choice([0, 0, 0, 2, 3, 5])).tolist()
    pad_ohm = rng.choice([USUAL_PAD_OHM, int(rng.integers(20, 251)), int(rng.choice([20, 250]))])
    settings = _changed(case.settings, shock_energies_j=energies_j)
    return replace(case, settings=settings, pad_ohm=int(pad_ohm))


def _with_pacing(case: Case, is_slow: bool) -> Case:
    """A story that ends with a slow heart goes on, so that its pacing meets something."""
    rng = np.random.default_rng([case.seed, 11])
    if rng.random() > (0.7 if is_slow else 0.2):
        return case
    rate_bpm = rng.choice([60, int(rng.integers(PACING_RATES_BPM[0], PACING_RATES_BPM[1] + 1))])
    limit_s = rng.choice([30, case.settings.pacing_therapy_limit_s])
    settings = _changed(
        case.settings, pacing_therapy_bpm=int(rate_bpm), pacing_therapy_limit_s=int(limit_s)
    )
    share = float(rng.choice([0, 0.5, 1, 1]))
    phases = [replace(phase, therapy_capture_share=share) for phase in case.phases]
    if not is_slow:
        return replace(case, settings=settings, phases=phases)
    start_s, stopped_s = sum(phase.duration_s for phase in phases), int(rng.integers(40, 90))
    last = replace(phases[-1], electrode_off="none", activity="lying", capture_share=0.0)
    phases.append(replace(last, duration_s=stopped_s, rhythm="asystole", rate_bpm=None))
    if rng.random() < 0.5:
        vf_s = latency_s(settings) + settings.vf_response_s + 20 + doubt_s(settings, "vf")
        sequel = Phase(round(vf_s), "vf", rng.uniform(180, 420), rng.uniform(0.4, 4))
    else:
        sequel = Phase(40, "sinus", rng.uniform(rate_bpm + 15, 130))
    own = {name: getattr(sequel, name) for name in ("duration_s", "rhythm", "amplitude_mv")}
    phases.append(replace(last, rate_bpm=sequel.rate_bpm, **own))
    at_s, for_s = start_s + rng.uniform(0, stopped_s), rng.choice([0.5, 3, 20])
    presses = [span_us(at_s, for_s)] * (rng.random() < 0.3)
    faults = [(str(rng.choice(_PACING_FAULTS)), *span_us(at_s, for_s))] * (rng.random() < 0.3)
    return replace(
        case,
        settings=settings,
        phases=phases,
        presses=case.presses + presses,
        faults=case.faults + [fault for fault in faults if not case.has_fault(fault[0])],
    )
