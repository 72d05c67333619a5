"""How late the tasks run on an emulated RP2350 with a full store, by the firmware's own meter.

Exits 1 if one waits longer than the budget.
"""

import argparse
import sys
from pathlib import Path

from chip import CASES, Case, full_store, parse_with_image_and_cases

from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.runtimes.emulator.image import Image
from wcd_tools.simulation.runtimes.rp2350 import run_on_rp2350
from wcd_tools.simulation.world import World
from wcd_tools.support.workers import run_jobs
from wcd_tools.target.telemetry import parse_line, request

_LONGEST_WAIT_MS = 50
# A wait depends on where the ticks fall among the tasks' periods. A slow clock tries every place.
_DRIFT = ("clock-error", 0, 10**12)


class _Asking(World):
    """Asks at the very end, since the first request loads a module, which takes long."""

    has_asked = False
    waits_ms = (-1, -1)

    def typed(self, t_us: int) -> bytes:
        if self.has_asked or t_us < 1e6 * self.source.duration_s:
            return b""
        self.has_asked = True
        return request("meter")

    def serial(self, t_us: int, line: str) -> None:
        message = parse_line(line)
        if message and message.kind == "answer":
            meter = message.fields["value"]
            self.waits_ms = meter["wait_ms"], meter["write_wait_ms"]


def longest_waits_ms(job: tuple[Case, Path]) -> tuple[int, int]:
    """Without a write to the flash in between, and with one. An erase takes no time in this run."""
    case, image = job
    world = _Asking(Patient(case.phases, 1))
    world.files = full_store() | case.files()
    script = case.script(world.source.frame_count)
    script.faults, script.erase_ms = [_DRIFT], 0
    run_on_rp2350(world, script, Image.read(image))
    return world.waits_ms


def main() -> int:
    arguments = parse_with_image_and_cases(argparse.ArgumentParser(description=__doc__))
    jobs = [(CASES[name], arguments.image) for name in arguments.cases]
    found = run_jobs("Emulating", longest_waits_ms, jobs)
    for name, (wait_ms, write_wait_ms) in zip(arguments.cases, found, strict=True):
        print(f"{name}: {wait_ms} ms, and {write_wait_ms} ms behind a write to the flash")
    return int(not all(0 <= each_ms <= _LONGEST_WAIT_MS for own in found for each_ms in own))


if __name__ == "__main__":
    sys.exit(main())
