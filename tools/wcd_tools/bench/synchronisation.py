"""When the whole firmware shocks a random VT, against the simulated heart's true R peaks."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wcd.settings import Settings
from wcd_tools.detection.fitting import fit
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World

LATEST_MS = 60
# What each adds to VT of 120 to 280 a minute and 0.5 to 4 mV, under up to 5 mV of mains.
CONDITIONS: dict[str, dict[str, Any]] = {
    "Nothing else": {},
    "Pacing pulses of 50 mV": {"pacing": "dual_chamber", "undersensing": True, "pulse_mv": 50},
    "Pulses with tails of 2 mV": {"pacing": "dual_chamber", "undersensing": True, "tail_mv": 2},
    "Wander of 10 mV": {"wander_mv": 10},
    "A fitted lag of 30 ms": {"lag_ms": 30},
    "One electrode off": {"electrode_off": "front"},
    "One electrode rubbed": {"artefact_mv": 4, "artefact_hz": 1.5, "artefact_at": "left"},
    "Walking": {"activity": "walking"},
}
_SETTINGS = Settings(vt_rate_bpm=120, vt_response_s=25, vf_response_s=15)


@dataclass(frozen=True)
class Shock:
    after_r_ms: float
    """From the nearest R peak, so it is negative for a shock just before one."""
    synchronised: bool
    """As it was logged."""

    @property
    def in_time(self) -> bool:
        return 0 <= self.after_r_ms <= LATEST_MS


def after_r_ms(shock_s: float, beats_s: list[float]) -> float:
    return min((1000 * (shock_s - t) for t in beats_s), key=abs, default=np.inf)


def draw_vt(seed: int) -> Phase:
    rng = np.random.default_rng([seed, 8])
    return Phase(
        45,
        "vt",
        rng.uniform(120, 280),
        0.5 * 8 ** rng.random(),
        mains_mv=float(np.clip(rng.uniform(-1, 6), 0, 5)),
        mains_hz=float(rng.choice([50, 60])),
        offset_mv=rng.uniform(-200, 200),
    )


def first_shock(job: tuple[str, int]) -> Shock | None:
    """The job is a condition's name and a seed. Returns None if there was no shock."""
    condition, seed = job
    vt = replace(draw_vt(seed), **CONDITIONS[condition])
    before = replace(vt, duration_s=5, rhythm="sinus", rate_bpm=None)
    settings = _SETTINGS
    if vt.lag_ms:
        settings = fit(Patient([Phase(20, lag_ms=vt.lag_ms)], seed), settings)
    wearer = Patient([before, vt], seed, shocks_to_convert=99)
    world = run(World(wearer), Script(), settings)
    logged = world.results.named("shock")
    if not logged:
        return None
    return Shock(after_r_ms(world.shocks[0][0], wearer.beats_s), logged[0]["synchronised"])
