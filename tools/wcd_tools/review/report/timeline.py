"""Events in words."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

from wcd.findings import FAST_AF, SLOW_VT, SVT
from wcd.health.table import FAILURE_TO_PACE
from wcd_tools.review.results import Event

_TEXTS = {
    "boot": "Firmware started{on_board}{modelled}",
    "self_test": "Self-test {outcome}",
    "detection": "{ZONE} detected",
    "flag": "Noise verifier: {meaning} (flag {flag}, score {score})",
    "alarm": "ALARM: the wearer is asked to respond",
    "state": "{meaning}",
    "response": "The wearer pressed the response button",
    "charging": "Charging",
    "gel": "Gel released",
    "dump": "Charge dumped",
    "shock": "SHOCK {number}: {energy_j} J into {pad_ohm} ohm{timing}{modelled}",
    "pacing_therapy": "PACING at {rate_bpm}/min, for {cause}",
    "pacing_therapy_end": "Pacing ended by {ending}: {pulses} pulses, {captured} with a complex",
    "episode_end": "Episode over",
    "observation": "OBSERVED: {RHYTHM} for 30 s{at_rate}",
    "harmless_rhythm": "Taken for harmless rhythm {number}{at_rate}, and not counted as VT",
    "marker": "MARKER: the wearer held the button",
    "alert": "ALERT: {alert}{reason}",
    "alert_cleared": "No more {alert}",
    "fault": "FAULT {fault}: {detail}",
    "fault_cleared": "Fault {fault} cleared",
    "pacing": (
        "Pacing: {mode}, {paced_percent}% of beats{at_rate}; {native_beats} native in 10 s{fusion}"
    ),
    "pacing_malfunction": "Pacemaker: {malfunction}, {pulses} pulses{missing} in 10 s",
    # Exports are made of these words and get passed on, so the place itself is left out.
    "location": "Location given, from a fix {age_s} s before",
    "settings_change": "Change {number} of the settings, by {by}: {verdict}{reason}",
    "offline": "The portal is out of reach: {detail}",
    "gap": "{frames} frames lost",
}
EVENT_NAMES = list(_TEXTS)
_MEANINGS = {
    "191": "probably noise, waiting",
    "192": "arrhythmia confirmed",
    "214": "time is up",
    "215": "it was noise",
    "monitoring": "Monitoring",
    "verifying": "The noise verifier holds the alarm",
    "asking": "Noise alarm",
    "warning": "Warning: the response window runs",
    "held_off": "Held off by the button",
    "aiming": "No response: last rhythm check",
    "reanalysing": "Re-analysing",
    "unable": "Cannot shock: calling for help",
}
_ENDINGS = {
    "response": "the response button",
    "own_beats": "the heart's own beats",
    "alarm": "the alarm",
    "time_limit": "its time limit",
}


def printable(text: str) -> str:
    """Replace the control characters that terminals, file formats and databases act on."""
    return "".join(character if character.isprintable() else "?" for character in text)


def rhythm_title(name: str) -> str:
    return {SLOW_VT: "slow VT", SVT: "SVT", FAST_AF: "fast AF"}.get(name, name.replace("_", " "))


def describe(event: Event) -> str:
    """Works for any event, since one from a device may be newer than this program, or damaged."""
    words = defaultdict(lambda: "?", {name: str(value) for name, value in event.items()})
    words["ZONE"] = words["zone"].upper()
    words["RHYTHM"] = rhythm_title(words["rhythm"])
    key = words["flag"] if "flag" in event else words["state"]
    words["meaning"] = _MEANINGS.get(key, key)
    words["ending"] = _ENDINGS.get(words["reason"], words["reason"])
    faults = event.get("faults")
    failures = ": " + ", ".join(map(str, faults)) if faults and isinstance(faults, list) else ""
    words["outcome"] = "passed" if event.get("passed") else "FAILED" + failures
    words["at_rate"] = f" at {words['rate_bpm']}/min" if event.get("rate_bpm") else ""
    words["fusion"] = "".join(
        f"; {words[f'{kind}_beats']} {kind} lately"
        for kind in ("fusion", "pseudofusion")
        if event.get(f"{kind}_beats")
    )
    words["missing"] = " missing" if event.get("malfunction") == FAILURE_TO_PACE else ""
    words["reason"] = f" ({words['detail']})" if event.get("detail") else ""
    words["verdict"] = "applied" if event.get("applied") else "refused"
    words["timing"] = ", on an R peak" if event.get("synchronised") else ""
    words["on_board"] = f" on the board {words['board']}" if "board" in event else ""
    words["modelled"] = "; the capacitor is modelled" if event.get("modelled_capacitor") else ""
    return printable(_TEXTS.get(words["event"], "{event}").format_map(words))


def clock_time(t_s: float, start_at: float | None = None) -> str:
    """Minutes and seconds from the start. Given the start's Unix time, the time of day in UTC."""
    if start_at is not None:
        moment = datetime.fromtimestamp(start_at + t_s + 1e-4, UTC)
        return f"{moment:%H:%M:%S}.{moment.microsecond // 100_000}"
    minutes, tenths = divmod(round(t_s * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def periods(events: list[Event], end_s: float) -> list[dict[str, Any]]:
    """The stretches of preconfirmation and of alarm, which a strip draws differently."""
    changes: list[tuple[float, str | None]] = []
    doubted = alarmed = False
    for event in events:
        name, flag = event["event"], event.get("flag")
        if name in ("episode_end", "boot"):
            doubted = alarmed = False
        elif name == "flag":
            doubted = flag == 191
        alarmed = alarmed or name == "alarm"
        # With `hold_shock` the alarm sounds through the preconfirmation (paragraph 0147).
        kind = "preconfirmation" if doubted else "alarm" if alarmed else None
        if kind != (changes[-1][1] if changes else None):
            changes.append((event["t"], kind))
    stops = [t for t, _ in changes[1:]] + [end_s]
    return [
        {"kind": kind, "start": start, "stop": stop}
        for (start, kind), stop in zip(changes, stops, strict=False)
        if kind and stop > start
    ]
