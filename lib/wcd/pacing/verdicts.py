"""What a pulse did, and what that makes of its beat."""

from collections import namedtuple

from wcd.pacing.pairing import PSEUDOFUSION_MS, QRS_END_MS, VENTRICULAR_MS, Pair, av_ms

CAPTURED = "captured"
INEFFECTIVE = "ineffective"
UNDERSENSED = "undersensed"
UNJUDGED = "unjudged"  # the rhythm could not be read, or was VT or VF
EFFECTS = (CAPTURED, INEFFECTIVE, UNDERSENSED, UNJUDGED)

NATIVE = "native"
PACED = "paced"
FUSION = "fusion"
PSEUDOFUSION = "pseudofusion"
BEAT_KINDS = (NATIVE, PACED, FUSION, PSEUDOFUSION)

# `beat` is the kind of the beat that goes with the pulse, and `to_qrs_ms` the time to its R peak.
# `av_ms` is from an atrial pulse or a tracked P wave to this pulse. Each is None if there is none.
Verdict = namedtuple("Verdict", ("effect", "beat", "to_qrs_ms", "av_ms"))

NO_BEAT = Verdict(INEFFECTIVE, None, None, None)
TOO_SOON = Verdict(UNDERSENSED, None, None, None)
NO_VERDICT = Verdict(UNJUDGED, None, None, None)

EARLIER_MS = 24  # than the usual paced beat; a beat that comes sooner had begun by itself
_LATER_MS = 60  # the mark of a wide beat can hop from one lobe to the next
_SHORTEST_PACED_MS = 60


def of_paired(t_ms: int, pair: Pair) -> Verdict:
    """For a pulse that its beat followed in the usual way. A beat's last pulse has its AV time."""
    return Verdict(
        CAPTURED, PACED, pair.t_ms - t_ms, av_ms(pair) if t_ms == pair.pulses_ms[-1] else None
    )


def of_stray(t_ms: int, beats_ms: list[int], usual_ms: int) -> "Verdict | None":
    """For a pulse with a beat near it, but not the usual `usual_ms` after it, if that is not 0."""
    soonest_ms = usual_ms - EARLIER_MS if usual_ms else _SHORTEST_PACED_MS
    latest_ms = usual_ms + _LATER_MS if usual_ms else VENTRICULAR_MS
    for beat_ms in beats_ms:
        lead_ms = beat_ms - t_ms
        if QRS_END_MS <= lead_ms <= PSEUDOFUSION_MS:
            return Verdict(INEFFECTIVE, PSEUDOFUSION, lead_ms, None)
        if 0 < lead_ms <= latest_ms:
            return Verdict(CAPTURED, FUSION if lead_ms < soonest_ms else PACED, lead_ms, None)
    return None
