"""The first stage: reads the leads each tick, and names and tracks each window as it falls due."""

from wcd import findings
from wcd.beats.detector import BeatDetector
from wcd.rhythm.assessment import assess, is_suspicious
from wcd.rhythm.last_check import LastCheck, is_convincing
from wcd.rhythm.lead_network import LeadNetwork
from wcd.rhythm.lead_set import LeadSet
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.tracker import Tracker
from wcd.rhythm.vote import Schedule
from wcd.rhythm.window import INPUTS
from wcd.rhythm.window_builder import WindowBuilder
from wcd.rhythm.window_history import faded
from wcd.runtime import int16_buffer, int32_buffer
from wcd.sampling import TICK_MS
from wcd.settings import Settings
from wcd.signal.channels import Channels
from wcd.signal.fourier import Fourier
from wcd.signal.neural import Network, clip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd.health.register import Emit

_VF_RATE_MS = 5000  # the time constant with which the rate of fibrillation is steadied


class RhythmAnalyser:
    def __init__(
        self,
        settings: Settings,
        lead_network: LeadNetwork,
        window_network: Network,
        thresholds: Thresholds,
        channels: Channels,
        beats: BeatDetector,
        fourier: Fourier,
        emit: "Emit",
    ) -> None:
        self.harmless = None
        if settings.harmless_rhythms:
            from wcd.rhythm.harmless import HarmlessRhythms

            self.harmless = HarmlessRhythms(settings.harmless_rhythms, beats, emit)
        self.leads = LeadSet(lead_network, channels)
        self._builder = WindowBuilder(settings, self.leads, beats, fourier)
        self.window = self._builder.window
        self.tracker = Tracker(settings, thresholds)
        self._schedule = Schedule(settings.window_ms, settings.window_step_ms)
        self._last_check = LastCheck(settings, self.leads, fourier)
        self._settings = settings
        self._network = window_network
        self._known = thresholds.known
        self._inputs_q8 = int32_buffer(len(INPUTS))
        self._clipped_q8 = int16_buffer(len(INPUTS))
        self._is_building = False
        self._skipped_ticks = self._vf_rate_bpm = 0

    @property
    def rate_bpm(self) -> int:
        """The rate of a ventricular rhythm, as its spectrum gives it. Otherwise 0."""
        window, name = self.window, self.tracker.rhythm
        # Beats that are all alike hold no T wave, and the spectrum is too coarse for narrow ones.
        if (
            window.beat_rate_bpm >= Thresholds.FASTEST_PERIOD_BPM
            and window.steadiness_q8 >= Thresholds.ALIKE_Q8
        ):
            return 0
        if name == findings.VF:
            return self._vf_rate_bpm
        is_regular = window.regularity_q8 >= Thresholds.REGULAR_Q8
        wide = name == findings.VT or name == findings.SLOW_VT
        return window.period_rate_bpm if wide and is_regular else 0

    def is_convincing(self, moving: bool) -> bool:
        return is_convincing(self.window, self.tracker, moving)

    def check(self, wanted: bool, moving: bool) -> bool:
        """The last check, each tick. The windows have to agree with it."""
        if not wanted:
            self._last_check.rest()
            return False
        return self._last_check.tick() and self.is_convincing(moving)

    def restart(self, skip_ms: int) -> None:
        """Forget the rhythm, as after a shock. No window is to hold the next `skip_ms`."""
        self._schedule.restart(skip_ms)
        self._skipped_ticks, self._is_building = skip_ms // TICK_MS, False
        self._builder.history.forget()
        self.tracker.restart()

    def tick(self, is_captured: bool) -> None:
        """The readers have taken another tick. Call `step` next, until it returns False."""
        if self._skipped_ticks:
            self._skipped_ticks -= 1
            if not self._skipped_ticks:
                self.leads.forget()
        self._is_building = self._schedule.tick()
        if self._is_building:
            self._builder.begin(is_captured)

    def step(self, now_ms: int) -> bool:
        """Do a part of the window's work. Returns whether there is more."""
        if self._is_building and not self._builder.add_spectrum():
            self._is_building = False
            self._judge(now_ms)
        return self._is_building

    def _judge(self, now_ms: int) -> None:
        window, tracker = self.window, self.tracker
        if window.leads:
            window.describe(self._inputs_q8)
            clip(self._inputs_q8, len(INPUTS), self._clipped_q8)
            window.conclude(self._network.run(self._clipped_q8))
        is_onset = not tracker.suspicion.ayes
        name = assess(window, self._settings, tracker.needed_q8, self._known)
        if self.harmless and is_suspicious(name) and self.harmless.explain(window, now_ms):
            name = findings.SVT
        tracker.take(name, window.ventricular_q8 if window.leads else 0, window.ongoing_odds_q8)
        if tracker.suspicious:
            self._follow_vf_rate(is_onset)

    def _follow_vf_rate(self, is_onset: bool) -> None:
        """Fibrillation has no beats to count, and its dominant frequency changes by the second."""
        window = self.window
        if min(window.repetition_q8, window.regularity_q8) >= Thresholds.REPEATING_Q8:
            self._vf_rate_bpm = window.period_rate_bpm
        elif is_onset or not self._vf_rate_bpm:
            self._vf_rate_bpm = window.dominant_bpm
        elif window.has_spectrum:
            # The first windows still hold some of the rhythm from before, so they fade sooner.
            time_constant_ms = _VF_RATE_MS if self.tracker.shock_advised else _VF_RATE_MS // 5
            self._vf_rate_bpm = faded(
                self._vf_rate_bpm,
                window.dominant_bpm,
                self._settings.window_step_ms,
                time_constant_ms,
            )
