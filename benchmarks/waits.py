"""How late each task runs on an emulated RP2350. Exits 1 if one waits longer than the budget.

The firmware is given a stopwatch for this, so its other costs are measured apart, by chip.py.
"""

import argparse
import sys
from pathlib import Path

from chip import CASES, Case, parse_with_image_and_cases

from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.runtimes.emulator.image import Image
from wcd_tools.simulation.runtimes.rp2350 import run_on_rp2350
from wcd_tools.simulation.world import World
from wcd_tools.support.workers import run_jobs
from wcd_tools.target.device_files import device_sources

_LONGEST_WAIT_MS = 50
_TASK_FILE = "firmware/tasks/task.py"
_SLEEP = """\
            await sleep_ms(rest_ms + period_ms - (read_clock() + rest_ms - phase_ms) % period_ms)
"""
# Each task tells of its longest wait so far, once start-up is over.
_TIMED_SLEEP = """\
            asleep_ms = read_clock()
            due_ms = asleep_ms + rest_ms + period_ms - (asleep_ms + rest_ms - phase_ms) % period_ms
            await sleep_ms(due_ms - asleep_ms)
            late_ms = read_clock() - due_ms
            if late_ms > getattr(self, "latest_ms", 10) and self.device.pipeline.time_ms > 5000:
                self.latest_ms = late_ms
                event = {"event": "waited", "task": self.name, "ms": late_ms}
                self.device.telemetry.send("event", self.device.pipeline.time_ms, event)
"""
# A wait depends on where the ticks fall among the tasks' periods. A slow clock tries every place.
_DRIFT = ("clock-error", 0, 10**12)


def longest_wait(job: tuple[Case, Path]) -> tuple[int, str]:
    """In ms, with the name of the task that waited. An erase takes no time in this run."""
    case, image = job
    sources, patient = device_sources(), Patient(case.phases, 1)
    sources[_TASK_FILE] = sources[_TASK_FILE].replace(_SLEEP, _TIMED_SLEEP)
    world = World(patient)
    script = Script(frame_count=patient.frame_count, faults=[_DRIFT], erase_ms=0)
    run_on_rp2350(world, script, Image.read(image), sources)
    return max((event["ms"], event["task"]) for event in world.results.named("waited"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    arguments = parse_with_image_and_cases(parser)
    if _SLEEP not in device_sources()[_TASK_FILE]:
        parser.error(f"{_TASK_FILE} has changed: bring the stopwatch in {__file__} up to date")
    jobs = [(CASES[name], arguments.image) for name in arguments.cases]
    found = run_jobs("Emulating", longest_wait, jobs)
    for name, (wait_ms, task) in zip(arguments.cases, found, strict=True):
        print(f"{name}: {wait_ms} ms, by the {task} task")
    return int(max(found)[0] > _LONGEST_WAIT_MS)


if __name__ == "__main__":
    sys.exit(main())
