"""Short ways to make signals and to run them."""

import re
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import wfdb

from wcd.sampling import INPUT_RATE_HZ, INVALID_UV
from wcd.settings import Settings
from wcd.signal.history import History
from wcd_tools.bench.scenarios.scenario import span_us
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.source import ArraySource, to_words
from wcd_tools.review.records import read_record
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.runtimes import framebuf
from wcd_tools.simulation.world import World


def arrest(before_s=10, vf_s=50, **patient):
    return Patient([Phase(before_s), Phase(vf_s, "vf", activity="lying")], **{"seed": 1, **patient})


def leads_uv(source, start_s=0, stop_s=None):
    stop = source.frame_count if stop_s is None else round(stop_s * INPUT_RATE_HZ)
    frames = source.ecg_uv(round(start_s * INPUT_RATE_HZ), stop)[:, : len(source.lead_names)]
    return np.where(frames == INVALID_UV, np.nan, frames)


def history_of(samples_uv):
    history = History()
    for tick_uv in np.rint(samples_uv).astype(np.int32).reshape(-1, 25):
        history.append(to_words(tick_uv), 0)
    return history


def excerpt(path, start_s, stop_s):
    return ArraySource(path.name, leads_uv(open_recording(path), start_s, stop_s))


def on_board(
    source,
    presses=(),
    faults=(),
    runtime="cpython",
    files=None,
    script=None,
    image=None,
    **settings,
):
    """Presses are (at, for) and faults (name, at) or (name, at, for), in seconds."""
    world = World(source)
    world.files.update(files or {})
    actions = Script(
        presses=[span_us(*press) for press in presses],
        faults=[(name, *span_us(at_s, *(for_s or [None]))) for name, at_s, *for_s in faults],
        **(script or {}),
    )
    return run(world, actions, Settings(**settings) if settings else None, runtime, image)


def rises_s(results, line):
    return [t for t, level in results.lines.get(line, []) if level]


def pulses_s(results, line):
    """When the line rose and fell, each time that it did both."""
    times_s = [t for t, _ in results.lines.get(line, [])]
    return list(zip(times_s[::2], times_s[1::2], strict=False))


def level_at(results, line, t_s):
    return ([0] + [level for t, level in results.lines.get(line, []) if t <= t_s])[-1]


def shows(world, text):
    line = bytearray(128)
    framebuf.FrameBuffer(memoryview(line), 128, 8, framebuf.MONO_VLSB).text(text, 0, 0, 1)
    return any(line[: 8 * len(text)] in world.screen[at : at + 128] for at in range(0, 1024, 128))


def fault_names(results):
    return [event["fault"] for event in results.named("fault")]


def beat_errors(found_s, true_s, start_s=2, stop_s=np.inf):
    """How many beats within the span are missed or false, at 150 ms."""
    found_s, true_s = np.array(found_s), np.array(true_s)

    def unmatched(these, those):
        inside = these[(these >= start_s) & (these < stop_s)]
        return sum(not len(those) or abs(those - t).min() > 0.15 for t in inside)

    return unmatched(found_s, true_s) + unmatched(true_s, found_s)


def write_record(path, signal_uv, rate_hz=INPUT_RATE_HZ, names=None, units="mV", fmt="16"):
    count = signal_uv.shape[1]
    wfdb.wrsamp(
        path.name,
        rate_hz,
        [units] * count,
        names or ["II", "V", "I", "V5"][:count],
        p_signal=signal_uv / 1000,
        fmt=[fmt] * count,
        adc_gain=[200 if fmt == "212" else 1000] * count,
        baseline=[0] * count,
        write_dir=str(path.parent),
    )
    return path


@contextmanager
def simulated(name, *options, speed=15):
    """`wcd simulate` in a process of its own. Yields its port."""
    arguments = ["simulate", name, "--port", 0, "--speed", speed, *options]
    command = [sys.executable, "-m", "wcd_tools", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"socket://\S+", process.stdout.readline())[0]
        finally:
            process.kill()


def stored_records(world):
    """Each record on the board's flash, by its name, in order."""
    paths = sorted(path for path in world.files if path.startswith("records/"))
    return {path.rpartition("/")[2]: read_record(world.files[path]) for path in paths}


def aberrant_svt(duration_s, rate_bpm=190, **more):
    """It is wide only while it is fast, so no fitting at rest could learn it."""
    shape = {"bundle_branch_block": True, "qrs_width_ratio": 1.5}
    return Phase(duration_s, "svt", rate_bpm, **shape | more)


def answered_alarms(seed, *phases):
    """A wearer who has each of these 22 s phases in turn, and the presses that answer them."""
    rests = [Phase(12), *[Phase(18)] * (len(phases) - 1)]
    story = [each for pair in zip(rests, phases, strict=True) for each in pair]
    return Patient([*story, Phase(28)], seed), [(31 + 40 * n, 1) for n in range(len(phases))]
