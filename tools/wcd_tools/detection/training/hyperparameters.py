"""The numbers that decide what the models learn from, their size, and how they are fitted.

A stage is run again only if a group that it uses has changed. Shares need not sum to 1.
"""

from typing import NamedTuple


class Hearts:
    """The simulated wearers' rhythms."""

    RATES_BPM = {
        "sinus": (20, 200),
        "af": (70, 200),
        "svt": (140, 255),
        "vt": (115, 300),
        "torsades": (190, 300),
        "flutter": (165, 420),
        "vf": (130, 480),
        "asystole": (0, 0),
        "bigeminy": (55, 130),
        "slow_alternating": (45, 90),
        "rapid_alternating": (90, 140),
        "bidirectional": (60, 120),
        "idioventricular": (20, 100),
        "agonal": (12, 60),
        "post_shock": (30, 110),
        "paced": (50, 180),
    }
    USUAL_SIZES_MV = (0.5, 3.5)
    SIZES_MV = {"vf": (0.12, 5.0), "vt": (0.3, 5.0), "flutter": (0.3, 5.0)}
    QRS_WIDTH_RATIOS = {
        "sinus": (0.35, 1.4),
        "af": (0.35, 1.2),
        "svt": (0.35, 1.1),
        "vt": (0.8, 1.3),
        "idioventricular": (0.6, 1.8),
        "agonal": (0.6, 1.3),
        "post_shock": (0.7, 2.2),
    }


Credit = tuple[float, float, float, float]


class Credits:
    """How right it is to call an example organised, VT, VF or artefact.

    The reference labels blur these classes, so a harmless mistake gets part of the credit.
    """

    NARROW: Credit = (1, 0.03, 0, 0.2)
    SLOW: Credit = (1, 0.03, 0, 0.6)
    WIDE: Credit = (1, 0.5, 0, 0.3)  # to call it VT does no harm, since its rate is under the zone
    NOISY: Credit = (1, 0.01, 0, 1)
    NOISE: Credit = (0.05, 0, 0, 1)
    ASYSTOLE: Credit = (1, 0, 0, 0.5)
    VF: Credit = (0.005, 0.08, 1, 0.01)
    EITHER: Credit = (1, 1, 0.3, 0.3)


class Kind(NamedTuple):
    """One kind of the lead network's examples."""

    source: str
    share: float
    credit: Credit
    shows_qrs: int
    """1 if it has complexes that need no shock, 0 if it has none, and -1 if that is not known."""
    speeds: tuple[float, float]
    loudest_noise: float
    """The noise that is added reaches this RMS, where 1 is 0 dB."""
    noises: str = "any"
    """A group of `LeadExamples.NOISES`, or `any` for the usual and the VF-like ones."""


class Degradation(NamedTuple):
    sizes_uv: tuple[float, float]
    """Half of the examples are scaled to an RMS in this range, so that size says little."""
    noisy_share: float
    paced_share: float
    traced_share: float
    clipped_share: float
    most_clipped: float
    """The largest share of an example's samples that lies on the rails."""


