"""Small neural networks on ulab, from the packed weights that `wcd train` writes."""

from binascii import a2b_base64

from wcd.runtime import FLOAT, Floats, np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    PackedLayer = tuple[Sequence[float], Sequence[float], bytes]
    """Each output's scale and bias, and the weights as base64 of int8, row by row."""


class Layer:
    def __init__(self, packed: "PackedLayer") -> None:
        scales, biases, encoded = packed
        # The weights stay bytes: as floats they would be the largest thing on the heap.
        steps = np.frombuffer(a2b_base64(encoded), dtype=np.int8).copy()
        self.steps = steps.reshape((len(steps) // len(scales), len(scales)))
        self.scales = np.array(scales, dtype=FLOAT)
        self.biases = np.array(biases, dtype=FLOAT)

    def linear(self, inputs: Floats) -> Floats:
        outputs = np.dot(inputs, self.steps)
        outputs *= self.scales
        outputs += self.biases
        return outputs

    def rectified(self, inputs: Floats) -> Floats:
        return np.maximum(self.linear(inputs), 0.0)


class Network:
    """Dense layers with rectifiers between them."""

    def __init__(self, packed: "Sequence[PackedLayer]") -> None:
        layers = [Layer(layer) for layer in packed]
        self._hidden, self._output = layers[:-1], layers[-1]

    def run(self, inputs: Floats) -> Floats:
        for layer in self._hidden:
            inputs = layer.rectified(inputs)
        return self._output.linear(inputs)
