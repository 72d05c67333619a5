"""Small neural networks in integers, so that every runtime gets the same answer to the bit.

Inputs and outputs are Q8 half-words, within +-16. A weight is a byte, and each output has a scale
of its own. `wcd train` refuses weights whose sums could pass 2^30.
"""

from array import array
from binascii import a2b_base64

from wcd.runtime import const, int16_buffer, int32_buffer, micropython, ptr8, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    PackedLayer = tuple[Sequence[int], Sequence[int], bytes]
    """Each output's scale, Q16, and bias, Q8. Then the weights input by input, in base64."""

ONE_Q8 = const(256)
LIMIT_Q8 = const(4095)
WEIGHT_ZERO = const(128)  # viper loads bytes unsigned, so this is added to every weight
OUTPUTS_MULTIPLE = 4
MOST_INPUTS = const(256)
MOST_WEIGHTS = 16_384  # in a layer: a row's number has to fit `_ROW_BITS`
_AT_ONCE = const(8)
_SUMS = const(MOST_INPUTS)  # in the workspace, after the list of inputs

# The words that describe a layer to the kernel. A word for each output follows them, with its
# bias in the upper half and its scale in the lower.
_INPUTS = const(0)
_OUTPUTS = const(1)
_FLOOR_Q8 = const(2)
_STEPS = const(3)
_HOP = const(4)  # from one step's first input to the next one's
_FIRST_OUTPUT = const(5)
_TERMS = const(6)

_ROW_BITS = const(14)
_ROW_MASK = const(16383)


@micropython.viper
def _apply(
    n: int, value: int, weights: ptr8, layer: ptr32, work: ptr32, inputs: ptr16, out: ptr16
) -> int:
    """`n` and `value` are no inputs: viper keeps only its first two arguments in registers.

    It copies the left side of an operator, so those two stand on the right where they can.
    """
    outputs = layer[_OUTPUTS]
    floor = layer[_FLOOR_Q8]
    to = layer[_FIRST_OUTPUT]
    first = 0
    for _ in range(layer[_STEPS]):
        # A rectifier leaves two inputs in three at zero, so list the others, each with its row.
        count = 0
        total = 0
        n = layer[_INPUTS]
        while n:
            n -= 1
            value = inputs[first + n]
            if value:
                if 0x8000 & value:  # viper loads half-words unsigned
                    value |= -0x8000
                work[count] = outputs * n + (value << _ROW_BITS)
                count += 1
                total += value
        start = total * -WEIGHT_ZERO
        first += layer[_HOP]
        column = 0
        while column < outputs:
            a = b = c = d = e = f = g = h = start
            n = count
            while n:
                n -= 1
                value = work[n]
                row = (_ROW_MASK & value) + column
                value >>= _ROW_BITS
                a = weights[row] * value + a
                b = weights[row + 1] * value + b
                c = weights[row + 2] * value + c
                d = weights[row + 3] * value + d
                e = weights[row + 4] * value + e
                f = weights[row + 5] * value + f
                g = weights[row + 6] * value + g
                h = weights[row + 7] * value + h
            work[_SUMS] = a
            work[_SUMS + 1] = b
            work[_SUMS + 2] = c
            work[_SUMS + 3] = d
            work[_SUMS + 4] = e
            work[_SUMS + 5] = f
            work[_SUMS + 6] = g
            work[_SUMS + 7] = h
            n = outputs - column
            if n >> 3:
                n = _AT_ONCE
            while n:
                n -= 1
                term = layer[column + n + _TERMS]
                value = (((work[_SUMS + n] >> 6) * (term & 0xFFFF) + 512) >> 10) + (term >> 16)
                if (value - floor) >> 31:  # the sign, which is cheaper than a comparison
                    value = floor
                elif (LIMIT_Q8 - value) >> 31:
                    value = LIMIT_Q8
                out[column + n + to] = value
            column += _AT_ONCE
        to += outputs
    return 0


@micropython.viper
def clip(words_q8: ptr32, count: int, inputs_q8: ptr16) -> int:
    """Bring words within the range that a network was trained on."""
    for n in range(count):
        word = words_q8[n] if words_q8[n] < LIMIT_Q8 else LIMIT_Q8
        inputs_q8[n] = word if word > -LIMIT_Q8 else -LIMIT_Q8
    return 0


def workspace(least_words: int = 0) -> ptr32:
    """Scratch memory, for any number of layers that never run at the same time."""
    return int32_buffer(max(_SUMS + _AT_ONCE, least_words))


class Layer:
    """A dense layer, unless `convolve` makes it a convolution."""

    def __init__(self, packed: "PackedLayer", work: ptr32, rectified: bool = True) -> None:
        scales_q16, biases_q8, encoded = packed
        weights = a2b_base64(encoded)
        self.outputs = len(scales_q16)
        self.inputs = len(weights) // self.outputs
        self._weights = bytearray(weights + bytes(_AT_ONCE))  # the kernel reads eight at a time
        words = [self.inputs, self.outputs, 0 if rectified else -LIMIT_Q8, 1, 0, 0]
        for scale_q16, bias_q8 in zip(scales_q16, biases_q8):
            if scale_q16 >> 16 or not -32768 <= bias_q8 < 32768:
                raise ValueError("a scale or a bias of the model does not fit in 16 bits")
            words.append(bias_q8 << 16 | scale_q16)
        self._words = array("i", words)
        self._work = work

    def convolve(self, steps: int, hop: int, first_output: int) -> None:
        """From now on take `steps` steps of `hop` inputs, and write from `first_output` on."""
        words = self._words
        words[_STEPS], words[_HOP], words[_FIRST_OUTPUT] = steps, hop, first_output

    def apply(self, inputs: ptr16, out: ptr16) -> None:
        _apply(0, 0, self._weights, self._words, self._work, inputs, out)


class Network:
    """Dense layers with rectifiers between them."""

    def __init__(self, packed: "Sequence[PackedLayer]", work: "ptr32 | None" = None) -> None:
        work = work or workspace()
        self._layers = [Layer(layer, work, layer is not packed[-1]) for layer in packed]
        self._outputs_q8 = [int16_buffer(layer.outputs) for layer in self._layers]

    def run(self, inputs_q8: ptr16) -> ptr16:
        """The outputs, which the next run overwrites."""
        for n in range(len(self._layers)):
            self._layers[n].apply(inputs_q8, self._outputs_q8[n])
            inputs_q8 = self._outputs_q8[n]
        return inputs_q8
