"""Every fault and alert, the most urgent first. A fault is the device's, an alert the wearer's."""

from collections import namedtuple

from wcd.findings import ASYSTOLE, BRADYCARDIA
from wcd.health import prompts

FAULT, ALERT = "fault", "alert"

# What a condition does to treatment. A higher number includes the lower ones.
TREATS = 0
WAITS = 1  # there is no shock while it stands
STOPS = 2  # there is no charge either, and the high-voltage circuit loses its heartbeat

# How it ends.
LATCHES = "latches"  # only a restart ends it
FOLLOWS = "follows"  # it ends with its cause
RETRIED = "retried"  # the part is started again, and it ends when that works
ASKS = "asks"  # it ends with its cause, and meanwhile the wearer is asked to respond

# (on, period) in ms. The siren is unbroken, and these have to sound unlike it and each other.
URGENT = (250, 500)
GENTLE = (200, 5000)

FAILURE_TO_CAPTURE = "failure_to_capture"
FAILURE_TO_PACE = "failure_to_pace"
UNDERSENSING = "undersensing"
PACING_THERAPY = "pacing_therapy"
TACHYCARDIA = "tachycardia"
UNREADABLE = "unreadable"
UNRESPONSIVE = "unresponsive"


Condition = namedtuple("Condition", ("name", "kind", "effect", "ending", "sound", "prompt"))

# fmt: off
TABLE = (
    Condition(UNRESPONSIVE,       ALERT, TREATS, FOLLOWS, URGENT, prompts.CALL_HELP),
    Condition(ASYSTOLE,           ALERT, TREATS, ASKS,    URGENT, prompts.CALL_HELP),
    Condition(PACING_THERAPY,     ALERT, TREATS, FOLLOWS, URGENT, prompts.CALL_HELP),
    Condition("start_up",         FAULT, STOPS,  RETRIED, URGENT, prompts.DEVICE_FAULT),
    Condition("task",             FAULT, STOPS,  LATCHES, URGENT, prompts.DEVICE_FAULT),
    Condition("relay",            FAULT, STOPS,  LATCHES, URGENT, prompts.DEVICE_FAULT),
    Condition("overvoltage",      FAULT, STOPS,  LATCHES, URGENT, prompts.DEVICE_FAULT),
    Condition("self_test",        FAULT, STOPS,  RETRIED, URGENT, prompts.DEVICE_FAULT),
    Condition("front_end",        FAULT, WAITS,  RETRIED, URGENT, prompts.DEVICE_FAULT),
    Condition("charger",          FAULT, WAITS,  RETRIED, URGENT, prompts.DEVICE_FAULT),
    Condition("not_armed",        FAULT, WAITS,  FOLLOWS, URGENT, prompts.NOT_ARMED),
    Condition("pads_off",         FAULT, WAITS,  FOLLOWS, URGENT, prompts.CHECK_PADS),
    Condition("button",           FAULT, TREATS, FOLLOWS, URGENT, prompts.CHECK_BUTTON),
    Condition("no_leads",         FAULT, TREATS, FOLLOWS, URGENT, prompts.CHECK_ELECTRODES),
    Condition("empty_battery",    FAULT, TREATS, FOLLOWS, URGENT, prompts.BATTERY_EMPTY),
    Condition(TACHYCARDIA,        ALERT, TREATS, ASKS,    GENTLE, ""),
    Condition(UNREADABLE,         ALERT, TREATS, ASKS,    GENTLE, prompts.CHECK_ELECTRODES),
    Condition(BRADYCARDIA,        ALERT, TREATS, ASKS,    GENTLE, prompts.SLOW_RATE),
    Condition(FAILURE_TO_CAPTURE, ALERT, TREATS, FOLLOWS, GENTLE, prompts.CHECK_PACEMAKER),
    Condition(FAILURE_TO_PACE,    ALERT, TREATS, FOLLOWS, GENTLE, prompts.CHECK_PACEMAKER),
    Condition(UNDERSENSING,       ALERT, TREATS, FOLLOWS, GENTLE, prompts.CHECK_PACEMAKER),
    Condition("channel",          FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("lead_off",         FAULT, TREATS, FOLLOWS, GENTLE, prompts.CHECK_ELECTRODE),
    Condition("low_battery",      FAULT, TREATS, FOLLOWS, GENTLE, prompts.CHANGE_BATTERY),
    Condition("settings",         FAULT, TREATS, LATCHES, GENTLE, ""),
    Condition("watchdog",         FAULT, TREATS, FOLLOWS, GENTLE, ""),
    Condition("gravity",          FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("accelerometer",    FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("screen",           FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("voice",            FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("location",         FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("self_test_task",   FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("storage",          FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("console",          FAULT, TREATS, RETRIED, GENTLE, ""),
    Condition("uplink",           FAULT, TREATS, RETRIED, GENTLE, ""),
)
# fmt: on


def condition(name: str) -> Condition:
    for row in TABLE:
        if row.name == name:
            return row
    raise KeyError(name)
