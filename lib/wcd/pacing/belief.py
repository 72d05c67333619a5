"""Which spikes in the ECG keep a pacemaker's time. Noise does not.

A demand pacemaker fires one interval after its last pulse, or after a beat that it has sensed.
"""

from wcd.pacing.pairing import (
    LONGEST_AV_MS,
    PSEUDOFUSION_MS,
    QRS_END_MS,
    STEADY_MS,
    VENTRICULAR,
    Pair,
)

PULSE_SPREAD_MS = 8
_BEAT_SPREAD_MS = 20  # a beat is placed less exactly than a pulse
_FEWEST = 4
_SHORTEST_WAIT_MS = 400
_SHORTEST_RARE_WAIT_MS = 600
_SURELY_BEFORE_MS = 64  # nearer to the R peak, a sharp Q wave might be taken for the pulse


def wait_ms(t_ms: int, beats_ms: list[int]) -> int:
    """How long after a beat a pulse came, not counting a beat that it fell on. Otherwise 0."""
    for n in range(len(beats_ms) - 1, -1, -1):
        if beats_ms[n] - t_ms < QRS_END_MS:
            return t_ms - beats_ms[n]
    return 0


def _is_clear(t_ms: int, beats_ms: list[int]) -> bool:
    """A spike on a QRS proves nothing: it may be the QRS, and a regular heart keeps time too."""
    for beat_ms in beats_ms:  # noqa: SIM110
        if QRS_END_MS <= beat_ms - t_ms <= PSEUDOFUSION_MS:
            return False
    return True


def commonest(spans_ms: list[int], spread_ms: int) -> list[int]:
    """The most spans that lie within `spread_ms` of each other, if they are enough."""
    ordered = sorted([span_ms for span_ms in spans_ms if span_ms > LONGEST_AV_MS])
    first = best = count = 0
    for last in range(len(ordered)):
        while ordered[last] - ordered[first] > spread_ms:
            first += 1
        if last - first >= count:
            best, count = first, last - first + 1
    return ordered[best : best + count] if count >= _FEWEST else []


def on_time(pulses_ms: list[int], beats_ms: list[int], is_pacing: bool) -> list[int]:
    """The pulses that come as long after a pulse or a beat as others do, if most do.

    Unless captured beats show that a pacemaker `is_pacing`, five in a row have to.
    """
    firings: list[list[int]] = []
    for t_ms in pulses_ms:
        if firings and t_ms - firings[-1][0] <= LONGEST_AV_MS:
            firings[-1].append(t_ms)
        else:
            firings.append([t_ms])
    if len(firings) < _FEWEST:
        return []
    gaps_ms = [firings[n][0] - firings[n - 1][0] for n in range(len(firings))] + [0]
    waits_ms = [wait_ms(firing[-1], beats_ms) for firing in firings]
    clear = [n for n in range(len(firings)) if _is_clear(firings[n][0], beats_ms)]
    usual_gaps_ms = commonest([gaps_ms[n] for n in clear], PULSE_SPREAD_MS)
    usual_waits_ms = commonest(
        [waits_ms[n] for n in clear if waits_ms[n] >= _SHORTEST_WAIT_MS], _BEAT_SPREAD_MS
    )
    timely = [
        n
        for n in range(len(firings))
        if waits_ms[n] in usual_waits_ms or gaps_ms[n] in usual_gaps_ms
    ]
    # The first has nothing before it to be timed from.
    is_most = 5 * len(timely) >= 4 * (len(firings) - (0 not in timely))
    # A recorder can put its spikes on a grid of 100 ms, so that some gaps agree by chance.
    has_run = any(timely[n] + _FEWEST == timely[n + _FEWEST] for n in range(len(timely) - _FEWEST))
    if not (is_most and (has_run or is_pacing)):
        return []
    return [
        t_ms
        for n in range(len(firings))
        if n in timely or gaps_ms[n + 1] in usual_gaps_ms
        for t_ms in firings[n]
    ]


def wait_alike(pairs: list[Pair], beats_ms: list[int]) -> bool:
    """Whether the pulses come about as long after the last beat as each other. Noise does not."""
    waits_ms = sorted([wait_ms(each.pulses_ms[0], beats_ms) for each in pairs])
    usual_ms = waits_ms[len(waits_ms) // 2]
    alike = sum([8 * abs(each_ms - usual_ms) <= usual_ms for each_ms in waits_ms])
    return 4 * alike >= 3 * len(waits_ms)


def rare_pairs(pairs: list[Pair], pulses_ms: list[int], beats_ms: list[int]) -> list[Pair]:
    """Two or three paced beats are enough, if they waited alike and there is no other spike."""
    pairs = [each for each in pairs if each.mode == VENTRICULAR and each.lead_ms > PSEUDOFUSION_MS]
    if not 2 <= len(pairs) < _FEWEST or max([each.lead_ms for each in pairs]) < _SURELY_BEFORE_MS:
        return []
    waits_ms = [wait_ms(each.pulses_ms[0], beats_ms) for each in pairs]
    alike = _SHORTEST_RARE_WAIT_MS <= min(waits_ms) >= max(waits_ms) - STEADY_MS
    alone = sum([_is_clear(t_ms, beats_ms) for t_ms in pulses_ms]) == len(pairs)
    return pairs if alike and alone else []
