"""What the treatment sequence wants of the outputs."""

# Prompts, as the screen shows them.
RESPOND = "PRESS IF AWAKE"
PRESS_AGAIN = "PRESS AGAIN"
HELD_OFF = "SHOCK HELD OFF"
STAND_CLEAR = "STAND CLEAR"
ANALYSING = "DO NOT TOUCH"
CALL_HELP = "CALL FOR HELP"


class Request:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.charge = False
        self.keep_charge = False
        self.relay = False
        self.gel = False
        self.vibration = False
        self.siren = False
        self.prompt = ""

    @property
    def warning(self) -> bool:
        return self.vibration or self.siren
