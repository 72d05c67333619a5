"""Pulses and their tails are found and cut out, and nothing else is."""

from dataclasses import replace

import numpy as np
import pytest

from support import excerpt, leads_uv
from wcd.models import Models
from wcd.pacing.channel_a import ChannelA
from wcd.pacing.remover import DELAY_FRAMES, ArtefactRemover
from wcd_tools.bench import pacemakers
from wcd_tools.bench.pacemakers import Wearer
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.source import ArraySource, to_frames, to_words
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.patient.pulse_stretcher import Pulse, sample_pulses

PACED_LUDB = ["8", "45", "72", "90", "93", "95"]


def cleaned(source, running=False):
    """The leads without their artefacts, in step with the input, and the frames of the pulses."""
    remover, ticks, pulses = ArtefactRemover(), [], []
    for start in range(0, source.frame_count + 100, 100):
        found = remover.process(to_words(source.held_ecg_uv(start, start + 100)), running)
        pulses += [start + frame for frame in found]
        ticks.append(np.reshape(remover.frames_uv, (-1, 6))[:100, : len(source.lead_names)].copy())
    return np.concatenate(ticks)[DELAY_FRAMES:][: source.frame_count], pulses


@pytest.mark.parametrize("rate_hz", [500, 125])
def test_channel_a_finds_pulses_of_2_to_700_mv_and_100_us_to_2_ms_of_either_polarity(rate_hz):
    rng = np.random.default_rng(0)
    sizes = [
        (sign * mv, ms)
        for sign in (1, -1)
        for mv in (2, 5, 20, 100, 700)
        for ms in (0.1, 0.2, 0.5, 1, 2)
    ]
    pulses = [
        Pulse(0.3 * n + rng.uniform(0.1, 0.2), 1000.0 * mv, ms / 1000)
        for n, (mv, ms) in enumerate(sizes * 20)
    ]
    frames = np.zeros((301 * rate_hz, 6))
    frames[:, 4:] = sample_pulses(pulses, len(frames), rate_hz)[:, 1:] + rng.normal(
        0, 3000, (len(frames), 2)
    )
    detector = ChannelA(rate_hz)
    found_s = [
        (start + detector.found[n]) / rate_hz
        for start in range(0, len(frames), 25)
        for n in range(detector.find(to_words(to_frames(frames[start : start + 25])), 25))
    ]
    assert found_s == pytest.approx([pulse.time_s for pulse in pulses], abs=0.002 + 1 / rate_hz)


@pytest.mark.parametrize("stretcher", [True, False])
def test_what_others_leave_in_the_shared_scratch_memory_changes_nothing(stretcher):
    paced = Phase(20, "asystole", pacing="dual_chamber", pulse_mv=20, tail_mv=2, mains_mv=1)
    source, work = Patient([replace(paced, stretcher=stretcher)], 1), Models().work
    alone, sharing = ArtefactRemover(), ArtefactRemover(work)
    rng, pulses = np.random.default_rng(0), 0
    for start in range(0, source.frame_count, 100):
        np.asarray(work)[:] = rng.integers(-(2**20), 2**20, len(work))
        tick = to_words(source.held_ecg_uv(start, start + 100))
        pulses += len(alone.process(tick, False))
        sharing.process(tick, False)
        assert sharing.frames_uv == alone.frames_uv
    assert pulses > 20


def test_one_pace_signal_alone_is_no_pulse():
    frames = np.zeros((100, 6))
    frames[40:46, 5] = 100_000
    assert not ChannelA(500).find(to_words(to_frames(frames)), 100)


def test_channel_b_works_alone_and_the_accelerometer_gates_it():
    wearer = Patient([Phase(20, "asystole", pacing="ventricular", pulse_mv=30)], 1)
    recording = ArraySource("no pace channel", leads_uv(wearer))
    assert np.array(cleaned(recording)[1]) / 500 == pytest.approx(wearer.pulses_s, abs=0.006)
    assert not cleaned(recording, running=True)[1]


