"""Ways in which a simulated board stops its firmware.

They derive from SystemExit because no firmware or event loop swallows that.
"""


class PowerOff(SystemExit):
    """The input has ended."""


class Reset(SystemExit):
    """The chip restarts."""


class HostGaveUp(SystemExit):
    """The host on its serial port cannot go on. The argument is the reason."""


class Violation(SystemExit):
    """The firmware broke a rule of a chip's datasheet."""
