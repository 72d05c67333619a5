"""What is wanted of the outputs. Whether charge and relay follow is for the permit to say."""


class Request:
    def __init__(self) -> None:
        self.earlier_shocks = 0
        """It picks one of the prescribed energies."""
        self.clear()

    def clear(self) -> None:
        self.takes_response = False
        """An arrest is suspected, or its alarm has only just ended."""
        self.treating = False
        """The wearer is being warned of a shock."""
        self.charge = False
        self.keep_charge = False
        self.bleed = False
        """The charge is kept, but there is too much of it."""
        self.relay = False
        self.gel = False
        self.vibration = False
        self.siren = False
        self.prompt = ""
