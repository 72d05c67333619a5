"""Runs a case far faster, by playing the front end and each window's name from the script.

All that follows is the firmware's own: the vote, the verifier's score, the episode, the alerts,
the permit, the tasks for therapy, storage and supervision, and the pins.
"""

import bisect
import itertools
import json
from types import SimpleNamespace
from typing import Any

import numpy as np

from wcd import findings
from wcd.episode.decisions import Decisions
from wcd.health.register import Health
from wcd.noise.verifier import Verifier
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.tracker import Tracker
from wcd.rhythm.vote import Schedule
from wcd.sampling import CHANNELS, INPUT_RATE_HZ, TICK_MS
from wcd.settings import Settings
from wcd_tools.bench.safety.cases import Case
from wcd_tools.inputs.source import ArraySource
from wcd_tools.simulation.board import power
from wcd_tools.simulation.board.board import Board
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import fit_radio
from wcd_tools.simulation.runtimes.cpython import FirmwareLoader, attached
from wcd_tools.simulation.world import World

# Faults of the parts that are played here.
UNMODELLED = ("afe-reset", "i2c-hang", "clock-error", "screen-crash", "start-crash", "channel-dead")
_BLINDING = {"afe-stall", "spi-stuck", "bit-slip"}
_SURE_Q8 = 1536
_CHECK_LAG_S = 1
_STRAY_SHARE = 0.03  # of windows, where the vote can bear one that is wrong
_PEAK_DELAY_S = 0.026


def played_beats_s(case: Case) -> list[float]:
    """The R peaks of each VT."""
    ends_s = itertools.accumulate(phase.duration_s for phase in case.phases)
    return [
        t
        for phase, end_s in zip(case.phases, ends_s, strict=True)
        if phase.rhythm == "vt"
        for t in np.arange(end_s - phase.duration_s, end_s, 60 / phase.effective_rate_bpm)
    ]


class _PlayedSensor:
    """Stands in for demand pacing's sensor. No pulse captures, and VF is too fine to be sensed."""

    captured = 0

    def __init__(self, case: Case, board: Board) -> None:
        self._board = board
        self._phases = [phase for phase in case.phases for _ in range(int(phase.duration_s))]

    def feed(self, *_: object) -> None:
        now_s = self._board.input_us / 1e6
        phase = self._phases[min(int(now_s), len(self._phases) - 1)]
        beats = phase.rhythm not in ("asystole", "vf")
        self.beat_age_ms = round(1000 * (now_s % (60 / phase.effective_rate_bpm) if beats else 60))
        self.has_signal = phase.electrode_off != "all"

    def pulse_given(self) -> None:
        pass


