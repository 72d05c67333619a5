"""The derived vectors, the check that they may be derived, and the measure of clipping."""

import numpy as np
import pytest

from support import leads_uv
from wcd.signal.rails import Rails
from wcd.signal.vectors import ELECTRODES, TOUCHING, VECTORS, Vectors
from wcd_tools.inputs.source import to_frames, to_signal, to_words
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

POTENTIALS_UV = np.random.default_rng(0).integers(-3000, 3000, (100, 4)).astype(float)


def between(potentials_uv):
    return np.transpose([potentials_uv[:, a] - potentials_uv[:, b] for a, b in VECTORS])


def derived(wired_uv, vectors, wanted=True):
    words = to_words(to_frames(wired_uv))
    vectors.derive(words, wanted)
    return to_signal(np.reshape(words, (-1, 6)))


@pytest.mark.parametrize("off", [None, *range(4)])
def test_every_vector_between_the_electrodes_that_are_on_is_there(off):
    potentials_uv = np.where(np.arange(4) == off, np.nan, POTENTIALS_UV)
    expected_uv = between(potentials_uv)
    assert np.array_equal(derived(expected_uv[:, :4], Vectors(True)), expected_uv, equal_nan=True)
    if off is not None:
        assert TOUCHING[off] == np.isnan(expected_uv[0]) @ 2 ** np.arange(6)


def test_nothing_is_derived_from_leads_that_are_not_known_to_be_the_vectors():
    assert np.isnan(derived(between(POTENTIALS_UV)[:, :4], Vectors(False))[:, 4:]).all()


def is_known(signal_uv, wired):
    vectors = Vectors(wired)
    for tick in np.split(to_frames(signal_uv), len(signal_uv) // 100):
        vectors.check(to_words(tick))
    return vectors.known


@pytest.mark.parametrize("wired", [False, True])
@pytest.mark.parametrize("rhythm", ["sinus", "vf"])
def test_the_signal_itself_shows_whether_the_leads_are_the_vectors(rhythm, wired):
    signal_uv = leads_uv(Patient([Phase(4, rhythm, offset_mv=200)], 1))
    assert is_known(signal_uv * [1, 1.01, 0.99, 1], wired)
    assert not is_known(signal_uv[:, [0, 2, 3, 1]], wired)


@pytest.mark.parametrize("wired", [False, True])
@pytest.mark.parametrize("electrode", ELECTRODES)
def test_with_an_electrode_off_only_the_wiring_can_tell(electrode, wired):
    assert is_known(leads_uv(Patient([Phase(4, electrode_off=electrode)], 1)), wired) == wired


def rail_shares(lead_uv):
    rails = Rails(0)
    for tick in np.split(to_frames(lead_uv[:, None]), len(lead_uv) // 100):
        rails.process(to_words(tick))
    return rails.share_q8 / 256, rails.lesser_share_q8 / 256


@pytest.mark.parametrize("level_uv", [300, 1000, 20_000])
def test_clipping_is_found_at_any_level(level_uv):
    wave_uv = 2 * level_uv * np.sin(2 * np.pi * 2 * np.arange(5000) / 500)
    share, lesser = rail_shares(np.clip(wave_uv, -level_uv, level_uv) + 3 * level_uv)
    assert share == pytest.approx(2 / 3, abs=0.12)
    assert lesser == pytest.approx(share / 2, abs=0.03)
    assert rail_shares(wave_uv) == (0, 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rhythm", ["vf", "vt", "flutter"])
def test_an_arrhythmia_lies_on_no_rail_even_under_wander(rhythm, seed):
    for lead_uv in leads_uv(Patient([Phase(10, rhythm, wander_mv=20 * (seed == 0))], seed)).T:
        assert rail_shares(lead_uv)[1] < 0.02
