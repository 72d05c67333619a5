"""A task that feeds the stream with frames, and finds the R peaks in them while a shock is near."""

from firmware.device import Device
from firmware.tasks.task import Task
from wcd.episode.states import AIMING, UNABLE
from wcd.sampling import CHANNELS
from wcd.therapy.synchroniser import Synchroniser

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.tasks.pacing import Pacing

_NO_LAG = [0] * CHANNELS


class FeedTask(Task):
    critical = True

    def __init__(self, device: Device) -> None:
        super().__init__(device, period_ms=10, phase_ms=0)
        self.test_wanted = True
        self.r_peak_ms = -(1 << 20)
        """Clock time of the last R peak, while a shock is near."""
        self.r_peak_is_sure = False
        self.pacing: Pacing | None = None
        self._synchroniser: Synchroniser | None = None

    def rest_until_tick(self, now_ms: int) -> None:
        """Wake just as a tick is complete, unless there is an R peak to catch."""
        device = self.device
        self.rest_ms = 0 if device.episode.state == AIMING else device.stream.rest_ms(now_ms + 1)
        if self.pacing:
            self.rest_ms = self.pacing.limit_rest_ms(self.rest_ms, now_ms)

    def add_frames(self, count: int, until_ms: int) -> None:
        """`count` frames were written at the stream's end, the last from clock time `until_ms`."""
        device = self.device
        first = device.stream.count
        device.stream.added(count, until_ms)
        if self.pacing:
            self.pacing.take_frames(first, count, until_ms)
        # It costs a quarter of the budget, so it starts only if it is needed. It then goes on.
        is_needed = self._synchroniser or device.pipeline.findings.may_have_r_peaks
        if not (is_needed and device.decisions.shock_is_near) or device.episode.state == UNABLE:
            self._synchroniser = None
            return
        if not self._synchroniser:
            # Vectors that add up have no lag, whatever the shape of the fitted QRS suggested.
            lags = not device.pipeline.channels.vectors.known
            self._synchroniser = Synchroniser(
                device.settings.channel_delays_ms if lags else _NO_LAG
            )
        self._synchroniser.believed = device.pipeline.rhythm.leads.believed
        self._synchroniser.expect_tails(device.pipeline.remover.cutter.tail_decay_q8())
        self.r_peak_ms = until_ms - self._synchroniser.feed(device.stream.frames_uv, first, count)
        self.r_peak_is_sure = self._synchroniser.is_sure
