"""The pieces in which a host plays a signal into a bare board, over the serial port.

A piece is a line: a mark, and then words of 21 bits in two's complement. Each word is three bytes
of seven bits, the highest first. Their top bit is set, so that none is a control character.
"""

MARK = 0x7E
FRAMES = 10
NUMBERS = 1 << 20  # pieces are counted modulo this

# The places of the words.
NUMBER = 0
PRESSED = 1
ACCELERATION = 2  # X, Y and Z, in mg
SAMPLES = 5  # the frames, in microvolts
WORDS = 65