class LeadExamples:
    """Examples of 8 s of one lead. The counts are for each part."""

    PARTS = 2
    COUNT = 330_000
    SIMULATED_HEARTS = 2500
    REARRANGED_PER_RECORD = {"mitdb": 14, "svdb": 7}
    LENGTH_POWER = 0.45  # a record is drawn in proportion to its length to this power
    # fmt: off
    KINDS = (
        Kind("organised",           0.12,  Credits.NARROW,        1,  (0.85, 1.4),  1.5),
        # Slowed down, a beat grows as wide as drugs, potassium or a dying heart make it.
        Kind("organised",           0.04,  Credits.SLOW,          1,  (0.35, 0.7),  1.0),
        Kind("dry",                 0.04,  Credits.NARROW,        1,  (0.7, 1.3),   1.5),
        Kind("fast",                0.04,  Credits.NARROW,        1,  (0.8, 1.2),   1.2),
        Kind("noisy",               0.04,  Credits.NOISY,         -1, (0.8, 1.25),  1.0),
        Kind("garment",             0.04,  Credits.NOISY,         -1, (0.75, 1.3),  0.5),
        Kind("peri_arrest",         0.06,  Credits.SLOW,          1,  (0.7, 1.15),  1.0),
        Kind("peri_arrest_fast",    0.015, Credits.WIDE,          1,  (0.65, 1.05), 1.0),
        Kind("asystole",            0.012, Credits.NOISY,         -1, (0.8, 1.25),  1.5),
        Kind("slow_vt",             0.012, Credits.WIDE,          -1, (0.4, 0.7),   1.0),
        Kind("rearranged_wide",     0.06,  Credits.WIDE,          1,  (0.9, 1.05),  1.0),
        Kind("simulated_organised", 0.07,  (1, 0, 0, 0.1),        1,  (0.9, 1.1),   1.8),
        Kind("simulated_failing",   0.04,  Credits.SLOW,          1,  (0.85, 1.1),  1.0),
        Kind("simulated_paced",     0.005, (1, 1, 0, 0.1),        -1, (0.95, 1.05), 0.6),
        Kind("noise",               0.095, Credits.NOISE,         0,  (1, 1),       0.7),
        Kind("vf",                  0.12,  Credits.VF,            0,  (0.8, 1.25),  0.7),
        # Late VF is slow, and the recordings made in hospital have little of it.
        Kind("vf",                  0.035, Credits.VF,            0,  (0.52, 0.8),  0.5),
        # VF can still be seen riding on a much larger swing, so long as that is slow.
        Kind("vf",                  0.025, Credits.VF,            0,  (0.85, 1.25), 3.0, "slow"),
        Kind("traced_vf",           0.01,  Credits.VF,            0,  (0.85, 1.2),  3.0, "slow"),
        Kind("simulated_vf",        0.012, (0, 0.02, 1, 0),       0,  (0.95, 1.05), 3.0, "slow"),
        Kind("traced_vf",           0.11,  Credits.VF,            0,  (0.75, 1.2),  0.6),
        # A pig fibrillates far faster than a person does.
        Kind("pig_vf",              0.005, Credits.VF,            0,  (0.5, 0.75),  0.6),
        Kind("rapid_vt",            0.035, (0.002, 1, 0.7, 0.01), 0,  (0.85, 1.3),  0.7),
        Kind("slow_vt",             0.02,  (0.05, 1, 0.01, 0.01), -1, (0.9, 1.45),  0.6),
        Kind("rearranged_vt",       0.035, (0.01, 1, 0.05, 0.01), 0,  (0.95, 1.05), 0.6),
        Kind("simulated_vt",        0.05,  (0, 1, 0.01, 0),       0,  (0.95, 1.1),  0.9),
        Kind("simulated_vf",        0.06,  (0, 0.02, 1, 0),       0,  (0.95, 1.05), 0.7),
        # The recordings have few near-sines, and without these the network takes one for artefact.
        Kind("simulated_flutter",   0.02,  (0, 0.3, 1, 0),        0,  (0.95, 1.05), 0.7),
    )
    SIMULATED_RHYTHMS = {
        "sinus": 16, "af": 9, "svt": 10, "pattern": 3, "paced": 4, "failing": 12, "dying": 4,
        "vt": 16, "torsades": 3, "flutter": 5, "vf": 18,
    }
    # Each group's number of stretches, and its kinds.
    NOISES = {
        "usual": (2000, {
            "em": 20, "ma": 8, "bw": 3, "garment": 12, "contact": 12, "activity": 15,
            "compressions": 12, "pops": 6, "strides": 4, "lumps": 6, "hiss": 5, "unnatural": 4,
        }),
        "like VF": (360, {"tremor": 4, "rhythmic": 5, "ripple": 2}),
        "slow": (400, {"compressions": 6, "lumps": 3, "bw": 1, "pops": 1}),
    }
    # fmt: on
    SPIKE_STRETCHES = 200
    LIKE_VF_GAIN = 0.6  # louder, it would hide the QRS and teach the network to doubt true VF
    NOISE_ALONE_UV = (3, 7000)
    BURST_SHARE = 0.25
    SPLICED_SHARE = 0.2
    ARRHYTHMIA = Degradation((40, 2800), 0.5, 0.11, 0.06, 0.04, 0.12)
    OTHER = Degradation((40, 2200), 0.6, 0.06, 0.2, 0.12, 0.6)


class Descent(NamedTuple):
    """AdamW, with a warm-up and then a cosine decay."""

    steps: int
    batch_size: int
    weight_decay: float
    learning_rate: float = 6e-3


