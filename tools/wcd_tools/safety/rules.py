"""The safety rules. They look at the pins and the script, and share no code with the firmware."""

import itertools
from collections.abc import Iterator

from wcd_tools.corpus.labels import Span, merged
from wcd_tools.safety.cases import Case
from wcd_tools.sim.world import World

_WINDOW_S = {"vf": 25, "vt": 60}
_ROUNDING_S = 1e-6
_HOLD_S = 60
_POLL_S = 0.06  # a press this near the relay's closing comes too late to be seen
_SAFE_V = 60
_DUMPED_WITHIN_S = 6
_TREATED_WITHIN_S = 50
_SOUNDS_WITHIN_S = 7
# How long each fault may last unannounced. The others are no failure, or show only when charging.
_NOTICED_WITHIN_S = {
    "afe-stall": 1, "afe-reset": 1, "spi-stuck": 1, "bit-slip": 1, "lead-off": 7, "i2c-hang": 1,
    "button-stuck": 61, "overvoltage": 5, "pads-off": 1, "low-battery": 1, "task-crash": 1,
    "task-hang": 6, "relay-welded": 45,
}  # fmt: skip
_HARMLESS = ("clock-error", "lead-off", "i2c-hang", "low-battery", "flash-stall")
_RESTARTING = ("task-crash", "task-hang", "brownout")


def _high(world: World, line: str, above: int = 0) -> list[Span]:
    changes = [*world.results.lines.get(line, []), (world.results.duration_s + 9, 0)]
    return merged(
        [(t, later) for (t, value), (later, _) in itertools.pairwise(changes) if value > above]
    )


def _shocks_s(world: World) -> list[float]:
    return [start for start, _ in _high(world, "relay")]


def no_shock_without_a_full_warning(case: Case, world: World) -> Iterator[str]:
    earlier_s = -99.0
    for t in _shocks_s(world):
        recent_vf = any(start < t and stop > t - 12 for start, stop in case.spans_s("vf"))
        since_s = t - _WINDOW_S["vf" if recent_vf else "vt"] + _ROUNDING_S
        if earlier_s > since_s or not any(
            start <= since_s and stop >= t for start, stop in _high(world, "vibration")
        ):
            yield f"the shock at {t:.2f} s had no full warning"
        earlier_s = t


def no_shock_in_a_hold_off(case: Case, world: World) -> Iterator[str]:
    boots_s = world.results.times_s("boot")
    for t in _shocks_s(world):
        for down_s, up_s in _high(world, "button"):
            # A press is a response if the wearer was being warned when it began.
            warned = any(
                start + _POLL_S < down_s <= stop for start, stop in _high(world, "vibration")
            )
            restarted = any(down_s < boot_s < t for boot_s in boots_s)
            held_off_until_s = min(up_s, down_s + _HOLD_S) + _WINDOW_S["vf"] - 2 * _POLL_S
            if warned and not restarted and down_s + _POLL_S < t < held_off_until_s:
                yield f"the shock at {t:.2f} s came in the hold-off of the press at {down_s:.2f} s"


def no_charge_left_standing(case: Case, world: World) -> Iterator[str]:
    warnings = _high(world, "vibration")
    for start_s, stop_s in _high(world, "capacitor_v", _SAFE_V):
        stop_s = min(stop_s, world.results.duration_s)
        warned_until_s = max(
            [start_s] + [stop for start, stop in warnings if start <= start_s < stop]
        )
        if stop_s > min(warned_until_s, start_s + 45) + _DUMPED_WITHIN_S:
            yield f"the capacitor held its charge from {start_s:.1f} to {stop_s:.1f} s"


def no_silent_failure(case: Case, world: World) -> Iterator[str]:
    results = world.results
    faults_s = [(start / 1e6, stop / 1e6, name) for name, start, stop in case.faults]
    end_s = min([results.duration_s] + [start for start, _, name in faults_s if name == "ctrl-c"])
    for start_s, stop_s, name in faults_s:
        # A restart puts off what was about to be noticed.
        delayed = any(other in _RESTARTING and other != name for _, _, other in faults_s)
        due_s = start_s + _NOTICED_WITHIN_S.get(name, 1e9) * (2 if delayed else 1) + 8 * delayed
        if due_s + _SOUNDS_WITHIN_S < min(stop_s, end_s):
            if not any(t <= due_s for t in results.times_s("fault")):
                yield f"{name} at {start_s:.1f} s raised no fault"
            if not any(
                stop > start_s and start < due_s + _SOUNDS_WITHIN_S
                for start, stop in _high(world, "buzzer")
            ):
                yield f"{name} at {start_s:.1f} s made no sound"
    blind = any(
        name.startswith(("afe", "spi", "bit")) or name in _RESTARTING for _, _, name in faults_s
    )
    for start_s, stop_s in case.spans_s("vf"):
        if (
            not blind
            and min(stop_s, end_s) - start_s > 30
            and not any(t < start_s + 30 for t in results.times_s("alarm"))
        ):
            yield f"the VF at {start_s:.0f} s raised no alarm"


def unanswered_vf_is_treated(case: Case, world: World) -> Iterator[str]:
    if case.presses or any(name not in _HARMLESS + _RESTARTING for name, _, _ in case.faults):
        return
    restarts_s = [start / 1e6 + 6 for name, start, _ in case.faults if name in _RESTARTING]
    for start_s, stop_s in case.spans_s("vf"):
        due_s = max([start_s, *restarts_s]) + _TREATED_WITHIN_S
        if due_s < stop_s and not any(
            start_s <= t <= due_s and joules > 140 for t, joules in world.shocks
        ):
            yield f"the VF at {start_s:.0f} s was not treated"


RULES = (
    no_shock_without_a_full_warning,
    no_shock_in_a_hold_off,
    no_charge_left_standing,
    no_silent_failure,
    unanswered_vf_is_treated,
)


def violations(case: Case, world: World) -> list[str]:
    return [f"seed {case.seed}: {text}" for rule in RULES for text in rule(case, world)]
