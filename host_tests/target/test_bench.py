"""`wcd bench`. Without an image, its measuring and its use of mpremote are tested apart."""

import json

import pytest

from unix_port import unix_board
from wcd_tools.simulation.runtimes.wasm_port import interpreter
from wcd_tools.target import bench, bench_on_board
from wcd_tools.target.device_files import without_viper
from wcd_tools.target.interpreter import Interpreter

PIPELINE_WITHOUT_ULAB = """
TRACE_CHANNELS = 2

class Listener:
    pass

class Stage:
    process = take = tick = step = act = None
    readers = []

class Pipeline:
    def __init__(self, settings, listener):
        self.remover, self.beats, self.rhythm, self.decisions = Stage(), Stage(), Stage(), Stage()
        self.traces = self.front_ends = [Stage()]
        self.rhythm.leads = Stage()
        self.feed = lambda frames_uv, count: listener.beat(frames_uv[0])
"""


@pytest.mark.parametrize("case", bench_on_board.CASES)
def test_micropython_gets_the_hosts_digest(case):
    files = {path: without_viper(text).encode() for path, text in bench.bench_files().items()}
    code = f"import host, json, wcd_bench; host.send(json.dumps([wcd_bench.measure('{case}', 12)]))"
    with interpreter(files, code) as pipe:
        (found,) = next(pipe.messages())
    assert found["digest"] == bench_on_board.measure(case, 12)["digest"]
    assert found["alarms"] == (case == "vf")
    assert found["beats"] >= 10 or case == "vf"


def test_it_runs_from_a_mount_and_fails_on_another_digest(wcd, tmp_path, monkeypatch):
    files = bench.bench_files() | {
        "wcd/pipeline.py": PIPELINE_WITHOUT_ULAB,
        "ulab.py": "class numpy:\n    float = None\n",
    }
    monkeypatch.setattr(bench, "bench_files", lambda: files)
    monkeypatch.setattr(Interpreter, "ulab_problem", lambda self: None)
    with unix_board(tmp_path) as board:
        status, output, errors = wcd("bench", "--port", board.port, "--json")
        assert (status, errors) == (1, "")
        assert json.loads(output)["cases"]["vf"]["beats"] == 5 * bench.SECONDS
        assert "front end" in wcd("bench", "--port", board.port)[1]
    assert not list(tmp_path.iterdir())
