"""Detection from end to end: frames in; beats, a line each second, events and findings out."""

from wcd.beats.best_leads import BestLeads
from wcd.beats.detector import BEAT_DELAY_MS, JUDGING_DELAY_SAMPLES, BeatDetector
from wcd.episode.decisions import Decisions
from wcd.episode.evidence import Evidence
from wcd.findings import ASYSTOLE, NO_SIGNAL
from wcd.health.observer import Observer
from wcd.health.register import Health
from wcd.models import Models
from wcd.noise.judge import NoiseJudge
from wcd.noise.verifier import Verifier
from wcd.pacing import p_wave
from wcd.pacing.analytics import PacingAnalytics
from wcd.pacing.remover import DELAY_FRAMES, ArtefactRemover
from wcd.pacing.verdicts import Verdict
from wcd.rhythm.analyser import RhythmAnalyser
from wcd.rhythm.assessment import has_r_peaks, may_have_r_peaks
from wcd.runtime import TYPE_CHECKING, ptr32
from wcd.sampling import CHANNELS, SAMPLE_MS, TICK_FRAMES, TICK_MS, TICK_SAMPLES
from wcd.settings import Settings
from wcd.signal.baseline import BaselineFilter
from wcd.signal.channels import Channels
from wcd.signal.fourier import Fourier
from wcd.signal.motion import Motion

if TYPE_CHECKING:
    from wcd.signal.tick_buffer import TickBuffer

TRACE_CHANNELS = 2  # for the screen and stored episodes; the first two share no electrode
_BLANKING_MS = 1000
_GAP_FRAMES = 10  # a whole QRS cannot hide in less


class Listener:
    """Receives what a `Pipeline` finds. Subclass it, and override the methods that you need.

    Every `t_ms` is in milliseconds from the first frame. The methods are called from within
    `Pipeline.feed`, so a slow one holds up detection.

    Examples
    --------
    >>> class Alarms(Listener):
    ...     def event(self, t_ms, name, details):
    ...         if name == "alarm":
    ...             print("alarm at", t_ms)
    """

    def beat(self, t_ms: int) -> None:
        """The heart beat at `t_ms`. The call comes about half a second later."""

    def pulse(self, t_ms: int) -> None:
        """A pacemaker fired at `t_ms`. For a pulse seen only in the ECG, this can be 10 s late."""

    def verdict(self, t_ms: int, verdict: Verdict) -> None:
        """What the pulse at `t_ms` did. The call comes after `pulse`, and 1 to 10 s late.

        `verdict` has `effect`, `beat`, `to_qrs_ms` and `av_ms`, which docs/formats.md describes.
        A beat that no verdict names is native.
        """

    def second(self, t_ms: int, rate_bpm: "int | None", rhythm: str, advice: str) -> None:
        """Another second has been judged.

        Parameters
        ----------
        rate_bpm
            The heart rate, or None if it cannot be told.
        rhythm
            One of the names in `wcd.findings`, such as "normal" or "vf".
        advice
            "shock" or "no_shock".
        """

    def event(self, t_ms: int, name: str, details: dict[str, object]) -> None:
        """Something happened. docs/formats.md lists the names and their details."""

    def evidence(self, t_ms: int, details: dict[str, object]) -> None:
        """Why the last second was judged as it was. It comes only while an arrest is suspected.

        docs/formats.md lists the details.
        """

    def tick(self) -> None:
        """The pipeline has taken another 200 ms."""