class BeatExamples:
    """Peaks of the product, each of which is a beat or is none. The counts are for each part."""

    PARTS = 2
    EXCERPTS_PER_RECORD = {"mitdb": 60, "cpsc2021": 8, "svdb": 6}
    SPEEDS_TENTHS = (8, 9, 10, 10, 10, 11, 12, 14)
    SIMULATED_HEARTS = 1100
    SIMULATED_WEARERS = 600  # with all their leads, and the noise of what they do
    # fmt: off
    SIMULATED_RHYTHMS = {
        "sinus": 34, "af": 8, "svt": 12, "vt": 20, "asystole": 6, "pattern": 18, "paced": 5,
        "failing": 4,
    }
    # fmt: on
    ACTIVITIES = {"rest": 2, "moving": 2, "walking": 2, "running": 5}
    NOISES = {"em": 66, "ma": 13, "bw": 3, "activity": 10, "pops": 8}
    # The teacher errs as the network will, so that the network learns to recover.
    TEACHER_MISSES = 0.06
    TEACHER_INVENTS = 0.025


class RecordedSequences:
    """The counts are for each record. A noise is its kinds and its range of RMS; 1 is 0 dB."""

    ARRESTS = {"vfdb": 60, "cudb": 40, "mitdb": 10, "pig": 30, "ohca": 5}
    # fmt: off
    OTHERS = {
        "vfdb": 30, "cudb": 30, "mitdb": 30, "svdb": 12, "cpsc2021": 8, "challenge2015": 2,
        "fast": 1, "hexoskin": 80, "wrist": 10,
    }
    REARRANGED = {"mitdb": 20, "svdb": 10}
    OVER_ARREST = (
        {
            "em": 30, "ma": 15, "bw": 10, "activity": 10, "pops": 10, "contact": 5,
            "compressions": 25,
        },
        (0.05, 0.9),
    )
    OVER_BEATS = (
        {
            "em": 26, "ma": 8, "activity": 16, "garment": 12, "contact": 12, "strides": 6,
            "pops": 6, "lumps": 6, "hiss": 3, "compressions": 6, "unnatural": 3,
        },
        (0.3, 6.0),
    )
    OVER_WIDE = (OVER_BEATS[0], (0.03, 0.6))
    LIKE_VF = ({"tremor": 45, "rhythmic": 55}, (0.3, 1.4))
    OVER_ASYSTOLE = {
        "em": 20, "ma": 15, "bw": 10, "pops": 10, "lumps": 15, "hiss": 15, "compressions": 20,
    }
    # fmt: on
    LIKE_VF_SHARE = 0.2
    CLIPPED_SHARE = 0.1
    TRACED_SHARE = 0.15
    ENDED_SHARE = 0.4
    ENDINGS = {"asystole": 4, "dying": 2, "failing": 4}


class ArtefactSequences:
    COUNT = 200  # for each fold's networks
    LENGTH_S = 70
    RMS_UV = (250, 4000)
    NOISES = {"contact": 45, "garment": 15, "em": 18, "activity": 10, "strides": 6, "pops": 6}
    ACTIVITIES = {"rest": 2, "moving": 2, "walking": 3, "running": 3}
    CLIPPED_SHARE = 0.3


class SimulatedSequences:
    """The counts are for each batch."""

    BATCHES = 20
    EVENTFUL = 200
    ELECTRODE_STORIES = 80
    BUSY = 100
    LONG_SHARE = 0.15
    WINDOWS_S = {"2": 6, "3": 3, "4": 88, "5": 3}  # a prescription may change the window's length
    USUAL_RHYTHMS = {"sinus": 56, "af": 20, "svt": 12, "pattern": 6, "paced": 8}
    # fmt: off
    EVENTS = {
        "none": 40, "vf": 22, "vt": 14, "torsades": 2, "flutter": 4, "asystole": 12, "failing": 6,
    }
    ELECTRODE_EVENTS = {"none": 25, "asystole": 25, "vt": 25, "vf": 20, "flutter": 5}
    # What a wearer does, and then what else befalls the electrodes.
    WITH_PULSE = {
        "lying": 4, "rest": 16, "moving": 25, "walking": 20, "running": 35,
        "nothing": 45, "shaken": 20, "rubbed": 20, "contact": 14, "compressions": 1,
    }
    WITHOUT_PULSE = {
        "lying": 35, "rest": 25, "moving": 18, "walking": 12, "running": 10,
        "nothing": 52, "shaken": 8, "rubbed": 22, "contact": 6, "compressions": 12,
    }
    # fmt: on
    ELECTRODE_OFF_SHARE = 0.12
    ADDED_NOISE_SHARE = 0.25
    ON_ELECTRODES = {"em": 60, "ma": 20, "tremor": 10, "garment": 10}
    BUSY_ACTIVITIES = {"moving": 60, "walking": 10, "running": 30}
    BUSY_ARREST_SHARE = 0.2


