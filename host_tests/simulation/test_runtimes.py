"""CPython, MicroPython and `analyze` run one source, and have to say the same."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from support import arrest, excerpt, on_board
from wcd_tools.detection.analysis import analyze
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.wasm_port import interpreter
from wcd_tools.target.device_files import device_sources, without_viper

DETECTION_EVENTS = (
    "detection",
    "flag",
    "alarm",
    "alert",
    "episode_end",
    "pacing",
    "pacing_malfunction",
)


def assert_runtimes_agree(make_source, **actions):
    """`analyze` has no front end, so to compare with it the board's is made ideal."""
    script = {} if actions else {"offset_uv": 0, "noise_uv": 0}
    host, target = (
        on_board(make_source(), runtime=runtime, script=script, **actions)
        for runtime in ("cpython", "micropython")
    )
    assert len(host.results.beats_s) > 5
    assert host.results == target.results
    for ours, theirs in zip(host.results.evidence_rows, target.results.evidence_rows, strict=True):
        # The odds and the noise score rest on floats, whose last digit may differ.
        assert ours._replace(log_odds=0, noise_percent=0) == theirs._replace(
            log_odds=0, noise_percent=0
        )
        assert ours.log_odds == pytest.approx(theirs.log_odds, abs=0.1)
        assert ours.noise_percent == pytest.approx(theirs.noise_percent, abs=3)
    assert host.files.keys() == target.files.keys()
    if actions:
        return host.results

    def before_the_shock(results):
        end_s = min([*host.results.times_s("shock"), np.inf]) - 1
        return (
            [t for t in results.beats_s if t < end_s],
            [row for row in results.seconds if row.t < end_s],
            [
                event
                for event in results.events
                if event["t"] < end_s and event["event"] in DETECTION_EVENTS
            ],
        )

    assert before_the_shock(analyze(make_source())) == before_the_shock(host.results)
    return host.results


def test_on_sinus_rhythm():
    assert_runtimes_agree(
        lambda: Patient([Phase(20, ectopic_share=0.2, offset_mv=300, mains_mv=1)], 5)
    )


def test_in_noise():
    assert_runtimes_agree(
        lambda: Patient([Phase(30, rate_bpm=150, activity="running", noise_gain=2.5)], 6)
    )


def test_on_vf_through_to_the_shock():
    assert assert_runtimes_agree(lambda: arrest(vf_s=42)).named("shock")


def test_on_a_paced_wearer(stretcher):
    paced = Phase(9, rate_bpm=45, pacing="dual_chamber", tail_mv=1, stretcher=stretcher)
    results = assert_runtimes_agree(lambda: Patient([paced, replace(paced, capture_share=0)], 1))
    assert results.named("pacing") and results.named("alert")


def test_while_it_paces():
    def wearer():
        return Patient([Phase(3), Phase(38, "asystole", activity="lying"), Phase(4)], 1)

    assert len(assert_runtimes_agree(wearer, pacing_therapy_bpm=60).lines["pace"]) > 12


def test_through_a_press_a_fault_and_a_reset():
    results = assert_runtimes_agree(
        lambda: arrest(vf_s=25), presses=[(19, 1)], faults=[("task-crash", 22)]
    )
    assert len(results.named("boot")) == 2


@pytest.mark.parametrize(
    ("name", "start_s"), [("cudb/cu01", 205), ("nstdb/118e_6", 295), ("vfdb/602", 1240)]
)
def test_on_real_recordings(record, name, start_s):
    assert_runtimes_agree(lambda: excerpt(record(name), start_s, start_s + 25))


GOLDEN = """
import json
from array import array
from wcd.signal.motion import Motion
from wcd.noise import spectrum
from wcd.noise.features import FEATURES, Sources
from wcd.rhythm.window import Window
from wcd.rhythm.spectrum import Spectrum
from wcd.signal.fourier import Fourier
from wcd.signal.history import History
fourier = Fourier()
found = [fourier.is_right()]
for scale in (3, 32767):
    history = History()
    for at in range(0, 1500, 25):
        history.append(array("i", [scale * (n * 7 % 61 - 30) // 30 for n in range(at, at + 25)]), 0)
    parts = [spectrum.segment_density(fourier, history, ago) for ago in (10, 5, 0)]
    motion = Motion()
    motion.feed(array("i", [(n % 41 - 20) * min(scale * 10, 200) for n in range(600)]), 200)
    sources = Sources(Window(), motion, fourier)
    sources.whole, sources.latest = spectrum.mean_density(parts), spectrum.mean_density(parts[1:])
    found += [FEATURES[name](sources) for name in sorted(FEATURES)]
    window = Spectrum(fourier, 20)
    window.take(history)
    found += [window.share(150, 540)] + [window.dominant_bpm()] + list(window.period())
print(json.dumps(found))
"""
PAIR_FORM = """
import sys, ulab
class PairFft:
    def fft(self, samples):
        spectrum = ulab.numpy.fft.fft(samples)
        return ulab.numpy.real(spectrum), ulab.numpy.imag(spectrum)
class Numpy:
    fft = PairFft()
    def __getattr__(self, name):
        if name in ("real", "imag", "complex"):
            raise AttributeError(name)
        return getattr(ulab.numpy, name)
class Ulab:
    numpy = Numpy()
sys.modules["ulab"] = Ulab()
"""


def on_micropython(code):
    files = {path: without_viper(text).encode() for path, text in device_sources().items()}
    with interpreter(files, code) as pipe:
        return "".join(text for _, text in pipe.messages())


@pytest.mark.parametrize(
    "build", ["", PAIR_FORM], ids=["complex FFT", "pair FFT, no complex, no utils"]
)
def test_every_ulab_computation_matches_numpy_up_to_full_scale(build, capsys):
    exec(GOLDEN, {})
    assert json.loads(on_micropython(build + GOLDEN)) == pytest.approx(
        json.loads(capsys.readouterr().out), rel=1e-3, abs=1e-5
    )


def test_without_ulab_the_firmware_refuses_to_start_and_says_why():
    with pytest.raises(RuntimeError, match="needs a MicroPython build with ulab"):
        on_micropython("import sys; sys.modules['ulab'] = sys; import wcd.pipeline")


def test_a_host_whose_clock_is_as_coarse_as_windows_gets_the_same_results(monkeypatch):
    expected = on_board(Patient([Phase(4)])).results
    monkeypatch.setattr("time.get_clock_info", lambda _: SimpleNamespace(resolution=1 / 64))
    assert on_board(Patient([Phase(4)])).results == expected