class Pipeline:
    """Finds beats, names the rhythm and raises alarms, in a stream of ECG frames.

    It has no clock and does no I/O, so the same frames give the same results on a board and on a
    host, in blocks of any size. It never charges or shocks.

    Parameters
    ----------
    settings
        The wearer's rates, times and fitted QRS.
    listener
        Is told of everything that is found.
    models
        Trained networks in place of the shipped ones. Training and evaluation pass this.
    health
        Where faults and alerts are to be kept. The firmware passes its own.
    wired
        Whether the leads are known to be the garment's four vectors. Otherwise they are taken for
        those only while all four add up as those do.

    Examples
    --------
    Ten seconds of a flat line on all four leads are asystole:

    >>> from array import array
    >>> from wcd.sampling import FRAME_WORDS
    >>> class Last(Listener):
    ...     def second(self, t_ms, rate_bpm, rhythm, advice):
    ...         self.line = t_ms, rate_bpm, rhythm, advice
    >>> last = Last()
    >>> Pipeline(Settings(), last).feed(array("i", [0] * FRAME_WORDS * 5000), 5000)
    >>> last.line
    (10000, 0, 'asystole', 'no_shock')
    """

    def __init__(
        self,
        settings: Settings,
        listener: Listener,
        models: "Models | None" = None,
        health: "Health | None" = None,
        wired: bool = False,
    ) -> None:
        models = models or Models()
        self.time_ms = 0
        self.beat_position = 0
        """Where the latest beat lies in the leads' rings."""
        self.work = models.work
        """Scratch memory. Nothing in it outlasts the call that put it there."""
        self.motion = Motion()
        self.beats = BeatDetector(settings, models.beats)
        self.traces = [BaselineFilter(channel) for channel in range(TRACE_CHANNELS)]
        self.remover = ArtefactRemover(models.work)
        self._review = self._review_near_pulse  # binding it for each tick would allocate
        health = health or Health(self._emit)
        self.pacing = PacingAnalytics(health, self._emit, listener.pulse, listener.verdict)
        delays_ms = settings.channel_delays_ms
        self.channels = Channels(delays_ms, wired, models.work)
        self.front_ends = [channel.front_end for channel in self.channels.all]
        self.histories = [channel.history for channel in self.channels.all]
        self._best_leads = BestLeads(self.traces, self.channels.all, self.beats.leads)
        self.fourier = fourier = Fourier(models.work)
        self.rhythm = RhythmAnalyser(
            settings,
            models.lead,
            models.window,
            models.thresholds,
            self.channels,
            self.beats,
            fourier,
            self._emit,
        )
        self.judge = NoiseJudge(
            self.histories, self.rhythm.window, self.motion, models.noise, fourier
        )
        verifier = Verifier(settings, self.judge)
        self.decisions = Decisions(settings, self.rhythm.tracker, verifier, health, self._emit)
        self._evidence = Evidence(self.rhythm, self.judge, verifier, self.decisions)
        self.observer = Observer(self._emit)
        self.findings = self.decisions.findings
        self._listener = listener
        # The delays bring every channel into line with the latest; report their mean time.
        self.beat_delay_ms = 2 * DELAY_FRAMES + sum(delays_ms) // CHANNELS + BEAT_DELAY_MS
        self.beat_delay_ms += JUDGING_DELAY_SAMPLES * SAMPLE_MS
        self._blocks: TickBuffer | None = None  # the firmware brings whole ticks, and needs none
        self._blanked_from_ms = self._blanked_until_ms = 0
        # Each returns True if it is to be called again.
        self._steps = (
            self._read_leads,
            self._find_beats,
            self._begin_window,
            self._finish_window,
            self._conclude,
        )
        self._next_step = self._next_lead = 0

    def feed(self, frames_uv: ptr32, count: int, acceleration_mg: "ptr32 | None" = None) -> None:
        """Take the next frames, of which there are 500 a second.

        Parameters
        ----------
        frames_uv
            An `array("i")` with six words for each frame, in microvolts: four leads, and then the
            pulse stretcher's two signals. A missing sample or lead is `wcd.sampling.INVALID_UV`.
        count
            How many frames to take from its start.
        acceleration_mg
            An `array("i")` with X, Y and Z for every tenth frame, counted from the pipeline's
            first. Gravity is included, Z points up the spine, and the range is 4 g either way.
            Without it the wearer is taken to keep still, in no known posture.
        """
        from wcd.signal.tick_buffer import TickBuffer  # A board never needs it in its heap.

        blocks = self._blocks = self._blocks or TickBuffer()
        for tick_uv in blocks.ticks(frames_uv, count, acceleration_mg, self.motion):
            self.begin_tick(tick_uv)
            while self.step():
                pass

    def begin_tick(self, frames_uv: ptr32) -> None:
        """Take exactly one tick. Call `step` until it returns False, before the next."""
        for frame in self.remover.process(frames_uv, self.motion.vigorous):
            self.pacing.pulse(self.time_ms + 2 * frame, self.remover.trust_a_ticks > 0)
        for trace in self.traces:
            trace.process(self.remover.frames_uv)
        self._filter()
        self.remover.make_room()
        self._next_step = 0

    def step(self) -> bool:
        """Do a few milliseconds of the tick's work. Returns whether there is more."""
        if not self._steps[self._next_step]():
            self._next_step += 1
        return self._next_step < len(self._steps)

    def shock_delivered(self) -> None:
        """Blank the shock's artefact and judge the rhythm afresh."""
        self._blanked_from_ms, self._blanked_until_ms = self.time_ms, self.time_ms + _BLANKING_MS
        self.rhythm.restart(_BLANKING_MS)
        self.beats.intervals.forget()
        self.decisions.shock_delivered()

    def trace_uv(self) -> ptr32:
        """The last tick of the monitor trace, from the first channel that has one."""
        return self.traces[0 if self.beats.leads[self.traces[0].channel].usable else 1].monitor_uv

    def _emit(self, name: str, details: dict[str, object]) -> None:
        self._listener.event(self.time_ms, name, details)

    def _filter(self) -> None:
        self.channels.process(self.remover.frames_uv, self.rhythm.leads.watchful_ms > 0)
        fewest_invalid, live_leads = TICK_FRAMES, 0
        for number in range(CHANNELS):
            live_leads += self.channels.all[number].live
            if self.front_ends[number].invalid_frames < fewest_invalid:
                fewest_invalid = self.front_ends[number].invalid_frames
        self.decisions.leads.tick(live_leads)
        if fewest_invalid >= _GAP_FRAMES or self.time_ms <= self._blanked_until_ms:
            self.beats.interrupt()

    def _read_leads(self) -> bool:
        """The network takes a few milliseconds for a lead, so a step runs it twice at most."""
        read = 0
        while self._next_lead < self.channels.count:
            if read == 2:
                return True
            read += self.rhythm.leads.take(self._next_lead)
            self._next_lead += 1
        self._next_lead = 0
        return False

    def _find_beats(self) -> None:
        beats, aftermath = self.beats, self.remover.aftermath
        is_near_pulse = aftermath.is_near(self._peak_ms(0))
        beats.review = self._review if is_near_pulse else None
        left_out = self.rhythm.leads.unfit_for_beats
        for offset in beats.process(self.front_ends, self.channels.count, left_out):
            self._report_beat(offset)
        if is_near_pulse:
            position, t_ms = beats.first_judged + TICK_SAMPLES, self._peak_ms(TICK_SAMPLES)
            while busy_ms := aftermath.next_busy_ms(beats.product.factors, position, t_ms):
                self.pacing.strays.busy(busy_ms)

    def _peak_ms(self, offset: int) -> int:
        return self.time_ms + offset * SAMPLE_MS - self.beat_delay_ms

    def _review_near_pulse(self, offset: int, is_beat: bool) -> bool:
        aftermath, t_ms = self.remover.aftermath, self._peak_ms(offset)
        leads, position = self.beats.product.factors, self.beats.first_judged + offset
        if aftermath.is_owed(leads, position, t_ms):
            return True
        is_pacing = is_beat and self.pacing.capture.is_recent(t_ms) and not self.findings.suspicious
        return is_beat and not aftermath.is_no_beat(leads, position, t_ms, is_pacing)

    def _report_beat(self, offset: int) -> None:
        t_ms = self._peak_ms(offset)
        if t_ms >= 0 and not self._blanked_from_ms <= t_ms < self._blanked_until_ms:
            product = self.beats.product
            position = self.beat_position = self.beats.first_judged + offset
            if self.rhythm.harmless:
                self.rhythm.harmless.beat(position)
            self.remover.aftermath.learn_beat(product.factors, position, t_ms)
            p_wave_samples = p_wave.samples_before_beat(product.ranked[0].wave_uv, position)
            self.pacing.beat(t_ms, SAMPLE_MS * p_wave_samples)
            self._listener.beat(t_ms)

    def _begin_window(self) -> None:
        self.time_ms += TICK_MS
        self.rhythm.tick(self.pacing.capture.is_lasting(self.time_ms))

    def _finish_window(self) -> bool:
        """When that is done, make the last check."""
        if self.rhythm.step(self.time_ms):
            return True
        near = self.decisions.shock_is_near
        self.findings.check_passed = self.rhythm.check(near, self.motion.restless)
        if near:
            self.findings.has_r_peaks = has_r_peaks(self.rhythm.window)
            self.findings.may_have_r_peaks = may_have_r_peaks(self.rhythm.window)
        return False

    def _conclude(self) -> bool:
        """Returns True to be called again: the verifier's first window takes nine steps."""
        if self.time_ms % 1000 == 0:
            if self.decisions.wants_verifier and self.judge.prepare(self.time_ms // 1000):
                return True
            self._second()
        self._listener.tick()
        if self.time_ms % 1000 == 0:  # after the listener has taken the second's last samples
            self._best_leads.second(self.rhythm.leads.spoiled)
        return False

    def _second(self) -> None:
        findings = self.findings
        self.motion.second()
        self.decisions.take_advice(not self.motion.restless, self.motion.collapsed)
        findings.rate_bpm = self.rhythm.rate_bpm or self.beats.rate_bpm()
        if findings.rhythm in (ASYSTOLE, NO_SIGNAL):
            findings.rate_bpm = 0 if findings.rhythm == ASYSTOLE else None
        advice = "shock" if findings.advised else "no_shock"
        self._listener.second(self.time_ms, findings.rate_bpm, findings.rhythm, advice)
        convincing = self.rhythm.is_convincing(self.motion.restless)
        self.decisions.act(self.time_ms // 1000, convincing, self.motion.collapsed)
        if not self.decisions.calm:
            self._listener.evidence(self.time_ms, self._evidence.details(self.time_ms // 1000))
        self.observer.second(self.time_ms // 1000, findings, self.motion.vigorous)
        self.pacing.step(self.time_ms, findings)