@pytest.mark.parametrize("mains_hz", [49.9, 50, 60, 60.1])
@pytest.mark.parametrize("pacing", ["ventricular", "dual_chamber", "biventricular"])
def test_mains_hum_runs_on_through_a_rejected_pulse(stretcher, mains_hz, pacing):
    phase = Phase(20, "asystole", pacing=pacing, capture_share=0, mains_mv=5, mains_hz=mains_hz)
    wearer = Patient(
        [
            replace(
                phase, pacing_rate_bpm=133, stretcher=stretcher, pulse_mv=10 if stretcher else 100
            )
        ],
        1,
    )
    unpaced = Patient([replace(phase, pacing="none")], 1)
    hum_uv = leads_uv(unpaced)
    assert abs(cleaned(wearer)[0] - hum_uv)[500:].max() < 0.1 * np.ptp(hum_uv[500:, 0])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_rejected_pulses_under_mains_hum_are_no_beats_and_hide_no_vf(stretcher, mains_hz, seed):
    still = Phase(25, "asystole", activity="lying", pacing="ventricular", capture_share=0)
    still = replace(
        still, pulse_mv=5 if stretcher else 100, stretcher=stretcher, mains_mv=5, mains_hz=mains_hz
    )
    seconds = analyze(Patient([still], seed)).seconds
    assert {second.rhythm for second in seconds[10:]} == {"asystole"}
    vf = replace(still, rhythm="vf", amplitude_mv=0.5, pacing_rate_bpm=130)
    assert analyze(Patient([replace(still, duration_s=5), vf], seed)).named("alarm")


def test_rejection_is_the_mean_of_a_held_value_and_a_straight_line():
    ramp_uv = 20.0 * np.arange(1000)[:, None]
    spiked_uv = ramp_uv.copy()
    spiked_uv[498] += 5000  # so late in its tick that the rejection ends in the next
    error_uv = (cleaned(ArraySource("ramp", spiked_uv))[0] - ramp_uv).ravel()
    assert error_uv[error_uv != 0].tolist() == [-10, -20, -30, -40, -50, -60, -70]


@pytest.mark.parametrize(
    ("pulse_mv", "pulse_ms"), [(2, 0.1), (2, 2), (20, 0.5), (-100, 1), (700, 2)]
)
def test_spikes_without_capture_over_asystole_never_read_as_a_heart_rate(
    pulse_mv, pulse_ms, stretcher
):
    source = Patient(
        [
            Phase(
                20,
                "asystole",
                pacing="dual_chamber",
                capture_share=0,
                pulse_mv=pulse_mv,
                pulse_ms=pulse_ms,
            )
        ]
    )
    results = analyze(source if stretcher else ArraySource("recording", leads_uv(source)))
    assert not results.beats_s
    alerts = {event["alert"] for event in results.named("alert")}
    assert alerts - {"failure_to_capture"} == {"asystole"}


@pytest.mark.parametrize("pulse_mv", [5, 50, -700])
@pytest.mark.parametrize("tail_uv", [0, 2000])
def test_spikes_added_to_real_vf_do_not_hide_it(stretcher, record, pulse_mv, tail_uv):
    lead_uv = leads_uv(excerpt(record("cudb/cu01"), 200, 260))
    spikes_uv = sample_pulses(
        [
            Pulse(t, 1000.0 * pulse_mv, 0.001, tail_uv, 0.05, stretcher)
            for t in np.arange(0.3, 60, 0.6013)
        ],
        len(lead_uv),
        500,
    )
    absent_uv = np.full((len(lead_uv), 3), np.nan)
    source = ArraySource(
        "spiked", np.hstack([lead_uv + spikes_uv[:, :1], absent_uv, spikes_uv[:, 1:]])
    )
    results = analyze(source)
    assert results.times_s("alarm")[0] < 14.2 + 15
    assert {row.advice for row in results.seconds[24:]} == {"shock"}


