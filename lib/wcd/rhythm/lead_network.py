"""The convolutional network that reads one lead: its shape, its input and its answers."""

from wcd.runtime import const, int16_buffer, micropython, ptr16, ptr32
from wcd.signal.neural import Layer, Network, workspace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from wcd.signal.neural import PackedLayer

# Each convolution's width and stride, in steps of its input. Together they span 1.8 s.
CONVOLUTIONS = ((15, 5), (4, 1), (10, 5), (4, 1), (4, 1))
# Its answers about a window, as natural log odds: that the rhythm is VT or VF; if so, that it is
# fibrillation; if not, that it is artefact; and that complexes which need no shock can be seen.
VENTRICULAR, FIBRILLATING, ARTEFACT, QRS = range(4)

# Samples are divided by the mean size of the last 2 s, and the network is told that size apart.
GAIN_TICKS = const(10)
SIZE_FLOOR_UV = const(4)
INPUT_GAIN_Q8 = const(154)
INPUT_LIMIT_Q8 = const(1024)  # a pacing spike or an electrode pop is clipped to this

_TICK = const(25)
_FIRST_KEPT = const(10)  # the first convolution's width, less its stride
_TICKS_SEEN = const(10)  # in the gain's state, after the sums of the last GAIN_TICKS ticks


@micropython.viper
def normalise(samples: ptr32, state: ptr32, line: ptr16) -> int:
    """Scale a tick into `line`. Returns the size: log2 of its microvolts, less 2, over 4, Q8."""
    total = 0
    for n in range(_TICK):
        total += samples[n] if samples[n] > 0 else 0 - samples[n]
    carried = total
    for n in range(GAIN_TICKS - 1):
        older = state[n]
        state[n] = carried
        carried = older
        total += older
    if state[_TICKS_SEEN] < GAIN_TICKS:
        state[_TICKS_SEEN] += 1
    size_q4 = (total << 4) // (_TICK * state[_TICKS_SEEN]) + (SIZE_FLOOR_UV << 4)
    for n in range(_TICK):
        sample = (samples[n] * (INPUT_GAIN_Q8 << 4) + (size_q4 >> 1)) // size_q4
        if sample > INPUT_LIMIT_Q8 or sample < -INPUT_LIMIT_Q8:
            sample = INPUT_LIMIT_Q8 if sample > 0 else -INPUT_LIMIT_Q8
        line[_FIRST_KEPT + n] = sample
    level = 0
    while size_q4 >= 128:
        size_q4 >>= 1
        level += 64
    return level + size_q4 - 64  # a straight line between powers of two


class LeadNetwork:
    """The weights, and the room to work in, which all the leads share."""

    def __init__(self, packed: "Sequence[PackedLayer]", work: "ptr32 | None" = None) -> None:
        work = work or workspace()
        self.convolutions = [Layer(layer, work) for layer in packed[:-4]]
        self.window = Network(packed[-4:-2], work)
        self.ongoing = Network(packed[-2:], work)
        self.width = self.convolutions[-1].outputs + 1
        """The words that describe a tick: the last convolution's outputs, and then the size."""
        self.description = int16_buffer(self.width)
        self.pooled = int16_buffer(3 * self.width)
        """A window's mean description, its largest, and the mean over twice the window's length."""
        self.kept_words = kept = [
            layer.inputs // width * (width - stride)
            for layer, (width, stride) in zip(self.convolutions, CONVOLUTIONS)
        ]
        """How many of each convolution's inputs are from earlier ticks."""
        self.lines: list[ptr16] = []
        """Each convolution's input: first those words, and then the new. The last is the output."""
        steps = _TICK
        for n, layer in enumerate(self.convolutions):
            steps, hop = steps // CONVOLUTIONS[n][1], layer.inputs - kept[n]
            layer.convolve(steps, hop, (kept + [0])[n + 1])
            self.lines.append(int16_buffer(kept[n] + steps * hop))
        self.fronts = [memoryview(line)[:words] for line, words in zip(self.lines, kept)]
        self.backs = [memoryview(line)[-words:] for line, words in zip(self.lines, kept)]
        """The words of each line that the next tick needs at its front."""
        self.lines.append(self.description)
