"""DFRobot DFPlayer Mini, which plays clips from a memory card. Nothing here waits for it."""

from machine import UART

BAUD = 9600
START_MS = 3000  # a command that comes while it reads its card can spoil its start
GAP_MS = 150  # it drops a command that comes within 100 ms of the last
REPLY_MS = 1300  # a clone has taken 1,054 ms to answer, and drops commands meanwhile
PLAY_IN_FOLDER = 0x0F
SET_VOLUME = 0x06
STOP = 0x16
# Its replies. There is none if it is absent, and some clones give none.
NO_REPLY = 0
ERROR = 0x40
ACKNOWLEDGED = 0x41

_FRAME = b"\x7e\xff\x06\x00\x01\x00\x00\x00\x00\xef"  # the 1 asks for an acknowledgement
_HEAD_BYTES = 3


class DFPlayer:
    def __init__(self, uart: UART) -> None:
        self._uart = uart
        self._frame = bytearray(_FRAME)
        self._heard = bytearray(4 * len(_FRAME))
        self._matched = 0
        """How many bytes of a frame's head have come, since a read may end in the middle of one."""

    def send(self, command: int, high: int, low: int) -> None:
        self.reply()  # so that nothing older is taken for the reply to this
        frame = self._frame
        frame[3], frame[5], frame[6] = command, high, low
        checksum = -(0xFF + 6 + 1 + command + high + low)
        frame[7], frame[8] = checksum >> 8 & 0xFF, checksum & 0xFF
        self._uart.write(frame)

    def reply(self) -> int:
        """What it has replied since the last call. It may accept a clip that it then lacks."""
        found = NO_REPLY
        for at in range(self._uart.readinto(self._heard) or 0):
            byte = self._heard[at]
            if self._matched < _HEAD_BYTES:
                matches = byte == _FRAME[self._matched]
                self._matched = self._matched + 1 if matches else int(byte == _FRAME[0])
            else:
                self._matched = 0
                if byte == ERROR or (byte == ACKNOWLEDGED and not found):
                    found = byte
        return found
