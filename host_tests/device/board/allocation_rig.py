"""Runs on MicroPython: the tasks, on hardware that allocates nothing, so that all is theirs."""

import gc
import sys
from array import array

NOW_MS = [0]


class Part:
    """Stands in for every pin, bus and chip."""

    IN = OUT = PULL_UP = IRQ_FALLING = POLLIN = POLLOUT = 0

    def __init__(self, number=None, *_, **__):
        self.number = getattr(number, "number", number)
        self.buffer = self

    def value(self, level=None):
        return self.number == 6  # the button is up, and the arm jumper is in

    def read_u16(self):
        return 0 if self.number == 26 else 48_000 if self.number == 27 else 4000

    def readfrom_mem_into(self, address, register, into):
        into[0] = 0x33 if register == 0x0F else 10

    def readinto(self, into):
        return None

    def register(self, stream, events):
        self.number = stream

    def ipoll(self, timeout_ms):
        return (1,) if self.number is Modules.stdout else ()

    def nothing(self, first=0, second=0, third=0):
        pass

    irq = write = writeto = writeto_mem = feed = start = stop = nothing

    def end_slot(self):
        return NOW_MS[0] // 2 % 512


class Modules:
    Pin = ADC = I2C = UART = SPI = WDT = poll = Part
    POLLIN = POLLOUT = 0
    stdin, stdout = Part(), Part()
    wait_ms = array("i", [0])

    def ticks_ms():
        return NOW_MS[0]

    def ticks_diff(later, earlier):
        return later - earlier

    def sleep_ms(duration_ms):
        Modules.wait_ms[0] = duration_ms
        return PAUSE

    ticks_us = ticks_ms
    print_exception = sys.print_exception


class Pause:
    def __init__(self):
        self.paused, self.over = False, StopIteration()

    def __iter__(self):
        return self

    def __next__(self):
        self.paused = not self.paused
        if not self.paused:
            self.over.__traceback__ = None
            raise self.over


class Zeros(dict):
    def __getitem__(self, address):
        return 0


PAUSE = Pause()
Modules.mem32 = Zeros()


def build():
    import builtins

    give = builtins.__import__

    def fake(name, *rest):
        stands_in = name in ("machine", "time", "asyncio", "select", "uctypes")
        return (
            Modules if stands_in or (name == "sys" and "std" in str(rest[2])) else give(name, *rest)
        )

    builtins.__import__ = fake
    from firmware import app
    from firmware.board import load as default_board
    from wcd.settings import Settings

    device, outputs, capture = app.Device(Settings()), app.Outputs(), Part()
    capture.ring = array("i", range(4096))
    parts = default_board()
    channel_map = app.ChannelMap(parts["front_end"]["channels"])
    chip = app.ADS1298(Part(), Part(), Part(), channel_map)
    chip.start, chip.configure = lambda test_signal: None, lambda: ()
    chip.used_channels = range(6)
    switches, sensors = app.Switches(parts["switches"]), app.Sensors(parts["sensors"])
    tasks = [app.CaptureTask(device, chip, capture)]
    tasks[0].test_wanted = False
    tasks += [
        app.TherapyTask(device, switches, sensors, outputs, tasks[0]),
        app.MotionTask(device, app.LIS3DH(Part())),
        app.AnalysisTask(device),
        app.InterfaceTask(device, app.SSD1306(Part())),
        app.VoiceTask(device, app.DFPlayer(Part())),
        app.ConsoleTask(device, None),
    ]
    tasks.append(app.SupervisorTask(device, list(tasks), outputs, Part()))
    return device, capture.ring, tasks


def measure(signals, seconds):
    """Yields between seconds, since only then can this port collect."""
    device, ring, tasks = build()
    runs, due_ms, frames_uv = (
        [task.run() for task in tasks],
        [0] * len(tasks),
        array("i", [0] * 600),
    )
    counts = []
    for tick in range(5 * seconds):
        signals.fill(frames_uv)
        for n in range(100):
            at = (100 * tick + n) % 512 * 8
            ring[at], ring[at + 1] = (0xFFFF - 100 * tick - n) << 8, 0xC00000
            for word in range(6):
                ring[at + 2 + word] = frames_uv[6 * n + word] * 21 & 0xFFFFFF
        before = gc.mem_alloc()
        while min(due_ms) < 200 * (tick + 1):
            NOW_MS[0] = min(due_ms)
            n = due_ms.index(NOW_MS[0])
            PAUSE.paused = due_ms[n] > 0
            runs[n].send(None)
            due_ms[n] += Modules.wait_ms[0]
        counts.append(gc.mem_alloc() - before)
        gc.collect()
        yield True
    findings = device.decisions.findings
    sys.modules["host"].send(
        f'[{sum(counts[-25:]) // 5}, "{findings.rhythm}", {len(device.health.standing)}]'
    )
