"""Runs the firmware, and sees that however it ends, it ends safely and not in silence."""

import gc
import time

import machine

from firmware.links.telemetry import Telemetry
from firmware.system import heap, watchdog
from firmware.system.outputs import give_up, make_safe

_COMPLAINT_MS = 3000


def start() -> None:
    """Returns only by Ctrl-C."""
    try:
        try:
            ring = heap.lay_out()
            from firmware.app import run  # loading it can fail too, as for lack of memory

            run(ring)
        except Exception as error:
            _complain_and_restart(error)
    except KeyboardInterrupt:
        make_safe()
        watchdog.keep_alive_if_running()
        raise
    finally:
        make_safe()


def _complain_and_restart(error: Exception) -> None:
    give_up()
    gc.collect()
    detail = f"{type(error).__name__}: {str(error)[:200]}"
    telemetry = Telemetry()
    telemetry.send("event", 0, {"event": "fault", "fault": "start_up", "detail": detail})
    telemetry.send_traceback(error)
    for _ in range(_COMPLAINT_MS // 100):
        telemetry.pump(400)
        time.sleep_ms(100)
    machine.reset()
