"""The shape of a QRS on one lead, and how well a peak matches it."""

from wcd.runtime import const, int32_buffer, micropython, ptr16, ptr32

TEMPLATE_SAMPLES = const(17)
_HALF = const(8)
_MASK = const(127)
_MAX_SHIFT = const(3)
_SEARCHED = const(23)  # TEMPLATE_SAMPLES + 2 * _MAX_SHIFT
SEARCH_SAMPLES = _SEARCHED


@micropython.viper
def cut_shape(band: ptr16, centre: int, shape: ptr32) -> int:
    """Fill `shape` with the signal round `centre`, scaled to +-256."""
    first = centre - _HALF - _MAX_SHIFT
    largest = 1
    for n in range(_SEARCHED):
        sample = (band[(first + n) & _MASK] + 0x8000 & 0xFFFF) - 0x8000
        shape[n] = sample
        if sample < 0:
            sample = 0 - sample
        if sample > largest:
            largest = sample
    scale_q14 = (256 << 14) // largest
    for n in range(_SEARCHED):
        shape[n] = (shape[n] * scale_q14) >> 14
    return 0


@micropython.viper
def _best_shift(shape: ptr32, template_q4: ptr32) -> int:
    best = 0
    best_total = -(1 << 29)
    for shift in range(2 * _MAX_SHIFT + 1):
        total = 0
        for n in range(TEMPLATE_SAMPLES):
            total += shape[n + shift] * template_q4[n]
        if total > best_total:
            best_total = total
            best = shift
    return best


@micropython.viper
def _likeness(shape: ptr32, shift: int, template_q4: ptr32, slopes: int) -> int:
    """Squared correlation with its sign, Q8; of the slopes if `slopes` is 1."""
    cross = 0
    own = 0
    other = 0
    for n in range(1, TEMPLATE_SAMPLES):
        x = shape[n + shift] - slopes * shape[n + shift - 1]
        y = (template_q4[n] - slopes * template_q4[n - 1]) >> 4
        cross += x * y
        own += x * x
        other += y * y
    # Each sum is at most 2^22, so after these shifts the products stay within 2^30.
    cross >>= 7
    size = cross if cross > 0 else 0 - cross
    return (cross * size) // ((((own >> 7) + 1) * ((other >> 7) + 1) >> 8) + 1)


@micropython.viper
def _blend(shape: ptr32, shift: int, template_q4: ptr32, slowness: int) -> int:
    for n in range(TEMPLATE_SAMPLES):
        template_q4[n] += ((shape[n + shift] << 4) - template_q4[n]) >> slowness
    return 0


class Template:
    """A running mean of shapes; each new one counts for 1 / 2^`slowness`."""

    def __init__(self, slowness: int) -> None:
        self.values_q4 = int32_buffer(TEMPLATE_SAMPLES)
        self._slowness = slowness
        self._learned = 0
        self._shift = _MAX_SHIFT

    def match(self, shape: ptr32) -> int:
        """Slide the template to where it fits `shape` best. Returns the likeness, up to 256."""
        self._shift = _best_shift(shape, self.values_q4) if self._learned else _MAX_SHIFT
        return _likeness(shape, self._shift, self.values_q4, 0)

    def slope_match(self, shape: ptr32) -> int:
        """The likeness of the slopes, which slow noise disturbs less. Call `match` first."""
        return _likeness(shape, self._shift, self.values_q4, 1)

    def learn(self, shape: ptr32) -> None:
        """Blend a shape in, giving the first few more weight. Call `match` first."""
        _blend(shape, self._shift, self.values_q4, min(self._learned, self._slowness))
        self._learned = min(self._learned + 1, self._slowness + 1)

    def load(self, values_q4: list[int]) -> None:
        for n, value in enumerate(values_q4):
            self.values_q4[n] = value
        self._learned = self._slowness + 1
