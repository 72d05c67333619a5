"""Guards the budget without an image: allocating is what costs most on the chip."""

from pathlib import Path

import pytest

from wcd_tools.simulation.runtimes.wasm_port import interpreter
from wcd_tools.target import bench_on_board
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.shrinking.slimming import slim


def allocated(case, sources):
    files = {path: text.encode() for path, text in slim(sources, viper=False).items()}
    files["rig.py"] = Path(__file__).with_name("allocation_rig.py").read_bytes()
    files["signals.py"] = Path(bench_on_board.__file__).read_bytes()
    code = f"import host, rig, signals; steps = rig.measure(signals.Signals('{case}'), 14)"
    with interpreter(files, code) as pipe:
        return next(pipe.messages())


@pytest.mark.parametrize(
    ("case", "rhythm", "most_bytes_per_s"), [("sinus", "normal", 1000), ("vf", "vf", 40_000)]
)
def test_the_steady_state_allocates_little(case, rhythm, most_bytes_per_s):
    bytes_per_s, *state = allocated(case, device_sources())
    assert state == [rhythm, 0]
    assert bytes_per_s <= most_bytes_per_s


def test_one_slice_a_tick_would_be_noticed():
    sources, line = device_sources(), "        self._next_step = 0\n\n    def step("
    assert line in sources["lib/wcd/pipeline.py"]
    copy = "        self.remover.frames_uv[:25]\n"
    wasteful = sources["lib/wcd/pipeline.py"].replace(line, copy + line)
    assert allocated("sinus", sources | {"lib/wcd/pipeline.py": wasteful})[0] > 1000
