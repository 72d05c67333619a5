"""One lead, from the raw frames to the filtered samples that are judged."""

from wcd.runtime import ptr32
from wcd.sampling import TICK_FRAMES
from wcd.signal.frontend import FrontEnd
from wcd.signal.history import History
from wcd.signal.rails import Rails
from wcd.signal.wander import WanderFilter


class Channel:
    def __init__(self, number: int, delay_ms: int = 0, line: "ptr32 | None" = None) -> None:
        self.front_end = FrontEnd(number, delay_ms, line)
        self.wander = WanderFilter()
        self.history = History()
        self.rails = Rails(number)
        self.live = False
        """Whether most of the newest tick held a signal."""

    def process(self, frames_uv: ptr32) -> None:
        front_end = self.front_end
        front_end.process(frames_uv)
        self.wander.process(front_end.samples_uv)
        self.history.append(self.wander.samples_uv, front_end.invalid_frames)
        self.rails.process(frames_uv)
        self.live = 2 * front_end.invalid_frames < TICK_FRAMES
