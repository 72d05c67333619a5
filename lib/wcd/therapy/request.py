"""What is wanted of the outputs. Whether charge and relay follow is for the permit to say."""


class Request:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.takes_response = False
        """An arrest is suspected, or its alarm has only just ended."""
        self.treating = False
        """The wearer is being warned of a shock."""
        self.charge = False
        self.keep_charge = False
        self.relay = False
        self.gel = False
        self.vibration = False
        self.siren = False
        self.prompt = ""
