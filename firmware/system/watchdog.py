"""The hardware watchdog, which cannot be stopped once it runs."""

import machine

_CONTROL = 0x400D8000
_ENABLED = 1 << 30
# Scratch word 0, which outlasts any reset but a loss of power.
_RADIO_SCRATCH = 0x400D800C
# Scratch word 4, and what it holds from arming until a deliberate reset.
_ARMING_SCRATCH = 0x400D801C
_ARMED = 0x6AB73121

TIMEOUT_MS = 4000  # room for several 400 ms flash stalls in one call
_LONGEST_MS = 8388
_keeper: "machine.Timer | None" = None


def is_running() -> bool:
    return bool(machine.mem32[_CONTROL] & _ENABLED)


# The mark of arming outlasts both its own reset and a soft one, but only the first stops it.
# boot.py imports this module before anything can start it again. `reset_cause` cannot tell.
CAUSED_RESET = machine.mem32[_ARMING_SCRATCH] == _ARMED and not is_running()


def keep_alive_if_running() -> None:
    """While the firmware is stopped and the outputs are safe, let mpremote work undisturbed."""
    global _keeper
    if is_running() and _keeper is None:
        watchdog = machine.WDT(timeout=TIMEOUT_MS)
        _keeper = machine.Timer(period=TIMEOUT_MS // 4, callback=lambda _: watchdog.feed())


def arm(timeout_ms: int = TIMEOUT_MS) -> machine.WDT:
    """Start the watchdog, which only the firmware feeds from here on, or change its timeout."""
    global _keeper
    if _keeper:
        _keeper.deinit()
        _keeper = None
    return machine.WDT(timeout=timeout_ms)


def begin_radio_call() -> None:
    """Allow the longest stall, and count the call as a reset until it has returned."""
    machine.mem32[_RADIO_SCRATCH] += 1
    arm(_LONGEST_MS)


def end_radio_call() -> None:
    machine.mem32[_RADIO_SCRATCH] -= 1
    arm()


def count_radio_resets() -> int:
    """How many of the radio's calls have ended in a reset, since the portal last answered."""
    return int(machine.mem32[_RADIO_SCRATCH])


def forget_radio_resets() -> None:
    machine.mem32[_RADIO_SCRATCH] = 0