class _PlayedPipeline:
    """Stands in for the pipeline and for the noise judge."""

    def __init__(
        self, case: Case, board: Board, settings: Settings, device: Any, health: Health
    ) -> None:
        self._case, self._board, self._settings = case, board, settings
        self._phases = [phase for phase in case.phases for _ in range(int(phase.duration_s))]
        self._rng = np.random.default_rng([case.seed, 6])
        self._noisy_until_s = self._rng.choice([0, 0, 0, 0, 25, 999])
        self._schedule = Schedule(settings.window_ms, settings.window_step_ms)
        self._tracker = Tracker(settings, Thresholds(256, 0, 2048, 256))
        verifier = Verifier(settings, self)  # type: ignore[arg-type]
        self.decisions = Decisions(settings, self._tracker, verifier, health, device.log)
        self.findings = self.decisions.findings
        self.motion = SimpleNamespace(active=False)
        self.pacing = SimpleNamespace(report=SimpleNamespace(mode=None, paced_percent=0))
        self.remover = SimpleNamespace(input_uv=None)
        self.rhythm = SimpleNamespace(leads=SimpleNamespace(believed=0))
        self.is_noise = self.is_noise_if_still = self.moving = False
        self._started_ms = board.input_us // 1000
        self.time_ms = 0

    def take(self, now_s: int) -> bool:
        self.is_noise = self.is_noise_if_still = now_s < self._noisy_until_s
        return True

    def rest(self) -> None:
        pass

    def catch_up(self) -> None:
        while self._board.input_us // 1000 >= self._started_ms + self.time_ms + TICK_MS:
            self.time_ms += TICK_MS
            self._tick()

    def shock_delivered(self) -> None:
        self._schedule.restart(1000)
        self._tracker.restart()
        self.decisions.shock_delivered()

    def _phase(self, ago_s: float) -> Phase:
        second = int((self._started_ms + self.time_ms) / 1000 - ago_s)
        return self._phases[max(0, min(second, len(self._phases) - 1))]

    def _name(self, phase: Phase) -> str:
        rate_bpm, settings = phase.effective_rate_bpm, self._settings
        if phase.electrode_off == "all":
            return findings.NO_SIGNAL
        if self._case.is_shockable(phase):
            return (
                findings.VT
                if phase.rhythm == "vt" and rate_bpm < settings.vf_rate_bpm
                else findings.VF
            )
        if phase.rhythm == "asystole":
            return findings.NOISE if phase.activity == "moving" else findings.ASYSTOLE
        if rate_bpm < 15:
            return str(self._rng.choice([findings.UNKNOWN, findings.ASYSTOLE]))
        return findings.BRADYCARDIA if rate_bpm < settings.bradycardia_rate_bpm else findings.NORMAL

    def _tick(self) -> None:
        tracker, settings, now = self._tracker, self._settings, self._phase(0)
        self.moving = self.motion.active = now.activity not in ("lying", "rest")
        # As a stuck detector would, it keeps its last findings when the front end dies.
        if not self._board.faults & _BLINDING:
            if self._schedule.tick():
                can_stray = (
                    settings.vote_windows >= settings.votes_needed + 2
                    and settings.window_step_ms <= 1000
                )
                strays = can_stray and self._rng.random() < _STRAY_SHARE
                name = self._name(self._phase(settings.window_ms / 2000))
                tracker.take(findings.NOISE if strays else name, _SURE_Q8)
            ongoing = self._name(self._phase(_CHECK_LAG_S)) in (findings.VT, findings.VF)
            near = self.decisions.shock_is_near
            self.findings.check_passed = (
                near and ongoing and tracker.shock_advised and tracker.shockable
            )
            self.findings.has_r_peaks = self._phase(settings.window_ms / 2000).rhythm == "vt"
            self.findings.may_have_r_peaks = self.findings.has_r_peaks
        loose = 2 * len(self._board.afe.pulled_off)
        self.decisions.leads.tick(0 if now.electrode_off == "all" else CHANNELS - loose)
        if self.time_ms % 1000 == 0:
            self.decisions.take_advice()
            self.findings.rate_bpm = round(self._phase(3).effective_rate_bpm)
            self.decisions.act(self.time_ms // 1000, tracker.shockable, False)


def _start(case: Case, board: Board, loader: FirmwareLoader) -> None:
    devices, app = loader.load("firmware.device"), loader.load("firmware.app")
    vars(devices)["Recorder"] = lambda pipeline: SimpleNamespace(event=lambda *_: None, ready=[])
    vars(devices)["Pipeline"] = lambda settings, device, health, wired: _PlayedPipeline(
        case, board, settings, device, health
    )

    vars(loader.load("firmware.tasks.pacing"))["BeatSensor"] = lambda: _PlayedSensor(case, board)
    beats_s = [-99.0, *played_beats_s(case)]

    class Capture(app.Task):  # type: ignore[name-defined]
        """It stands in for analysis too."""

        name, critical, r_peak_is_sure = "capture", True, True
        pacing: Any = None

        @property
        def r_peak_ms(self) -> int:
            now_s = board.input_us / 1e6
            peak_s = beats_s[bisect.bisect(beats_s, now_s - _PEAK_DELAY_S) - 1]
            return int(self.device.clock.now_ms() - round(1000 * (now_s - peak_s)))

        def step(self, now_ms: int) -> None:
            board.begin_input()
            blind = bool(board.faults & _BLINDING)
            self.device.health.follow("front_end", blind, "played from the script")
            if not blind:
                self.device.analysed_until_ms = now_ms
            self.device.pipeline.catch_up()
            if self.pacing:
                if not blind:
                    self.pacing.take_frames(0, 0, now_ms)
                self.period_ms = 100 if self.pacing.limit_rest_ms(100, now_ms) == 100 else 10

    def make_tasks(ring: Any) -> list[Any]:
        parts = loader.load("firmware.board").load()
        device, outputs = (
            app._make_device(parts, None, CHANNELS),
            app._make_outputs(parts["outputs"]),
        )
        device.therapy.has_bridge = True
        capture = Capture(device, period_ms=100, phase_ms=0)
        if device.settings.pacing_therapy_bpm:
            app._add_pacing(device, parts, capture)
        switches, sensors = app.Switches(parts["switches"]), app.Sensors(parts["sensors"])
        therapy = app.TherapyTask(device, switches, sensors, outputs, capture)
        storage = app.StorageTask(device)
        tasks = [capture, therapy, storage, app.ConsoleTask(device, storage)]
        if case.radio:
            tasks.append(loader.load("firmware.tasks.uplink").UplinkTask(device, storage))
        return [*tasks, app.SupervisorTask(device, tasks, outputs, app.watchdog.arm())]

    vars(app)["_make_tasks"] = make_tasks
    loader.run_scripts()


def run_scripted(case: Case) -> World:
    frame_count = sum(phase.frame_count for phase in case.phases)
    world = World(ArraySource("scripted", np.empty((0, 1))))
    world.results.duration_s = frame_count / INPUT_RATE_HZ
    world.files["settings.json"] = json.dumps(case.settings.to_dict()).encode()
    if case.radio:
        fit_radio(world)
    script = case.script()
    script.frame_count, script.slowness = frame_count, 0
    with attached(world, script) as (board, loader):

        def start() -> None:
            loader.forget()
            _start(case, board, loader)

        power.power_on(board, start)
    return world
