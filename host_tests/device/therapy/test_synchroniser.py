"""The synchroniser alone on many wearers, and then with the whole firmware on a few."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from support import on_board
from wcd.sampling import INVALID_UV
from wcd.therapy.synchroniser import Synchroniser
from wcd_tools.bench.synchronisation import CONDITIONS, after_r_ms, draw_vt, first_shock
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.source import to_words
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

SIX_VECTORS, WIRED = 0b111111, 0b1111
PACED = {"pacing": "dual_chamber", "undersensing": True}


def sure_peaks_s(frames_uv, believed=SIX_VECTORS, delays_ms=(0, 0, 0, 0), tail_decay_q8=0):
    """Each time after the first 3 s at which a look, every 10 ms, finds a fresh and sure peak."""
    words, synchroniser = to_words(frames_uv), Synchroniser(list(delays_ms))
    synchroniser.believed = believed
    synchroniser.expect_tails(tail_decay_q8)
    synchroniser.feed(words, 0, 1500)
    for first in range(1500, len(frames_uv) - 4, 5):
        if synchroniser.feed(words, first, 5) <= 45 and synchroniser.is_sure:
            yield (first + 4.5) / 500


def in_time_of(count, spoil=lambda frames_uv: None, options=None, **changes):
    """How many wearers' first shock would be synchronised, and 0 to 60 ms after an R peak."""
    in_time = 0
    for seed in range(count):
        wearer = Patient([replace(draw_vt(seed), duration_s=5, **changes)], seed)
        frames_uv = wearer.ecg_uv(0, wearer.frame_count)
        spoil(frames_uv)
        shock_s = next(sure_peaks_s(frames_uv, **(options or {})), -1)
        in_time += 0 <= after_r_ms(shock_s, wearer.beats_s) <= 60
    return in_time


def test_99_of_100_are_in_time_at_any_rate_and_size_under_mains():
    assert in_time_of(200) >= 198


@pytest.mark.parametrize(
    "changes",
    [
        PACED | {"pulse_mv": 3},
        PACED | {"pulse_mv": 50},
        PACED | {"pulse_mv": -300, "pulse_ms": 2},
        {"rhythm": "asystole", "pacing": "biventricular", "pacing_rate_bpm": 180, "pulse_mv": 50},
        {"wander_mv": 10},
        {"rhythm": "svt"},
        {"electrode_off": "front"},
    ],
    ids=["3 mV pulses", "50 mV", "-300 mV", "paced beats", "wander", "narrow", "electrode off"],
)
def test_nine_of_ten_are_in_time_under_mains_and_more(changes):
    assert in_time_of(30, **changes) >= 27


def test_taking_large_tails_out_puts_more_shocks_in_time():
    tails = PACED | {"tail_mv": 2, "tail_ms": 100}
    assert in_time_of(30, options={"tail_decay_q8": 251}, **tails) >= in_time_of(30, **tails) + 10


@pytest.mark.parametrize("believed", [WIRED, 0b1010], ids=["all", "only the late ones"])
def test_the_fitted_lag_is_allowed_for(believed):
    fitted = {"believed": believed, "delays_ms": (40, 0, 40, 0)}
    assert in_time_of(30, options=fitted, lag_ms=40) >= 27
    assert in_time_of(30, options={"believed": believed}, lag_ms=40) < 27


def test_leads_that_are_lost_at_the_last_moment_are_left():
    def lose_the_front(frames_uv):
        frames_uv[1490:, [0, 2]] = INVALID_UV

    assert in_time_of(30, lose_the_front) >= 27


def test_no_peak_is_sure_where_the_vectors_that_are_left_show_as_sharp_a_t_wave():
    wearer = Patient([Phase(8), Phase(46, "vt", 180)], 9)
    frames_uv = wearer.ecg_uv(500 * 39, 500 * 46)
    assert list(sure_peaks_s(frames_uv))
    frames_uv[:, [0, 2]] = INVALID_UV
    assert not list(sure_peaks_s(frames_uv))


def test_an_electrode_that_is_wrongly_doubted_is_used_after_all():
    assert in_time_of(100, options={"believed": 0b101010}) >= 98


def test_a_vector_that_is_not_wired_serves_if_no_other_can():
    """Some of the rubbing reaches it too, so about half are in time. By chance a fifth are."""
    rubbed = {"electrode_off": "back", "artefact_mv": 4, "artefact_at": "left"}
    assert in_time_of(30, options={"believed": 1 << 4}, **rubbed) >= 15
    assert in_time_of(30, options={"believed": WIRED}, **rubbed) <= 10


@pytest.mark.parametrize("pulse_mv", [3, 50, -300])
def test_the_synchroniser_never_takes_a_pacing_spike_for_an_r_peak(pulse_mv):
    spikes = Phase(10, "asystole", pacing="ventricular", pacing_rate_bpm=180, pulse_mv=pulse_mv)
    wearer = Patient([replace(spikes, capture_share=0, mains_mv=2)], 1)
    assert not list(sure_peaks_s(wearer.ecg_uv(0, wearer.frame_count)))
    wearer = Patient([replace(spikes, duration_s=20, rhythm="vt", rate_bpm=170, **PACED)], 1)
    delays_ms = [after_r_ms(t, wearer.beats_s) for t in sure_peaks_s(wearer.ecg_uv(0, 10_000))]
    assert len(delays_ms) > 40
    assert 0 <= min(delays_ms) <= max(delays_ms) <= 60


@pytest.mark.parametrize(
    ("name", "start_s"), [("mitdb/209", 558), ("cudb/cu07", 154), ("mitdb/202", 1547)]
)
def test_a_recorded_tachycardia_is_found_at_its_labelled_beats(record, name, start_s):
    frames_uv = open_recording(record(name)).ecg_uv(500 * start_s, 500 * (start_s + 15))
    labels = wfdb.rdann(str(record(name)), "atr")
    beats_s = labels.sample[np.isin(labels.symbol, list("NVFAa"))] / labels.fs - start_s
    delays_ms = [after_r_ms(t, beats_s) for t in sure_peaks_s(frames_uv, WIRED)]
    assert len(delays_ms) > 5
    assert np.mean([0 <= delay_ms <= 60 for delay_ms in delays_ms]) >= 0.9


@pytest.mark.parametrize("seed", range(5))
def test_a_vt_shock_comes_within_60_ms_of_the_r_peak(seed):
    shock = first_shock((next(iter(CONDITIONS)), seed))
    assert (shock.in_time, shock.synchronised) == (True, True)


@pytest.mark.parametrize("rhythm", ["vf", "torsades"])
@pytest.mark.parametrize("seed", range(2))
def test_a_rhythm_with_no_r_peaks_is_not_logged_as_synchronised(rhythm, seed):
    world = on_board(Patient([Phase(4), Phase(32, rhythm, 220)], seed), vf_response_s=15)
    assert [shock["synchronised"] for shock in world.results.named("shock")] == [False]
