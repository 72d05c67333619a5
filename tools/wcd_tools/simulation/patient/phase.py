"""One stretch of a simulated wearer's day."""

from dataclasses import dataclass

from wcd.sampling import INPUT_RATE_HZ
from wcd_tools.simulation.patient.torso import ELECTRODES
from wcd_tools.support.toml_tables import Fields

# Rate a minute when a phase gives none.
DEFAULT_RATE_BPM = {
    "sinus": 72,
    "af": 110,
    "svt": 180,
    "vt": 190,
    "torsades": 240,
    "flutter": 270,
    "vf": 330,
    "asystole": 0,
    "bigeminy": 80,
    "slow_alternating": 60,
    "rapid_alternating": 120,
    "bidirectional": 90,
    "idioventricular": 38,
    "agonal": 22,
    "post_shock": 60,
}
VENTRICULAR = ("vt", "torsades", "flutter", "vf")
ACTIVITIES = ("rest", "lying", "moving", "walking", "running")


@dataclass(frozen=True)
class Phase:
    duration_s: float
    rhythm: str = "sinus"
    rate_bpm: float | None = None
    amplitude_mv: float = 1.5
    """Peak to peak, of the QRS or the fibrillation, on the largest channel."""
    fade_s: float = 240
    """The time constant with which VF slows and shrinks from the phase's start."""
    t_wave_ratio: float | None = None
    """T height over R height. None leaves it to the wearer's own shape."""
    bundle_branch_block: bool = False
    ectopic_share: float = 0.0
    activity: str = "rest"
    noise_gain: float = 1.0
    acceleration_gain: float = 1.0
    """Scales what the accelerometer feels of the activity, as `noise_gain` does the noise."""
    artefact_mv: float = 0.0
    """Peak to peak, of a rhythmic artefact on the largest channel."""
    artefact_hz: float = 4.0
    artefact_at: str = "all"
    shaking_mg: float = 0.0
    """The peak acceleration at `artefact_hz`. It needs no artefact to go with it."""
    lag_ms: float = 0.0
    """How much later the second and fourth channels show the heart than the other two."""
    pacing: str = "none"
    pacing_rate_bpm: float = 70
    pulse_mv: float = 10
    pulse_ms: float = 0.5
    capture_share: float = 1.0
    undersensing: bool = False
    offset_mv: float = 0.0
    wander_mv: float = 0.0
    mains_mv: float = 0.0
    mains_hz: float = 50
    electrode_off: str = "none"
    qrs_width_ratio: float = 1.0
    """The QRS's width over what is usual for the rhythm."""
    compressions_mv: float = 0.0
    """Peak to peak, of the artefact of chest compressions on the largest channel."""
    bad_contact_mv: float = 0.0
    """The usual swing, from trough to crest, of an electrode that slides and lifts."""
    bad_contact_at: str = "all"
    clip_mv: float = 0.0
    """How far from zero the channels are clipped, as by a recorder's rails. 0 is not at all."""
    tail_mv: float = 0.0
    """How far each pulse's recharge tail swings the other way, on the largest channel."""
    tail_ms: float = 25
    """The time constant with which the tail dies away."""
    av_delay_ms: float = 160
    """From the first pulse of dual-chamber pacing to the second."""
    stretcher: bool = True
    """Whether a pulse stretcher feeds the two pace signals. Without one, only the ECG shows it."""
    therapy_capture_share: float = 1.0
    """Of the device's own pacing pulses that find the heart at rest, the share that capture it."""

    @property
    def frame_count(self) -> int:
        return round(self.duration_s * INPUT_RATE_HZ)

    @property
    def effective_rate_bpm(self) -> float:
        return DEFAULT_RATE_BPM[self.rhythm] if self.rate_bpm is None else self.rate_bpm


PHASE_FIELDS: Fields = {
    "duration_s": (0.5, 7200.0),
    "rhythm": list(DEFAULT_RATE_BPM),
    "rate_bpm": (10.0, 600.0),
    "amplitude_mv": (0.0, 10.0),
    "fade_s": (5.0, 1e6),
    "t_wave_ratio": (0.0, 3.0),
    "bundle_branch_block": bool,
    "ectopic_share": (0.0, 1.0),
    "activity": list(ACTIVITIES),
    "noise_gain": (0.0, 50.0),
    "acceleration_gain": (0.0, 4.0),
    "artefact_mv": (0.0, 50.0),
    "artefact_hz": (0.5, 15.0),
    "artefact_at": [*ELECTRODES, "all"],
    "shaking_mg": (0.0, 3000.0),
    "lag_ms": (0.0, 40.0),
    "pacing": ["none", "atrial", "ventricular", "dual_chamber", "biventricular"],
    "pacing_rate_bpm": (30.0, 220.0),
    "pulse_mv": (-700.0, 700.0),
    "pulse_ms": (0.1, 2.0),
    "capture_share": (0.0, 1.0),
    "undersensing": bool,
    "offset_mv": (-300.0, 300.0),
    "wander_mv": (0.0, 50.0),
    "mains_mv": (0.0, 10.0),
    "mains_hz": (45.0, 65.0),
    "electrode_off": ["none", *ELECTRODES, "all"],
    "qrs_width_ratio": (0.3, 3.0),
    "compressions_mv": (0.0, 50.0),
    "bad_contact_mv": (0.0, 100.0),
    "bad_contact_at": [*ELECTRODES, "all"],
    "clip_mv": (0.0, 400.0),
    "tail_mv": (0.0, 10.0),
    "tail_ms": (1.0, 200.0),
    "av_delay_ms": (100.0, 250.0),
    "stretcher": bool,
    "therapy_capture_share": (0.0, 1.0),
}
