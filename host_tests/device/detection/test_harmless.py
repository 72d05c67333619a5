"""An approved rhythm keeps quiet, and nothing else does. A benchmark has the rates."""

import json
from functools import cache

import pytest

from support import aberrant_svt, answered_alarms, on_board, stored_records
from wcd.settings import Settings, SettingsError
from wcd_tools.detection.analysis import analyze
from wcd_tools.detection.fitting import fit
from wcd_tools.review.alarm_rhythm import rhythm_of
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.world import World
from wcd_tools.target.telemetry import request

SEED = 1
TEMPLATE = [-4096] * 17


@cache
def learned(phase):
    world = on_board(*answered_alarms(SEED, phase))
    assert world.results.named("alarm")
    return rhythm_of([beat for own in stored_records(world).values() for beat in own.alarm_beats])


def heard(rhythm, *phases):
    settings = Settings(harmless_rhythms=[rhythm.to_setting()] if rhythm else [])
    return analyze(Patient([Phase(10), *phases], SEED), settings)


def test_an_approved_rhythm_has_no_alarm_and_each_use_is_logged():
    story = aberrant_svt(40), Phase(20), aberrant_svt(20, 200)
    assert len(heard(None, *story).named("alarm")) == 2
    results = heard(learned(aberrant_svt(22)), *story)
    assert not results.named("detection")
    assert [use["number"] for use in results.named("harmless_rhythm")] == [1, 1]
    assert [event["rhythm"] for event in results.named("observation")] == ["svt"]


@pytest.mark.parametrize(
    "phase",
    [Phase(20, "vt", 190), Phase(20, "vf"), Phase(20, "flutter", 200), aberrant_svt(20, 222)],
    ids=["VT at its rate", "VF", "flutter near its rate", "its shape at another rate"],
)
def test_anything_else_alarms_in_the_same_second_as_without_it(phase):
    results = heard(learned(aberrant_svt(22)), phase)
    assert results.times_s("alarm") == heard(None, phase).times_s("alarm") != []
    assert not results.named("harmless_rhythm")


@pytest.mark.parametrize("phase", [Phase(20, "vt", 190), Phase(20, "vf")], ids=["VT", "VF"])
def test_an_arrest_that_grows_out_of_it_alarms(phase):
    (alarm_s,) = heard(learned(aberrant_svt(22)), aberrant_svt(30), phase).times_s("alarm")
    assert 40 < alarm_s <= 50


def test_it_never_applies_over_230_a_minute_and_is_never_learned_from_that_or_from_vf():
    rhythm = learned(aberrant_svt(22, 224))
    assert not heard(rhythm, aberrant_svt(30, 224)).named("alarm")
    assert heard(rhythm, aberrant_svt(20, 236)).named("alarm")
    assert learned(aberrant_svt(22, 240)) is learned(Phase(22, "vf", 220)) is None


@pytest.mark.parametrize(
    "rhythms",
    [
        "svt",
        [[]],
        [{"rate_bpm": 190}],
        [{"rate_bpm": 231, "qrs_templates": [TEMPLATE] * 4}],
        [{"rate_bpm": 190.0, "qrs_templates": [TEMPLATE] * 4}],
        [{"rate_bpm": 190, "qrs_templates": [TEMPLATE, [], [], []]}],
        [{"rate_bpm": 190, "qrs_templates": [TEMPLATE[1:]] * 4}],
        [{"rate_bpm": 190, "qrs_templates": [TEMPLATE] * 4}] * 4,
    ],
)
def test_a_wrong_rhythm_is_refused(rhythms):
    with pytest.raises(SettingsError, match="harmless_rhythms"):
        Settings(harmless_rhythms=rhythms)


def test_the_longest_settings_fit_the_serial_port_and_a_new_fitting_drops_the_rhythms():
    rhythms = [{"rate_bpm": 190, "qrs_templates": [TEMPLATE] * 4}] * 3
    settings = Settings(qrs_templates=[TEMPLATE] * 4, harmless_rhythms=rhythms)
    wearer = Patient([Phase(16)], 1)

    class Typing(World):
        def typed(self, t_us):
            return lines.pop() if lines and t_us > 8_000_000 else b""

    lines = [request("configure", settings.to_dict())]
    assert json.loads(run(Typing(wearer), Script()).files["settings.json"]) == settings.to_dict()
    assert fit(wearer, settings).harmless_rhythms == []
