"""DFRobot DFPlayer Mini, which plays clips from a memory card. Nothing here waits for it."""

from machine import UART

BAUD = 9600
START_MS = 3000  # a command that comes while it reads its card can spoil its start
GAP_MS = 150  # it drops a command that comes within 100 ms of the last
PLAY_IN_FOLDER = 0x0F
SET_VOLUME = 0x06
STOP = 0x16
# Its replies. There is none if it is absent.
NO_REPLY = 0
ERROR = 0x40
ACKNOWLEDGED = 0x41

_FRAME = b"\x7e\xff\x06\x00\x01\x00\x00\x00\x00\xef"  # the 1 asks for an acknowledgement


class DFPlayer:
    def __init__(self, uart: UART) -> None:
        self._uart = uart
        self._frame = bytearray(_FRAME)
        self._heard = bytearray(4 * len(_FRAME))

    def send(self, command: int, high: int, low: int) -> None:
        self.reply()  # so that nothing older is taken for the reply to this
        frame = self._frame
        frame[3], frame[5], frame[6] = command, high, low
        checksum = -(0xFF + 6 + 1 + command + high + low)
        frame[7], frame[8] = checksum >> 8 & 0xFF, checksum & 0xFF
        self._uart.write(frame)

    def reply(self) -> int:
        """The reply to the last command. The module may accept a clip that it then lacks."""
        heard, found = self._heard, NO_REPLY
        for at in range(3, self._uart.readinto(heard) or 0):
            is_reply = heard[at - 3] == _FRAME[0] and heard[at - 1] == _FRAME[2]
            if is_reply and (heard[at] == ERROR or (heard[at] == ACKNOWLEDGED and not found)):
                found = heard[at]
        return found
