"""The faults that stand, and an event each time one comes or goes."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Emit = Callable[[str, dict[str, object]], None]
    """Takes an event's name and its details."""

# Under any other fault the device complains and treats all the same.
_FORBID_SHOCK = ("front_end", "self_test", "charger", "overvoltage", "relay", "task")


class Faults:
    def __init__(self, emit: "Emit") -> None:
        self.standing: list[str] = []
        self.forbid_shock = False
        self._emit = emit

    def report(self, name: str, detail: str) -> None:
        """Raise a fault, unless it stands already."""
        if name not in self.standing:
            self.standing.append(name)
            self.forbid_shock = self.forbid_shock or name in _FORBID_SHOCK
            self._emit("fault", {"fault": name, "detail": detail})

    def clear(self, name: str) -> None:
        if name in self.standing:
            self.standing.remove(name)
            self.forbid_shock = any(other in _FORBID_SHOCK for other in self.standing)
            self._emit("fault_cleared", {"fault": name})

    def follow(self, name: str, present: bool, detail: str) -> None:
        """For a fault that lasts as long as its cause."""
        if present:
            self.report(name, detail)
        else:
            self.clear(name)
