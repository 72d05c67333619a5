"""Runs the device's assessment and tracker again over what was observed, with other thresholds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wcd import findings
from wcd.rhythm.assessment import assess
from wcd.rhythm.thresholds import Thresholds
from wcd.rhythm.tracker import Tracker
from wcd.settings import Settings
from wcd.signal.neural import ONE_Q8
from wcd_tools.detection.training.data.observed import Observed, as_window, without_fold
from wcd_tools.detection.training.models.window_network import inputs_of
from wcd_tools.detection.training.packing import Layers, unpack_layers

_LOWEST_Q8 = -4 * ONE_Q8  # no threshold that is tried lies under this
_NEVER_Q8 = 1 << 20
_SETTINGS = Settings()


@dataclass(frozen=True)
class Replayed:
    """What the tracker made of each second."""

    suspected: np.ndarray
    triggered: np.ndarray
    advised: np.ndarray

    def runs(self) -> list[tuple[int, int, int]]:
        """For each trigger, the first second of its suspicion, its own second, and the last."""
        seconds = np.flatnonzero(self.suspected)
        runs = np.split(seconds, np.flatnonzero(np.diff(seconds) > Thresholds.LAPSE_S) + 1)
        return [
            (run[0], run[self.triggered[run]][0], run[-1])
            for run in runs
            if self.triggered[run].any()
        ]


class Replay:
    """One sequence under one window network."""

    def __init__(self, observed: Observed, window_network: Layers, known: Any = ()) -> None:
        self.observed = observed
        columns = as_window(observed.windows.T.astype(np.int32))
        values = inputs_of(columns) / ONE_Q8
        for weights, biases in window_network[:-1]:
            values = np.maximum(values @ weights + biases, 0)
        weights, biases = window_network[-1]
        self._corrections_q8 = np.rint(ONE_Q8 * (values @ weights + biases)).astype(np.int16)
        odds_q8 = np.clip(
            columns.mean_odds_q8 + self._corrections_q8[:, 0],
            columns.least_odds_q8,
            columns.most_odds_q8,
        )
        self.odds_q8 = np.where(
            (columns.leads > 0) & (columns.is_unnatural == 0), odds_q8, _LOWEST_Q8
        )
        self._ongoing_q8 = np.array(columns.ongoing_odds_q8)
        self._known = known
        self._names: dict[int, tuple[int, str, str]] = {}

    def run(self, thresholds: Thresholds) -> Replayed:
        count = len(self.odds_q8)
        replayed = Replayed(*np.zeros((3, count), bool))
        # Until a window could start a suspicion, the tracker has nothing to remember.
        second = 0
        for start in np.flatnonzero(self.odds_q8 >= thresholds.start_q8).tolist():
            if start < second:
                continue
            tracker, second, quiet_s = Tracker(_SETTINGS, thresholds), start, 0
            while second < count and quiet_s <= Thresholds.LAPSE_S:
                odds_q8, if_enough, if_not = self._names.get(second) or self._name(second)
                name = if_enough if odds_q8 >= tracker.needed_q8 else if_not
                tracker.take(name, odds_q8, int(self._ongoing_q8[second]))
                tracker.second()
                replayed.suspected[second] = tracker.suspected
                replayed.triggered[second] = tracker.triggered
                replayed.advised[second] = tracker.shock_advised
                second += 1
                quiet_s = 0 if tracker.suspicious or tracker.expects_arrest else quiet_s + 1
        return replayed

    def _name(self, second: int) -> tuple[int, str, str]:
        window = as_window(self.observed.windows[second].tolist())
        window.conclude(self._corrections_q8[second].tolist())
        if second + 1 < _SETTINGS.window_ms // 1000:
            names = (_LOWEST_Q8, findings.UNKNOWN, findings.UNKNOWN)
        else:
            if_enough = assess(window, _SETTINGS, _LOWEST_Q8, self._known)
            names = (int(self.odds_q8[second]), if_enough, assess(window, _SETTINGS, _NEVER_Q8))
        self._names[second] = names
        return names


def replays_without(
    parts: list[list[Observed]], networks: list[Any], fold: int, known: Any
) -> list[Replay]:
    """Each under a window network that did not learn from its patient."""
    unpacked = [unpack_layers(network) for network in networks]
    return [Replay(each, unpacked[each.models], known) for each in without_fold(parts, fold)]