class BeatNetwork:
    HIDDEN_WIDTHS = (48, 24)
    DESCENT = Descent(150_000, 512, 0.05)


class LeadNetwork:
    CONVOLUTION_WIDTHS = (24, 24, 40, 40, 40)
    WINDOW_WIDTH = 32
    ONGOING_WIDTH = 8
    DESCENT = Descent(50_000, 64, 0.04)
    # The parts of the loss: each of `WINDOWS`, the two lesser answers, and the share of a layer's
    # outputs that are not zero. The device skips those that are, so quiet layers are cheaper.
    WINDOW_WEIGHTS = (0.6, 0.4, 0.15, 0.15)
    QRS_WEIGHT = 0.3
    ONGOING_WEIGHT = 0.3
    BUSY_WEIGHT = 0.04


class WindowNetwork:
    HIDDEN_WIDTHS = (32, 16)
    DESCENT = Descent(40_000, 256, 0.05)
    # Each kind of window's share of the training, by the origin of its sequence.
    # fmt: off
    SHARES: dict[str, dict[str, float]] = {
        "arrest": {
            "whole": 11, "noisy": 13, "rearranged": 3, "simulated": 14, "busy": 1.5, "reviewed": 1,
        },
        "slow VT": {"whole": 2, "noisy": 1},
        "doubtful": {
            "whole": 11, "noisy": 11, "rearranged": 5, "ended": 6, "simulated": 15, "busy": 12,
            "artefact": 8, "reviewed": 1,
        },
        "plain": {
            "whole": 3, "noisy": 2, "rearranged": 1, "ended": 1, "simulated": 2, "busy": 1,
            "artefact": 1,
        },
    }
    # fmt: on
    ONSET_WEIGHT = 2.5  # an arrest's first seconds are few, and they set the time to the alarm
    FADED_WEIGHT = 6.0  # an arrest that has grown hard to read is far more often going on than over
    FOOLED_ODDS = 2.5
    NO_QRS_WEIGHT = 0.5


class OperatingPoint:
    """The thresholds that are tried, in natural log odds, and what each kind of error may be."""

    KEEP = (-1, -0.5, 0, 0.5)
    MARGINS = (0, 0.75)  # from the odds that keep a suspicion to those that start one
    TRIGGER = (9, 12, 16, 21, 27)
    # Training draws hard artefact far more often than life does, so its odds are a little low.
    ADVICE = (-1, -0.5, 0, 0.5, 1)

    FALSE_TRIGGERS_AN_HOUR = 0.05
    TRIGGERED_BUSY_SHARE = 0.004
    MISSED_EPISODE_SHARE = 0.03
    MISSED_ARREST_SHARE = 0.04  # of the made-up ones, many of which are under heavy noise
    MOST_ARRESTS = 1200
    MEDIAN_DELAY_S = 8

    MISSED_CLIP_SHARE = 0.05
    MISSED_VF_SHARE = 0.12
    WRONG_SHARE = 0.005
    WRONG_PERI_ARREST_SHARE = 0.02

    # Outside the range that VT and VF had in training, a window is unreadable.
    KNOWN_FIELDS = ("dominant_bpm", "band_share_q8", "rail_share_q8", "size_q8")
    RARE_SHARE = 0.001
    KNOWN_MARGIN = 0.05


class Verifier:
    WINDOWS = 6000
    MAX_TERMS = 25
    KNOTS_PER_FEATURE = 8
    EARLY_S = 5  # of a true arrhythmia, only the seconds until just after its trigger decide
    LONGEST_S = 12  # of a false one, so that no one stretch of noise outweighs the rest
    STILL_SHARE = 0.3  # of the windows with motion, so that the model needs no accelerometer
    REVIEWED_SHARE = 0.1
    # This share of the windows of true arrhythmias may be called noise. A larger one holds a few
    # more false triggers, but sends many more arrests through a noise alarm, which delays the
    # shock.
    DOUBTED_SHARE = 0.07
    # Motion delays an alarm by 20 s at most, and only while it lasts, so doubt costs less there.
    DOUBTED_SHARE_IN_MOTION = 0.5