@pytest.mark.parametrize("name", PACED_LUDB)
def test_spikes_in_the_paced_ludb_records_are_found_and_removed(record, name):
    source = open_recording(record(f"ludb/{name}"))
    clean_uv, pulses = cleaned(source)
    # The bipolar pulses of record 90 show in only two of its beats.
    assert len(pulses) >= (2 if name == "90" else 6)

    def sharpness_uv(signal_uv):
        return np.median(
            [abs(np.diff(signal_uv[at - 3 : at + 5], 2, axis=0)).max() for at in pulses]
        )

    assert sharpness_uv(clean_uv) < 0.35 * sharpness_uv(leads_uv(source))


def assert_untouched(source):
    results = analyze(source)
    around = np.clip(
        np.rint(np.array(results.beats_s) * 500).astype(int)[:, None] + np.arange(-30, 30),
        0,
        source.frame_count - 1,
    )
    before_uv, after_uv = (
        np.ptp(signal_uv[around], axis=1) for signal_uv in (leads_uv(source), cleaned(source)[0])
    )
    assert np.quantile(abs(after_uv / before_uv - 1), 0.99) < 0.05, source.name
    assert not results.pulses_s, source.name
    assert not results.named("pacing") + results.named("pacing_malfunction"), source.name


def test_unpaced_ludb_records_keep_their_qrs_and_are_not_called_paced(record):
    for header in record("ludb/8").parent.glob("*.hea"):
        if header.stem not in PACED_LUDB:
            assert_untouched(open_recording(header))


def test_unpaced_mitdb_records_keep_their_qrs_and_are_not_called_paced(record):
    for header in record("mitdb/101").parent.glob("*.hea"):
        if header.stem not in ("102", "104", "107", "217"):
            assert_untouched(excerpt(header, 0, 120))


def test_no_pulse_is_counted_in_an_unpaced_wearer(record):
    exercise = [excerpt(header, 0, 300) for header in record("motion/m04_1").parent.glob("*1.hea")]
    lively = [Patient([Phase(60, activity="moving", noise_gain=3)], seed) for seed in range(4)]
    assert sum(len(cleaned(source)[1]) for source in exercise + lively) > 10
    assert not [t for source in exercise + lively for t in analyze(source).pulses_s]


@pytest.mark.parametrize("firing", ["single", "150 ms apart", "250 ms apart"])
@pytest.mark.parametrize("tail_ms", pacemakers.TAILS_MS)
def test_a_tail_is_never_a_beat(firing, tail_ms, stretcher):
    for seed, tail_mv in enumerate((0.1, 0.5, 2)):
        wearer = Wearer(seed + tail_ms, "stretcher" if stretcher else "two leads")
        tail = {"tail_mv": tail_mv, "tail_ms": tail_ms}
        assert pacemakers.rejects((wearer, pacemakers.FIRINGS[firing] | tail)), tail_mv


@pytest.mark.parametrize("firing", ["single", "150 ms apart", "250 ms apart"])
@pytest.mark.parametrize("tail_ms", [4, 25, 100])
def test_tails_do_not_hide_vf(firing, tail_ms, stretcher):
    wearer = Wearer(tail_ms, "stretcher" if stretcher else "two leads")
    tail = {"tail_mv": 2, "tail_ms": tail_ms}
    assert pacemakers.alarms((wearer, pacemakers.FIRINGS[firing] | tail))


@pytest.mark.parametrize("tail_ms", [4, 25, 100])
def test_a_tenth_of_a_tail_is_left_at_most(tail_ms, stretcher):
    bare = Phase(10, "asystole", activity="lying")
    paced = replace(bare, pacing="dual_chamber", capture_share=0, tail_mv=2, tail_ms=tail_ms)
    clean_uv, _ = cleaned(Patient([replace(paced, stretcher=stretcher)], 1))
    assert abs(clean_uv - leads_uv(Patient([bare], 1))).max() < 200


def test_a_pulse_with_hardly_a_spike_is_found_wherever_it_falls_between_samples():
    times_s = np.arange(0.5, 60, 0.5001)
    pulses = [Pulse(t, 2000, 0.0001, 2000, 0.1) for t in times_s]
    lead_uv = sample_pulses(pulses, 30_000, 500)[:, :1]
    assert np.array(cleaned(ArraySource("", lead_uv))[1]) / 500 == pytest.approx(times_s, abs=0.004)
