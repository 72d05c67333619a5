"""The CYW43439 radio and its driver, which waits for the chip with all other code stopped.

A command waits up to 1 s for its answer. A packet needs a credit from the chip, and with none left
it waits for as long. A chip that has hung gives neither, and only a loss of power mends it.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wcd_tools.simulation.board.board import Board

LINK_DOWN, LINK_JOINING, LINK_UP, LINK_NO_NETWORK, LINK_BAD_PASSWORD = 0, 1, 3, -2, -3
BY_A_CALL, BY_A_RETRANSMISSION = 1, 2
"""The values of the traced line `radio`, while it holds up all code."""

_TIMEOUT_US = 1_000_000
_JOIN_COMMANDS = 11
# These three are guesses, as no measurement was found.
_COMMAND_US = 2000
_JOIN_US = 2_000_000
_CREDITS = 4
_EPERM = 1


class Radio:
    def __init__(self, board: "Board") -> None:
        self._board = board
        self.hung = False
        self.power_off()

    def power_off(self) -> None:
        self.started = False
        self._joined_us: int | None = None
        self._credits = _CREDITS

    def start(self) -> None:
        """Load the chip's firmware. A failure is silent."""
        if not self.started:
            self.hung = "radio-hang" in self._board.faults
            self.block(1000 * self._board.script.radio_start_ms + _TIMEOUT_US * self.hung)
            self.started = not self.hung

    def command(self, count: int = 1) -> None:
        if not self.started:
            raise OSError(_EPERM, "EPERM")
        if self.hung:
            self.block(count * _TIMEOUT_US)
        else:
            self._board.advance(count * _COMMAND_US)

    def join(self) -> None:
        """The driver ignores each command's failure, so only `link` tells."""
        self.command(_JOIN_COMMANDS)
        self._joined_us = self._board.now_us + _JOIN_US

    def link(self) -> int:
        """The driver's own note of it, which a chip that has hung never corrects."""
        if self._joined_us is None:
            return LINK_DOWN
        if self._board.now_us < self._joined_us:
            return LINK_JOINING
        if "wifi-lost" in self._board.faults and not self.hung:
            return LINK_NO_NETWORK
        return LINK_UP if self._board.script.wifi_password_is_right else LINK_BAD_PASSWORD

    def send_packet(self, cause: int = BY_A_CALL) -> bool:
        """Returns whether it reaches the network."""
        if self.hung and self.started:
            if self._credits:
                self._credits -= 1
            else:
                self.block(_TIMEOUT_US, cause)
        return self.link() == LINK_UP and not self.hung

    def block(self, duration_us: int, cause: int = BY_A_CALL) -> None:
        if duration_us:
            self._board.trace("radio", cause)
            try:
                self._board.advance(duration_us)
            finally:
                self._board.trace("radio", 0)
