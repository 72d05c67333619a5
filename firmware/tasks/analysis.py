"""Runs the detection pipeline over the stream."""

from firmware.tasks.task import Task


class AnalysisTask(Task):
    name = "analysis"
    phase_ms = 3
    critical = True

    def step(self, now_ms: int) -> None:
        device, stream = self.device, self.device.stream
        device.pipeline.feed(stream.frames_uv, stream.count)
        stream.count = 0
        device.analysed_until_ms = stream.good_until_ms
