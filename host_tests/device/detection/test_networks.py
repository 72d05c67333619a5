"""The device's integer networks against the floating-point ones that were trained."""

from array import array

import numpy as np
import pytest

pytest.importorskip("jax", reason="needs JAX, which this system lacks")

from support import leads_uv
from wcd.models import Models, shipped
from wcd.rhythm.lead_reader import LeadReader
from wcd.signal.channel import Channel
from wcd.signal.neural import Network
from wcd_tools.detection.training.augmentation.signal_pool import high_passed, low_passed
from wcd_tools.detection.training.models.lead_network import read_leads
from wcd_tools.detection.training.models.optimiser import dense
from wcd_tools.detection.training.packing import pack_layers, unpack_layers
from wcd_tools.detection.training.pruning import pruned
from wcd_tools.inputs.source import to_frames, to_words
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.support.errors import UserError


def test_a_dense_network_keeps_its_answers_through_packing():
    rng = np.random.default_rng(0)
    layers = [(rng.normal(0, 0.3, (n, m)), rng.normal(0, 1, m)) for n, m in ((30, 10), (10, 3))]
    inputs_q8 = rng.integers(-400, 400, 30, dtype=np.int32) * (rng.random(30) < 0.7)
    found_q8 = Network(pack_layers(layers)).run(array("h", inputs_q8))[:3]
    assert np.array(found_q8) / 256 == pytest.approx(
        dense(layers, inputs_q8 / 256).tolist(), abs=0.05
    )


def test_weights_that_could_overflow_are_refused():
    with pytest.raises(UserError, match="do not fit"):
        pack_layers([(np.full((100, 4), 3.0), np.zeros(4))])


def filtered_uv(lead_uv):
    channel, ticks_uv = Channel(0), []
    for tick in np.split(to_frames(lead_uv), len(lead_uv) // 100):
        channel.process(to_words(tick))
        ticks_uv += channel.wander.samples_uv
    return np.array(ticks_uv, np.int32)


def test_the_trainers_filters_are_the_devices():
    lead_uv = leads_uv(Patient([Phase(8, wander_mv=5, mains_mv=1), Phase(4, "vf")], 1))[:, :1]
    # The device's output sample stands for the input 13 frames earlier.
    trainers_uv = high_passed(low_passed(np.pad(lead_uv, ((13, 0), (0, 0)), "edge"))[::2].T)[0]
    devices_uv = filtered_uv(lead_uv)
    assert (trainers_uv[250:1500] - devices_uv[250:]).std() < 0.05 * devices_uv.std()


def test_models_that_were_trained_on_other_inputs_refuse_to_load():
    rhythm = shipped("rhythm")
    with pytest.raises(ValueError, match="wcd train"):
        Models(rhythm=rhythm | {"inputs": rhythm["inputs"][::-1]})


@pytest.mark.parametrize("rhythm", ["sinus", "vt", "vf"])
def test_reading_a_lead_tick_by_tick_equals_the_trainers_whole_window(rhythm):
    lead_uv = filtered_uv(leads_uv(Patient([Phase(5), Phase(3, rhythm)], 1))[:, 1:2])
    reader = LeadReader(Models().lead)
    for tick_uv in np.split(lead_uv, 40):
        reader.take(to_words(tick_uv), True)
    assert reader.read(20)
    odds, ongoing, _ = read_leads(unpack_layers(shipped("rhythm")["lead"]), lead_uv[None])
    found = np.array([*reader.odds_q8, reader.ongoing_q8]) / 256
    assert found == pytest.approx(np.clip([*odds[0, 0], ongoing[0, -1]], -16, 16), abs=0.25)


def test_pruning_drops_the_silent_units_and_changes_no_answer():
    rng = np.random.default_rng(0)
    layers = [(rng.normal(0, 0.3, (n, m)), rng.normal(0, 1, m)) for n, m in ((30, 12), (12, 4))]
    layers[0][0][:, [2, 7]] *= 1e-4
    layers[0][1][[2, 7]] = 0
    packed, inputs_q8 = pack_layers(layers), array("h", rng.integers(-400, 400, 30))
    smaller = pruned(packed, [0])
    assert len(smaller[0][0]) == 10
    assert Network(smaller).run(inputs_q8) == Network(packed).run(inputs_q8)
