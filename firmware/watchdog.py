"""The hardware watchdog, which cannot be stopped once it runs."""

import machine

from firmware import board

TIMEOUT_MS = 4000  # room for several 400 ms flash stalls in one call
_keeper: "machine.Timer | None" = None


def was_armed() -> bool:
    """Whether the watchdog runs, or caused the last reset. `reset_cause` cannot tell that."""
    return machine.mem32[board.WATCHDOG_SCRATCH] == board.WATCHDOG_ARMED


def keep_alive_if_armed() -> None:
    """While the firmware is stopped and the outputs are safe, let mpremote work undisturbed."""
    global _keeper
    if was_armed() and _keeper is None:
        watchdog = machine.WDT(timeout=TIMEOUT_MS)
        _keeper = machine.Timer(period=TIMEOUT_MS // 4, callback=lambda _: watchdog.feed())


def arm() -> machine.WDT:
    """From here on, only the caller feeds it."""
    global _keeper
    if _keeper:
        _keeper.deinit()
        _keeper = None
    return machine.WDT(timeout=TIMEOUT_MS)
