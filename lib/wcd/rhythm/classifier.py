"""A small convolutional network that says what one window of one or two leads shows."""

from wcd.network import Layer, Network
from wcd.runtime import FLOAT, Floats, np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from wcd.network import PackedLayer

ORGANISED, VT, VF, ARTEFACT = range(4)

# Each convolution spans two of its strides. Together they see 1.3 s.
STRIDES = (5, 3, 2, 2)
SIZE_FLOOR_UV = 4.0
USUAL_SIZE_UV = 150.0
INPUT_GAIN = 0.7
INPUT_LIMIT = 4.2  # a pacing spike or an electrode pop is clipped to this
_PLAINLY = 0.99


class RhythmClassifier:
    def __init__(self, packed: "Sequence[PackedLayer]") -> None:
        self._convolutions = [Layer(layer) for layer in packed[: len(STRIDES)]]
        self._lead_layer = Layer(packed[len(STRIDES)])
        self._head = Network(packed[len(STRIDES) + 1 :])

    def classify(self, windows_uv: list[Floats], trust_first: bool = False) -> list[float]:
        """The probabilities of ORGANISED (asystole included), VT, VF and ARTEFACT.

        With `trust_first`, a first lead that is plainly organised saves the work on the second.
        """
        leads = [self._describe(windows_uv[0])]
        if trust_first:
            probabilities = self._weigh(leads)
            if probabilities[ORGANISED] > _PLAINLY:
                return probabilities
        return self._weigh(leads + [self._describe(window_uv) for window_uv in windows_uv[1:]])

    def _weigh(self, leads: list[Floats]) -> list[float]:
        # Most and least over the leads: their order cannot matter, and one lead is enough.
        both = (np.maximum(leads[0], leads[-1]), np.minimum(leads[0], leads[-1]))
        scores = self._head.run(np.concatenate(both))
        odds = np.exp(scores - np.max(scores))
        return (odds / np.sum(odds)).tolist()

    def _describe(self, window_uv: Floats) -> Floats:
        size_uv = np.mean(abs(window_uv)) + SIZE_FLOOR_UV
        values = np.clip(window_uv * (INPUT_GAIN / size_uv), -INPUT_LIMIT, INPUT_LIMIT)
        for layer, stride in zip(self._convolutions, STRIDES):
            # ulab has no strided convolution, so lay each step's two strides side by side.
            steps = len(values) // stride
            rows = values[len(values) - steps * stride :].reshape((steps, -1))
            values = layer.rectified(np.concatenate((rows[:-1], rows[1:]), axis=1))
        size = np.log(np.array([size_uv / USUAL_SIZE_UV], dtype=FLOAT))
        pooled = (np.mean(values, axis=0), np.max(values, axis=0), size)
        return self._lead_layer.rectified(np.concatenate(pooled))
