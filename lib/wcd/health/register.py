"""The faults and alerts that stand, and an event each time one comes or goes."""

from wcd.health.table import ALERT, ASKS, LATCHES, TABLE, TREATS, Condition, condition

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Emit = Callable[[str, dict[str, object]], None]
    """Takes an event's name and its details."""


class Health:
    """A caller that keeps its own time, as the pipeline does, passes its own `emit`."""

    def __init__(self, emit: "Emit") -> None:
        self.standing: list[str] = []
        """The most urgent first."""
        self.present: set[str] = set()
        """The same names. Unlike a list, a set is searched without allocating."""
        self.effect = TREATS
        self.worst: Condition | None = None
        self.worst_unasked: Condition | None = None
        """The most urgent of those that no press can answer."""
        self.asking: Condition | None = None
        """The most urgent alert that the wearer should respond to."""
        self._emit = emit

    def report(self, name: str, detail: str = "", emit: "Emit | None" = None) -> None:
        """Raise a fault or an alert, unless it stands already."""
        if name not in self.present:
            kind = condition(name).kind
            self._take(self.standing + [name])
            details: dict[str, object] = {kind: name, "detail": detail} if detail else {kind: name}
            (emit or self._emit)(kind, details)

    def clear(self, name: str, emit: "Emit | None" = None) -> None:
        if name in self.present and condition(name).ending != LATCHES:
            kind = condition(name).kind
            self._take([other for other in self.standing if other != name])
            (emit or self._emit)(kind + "_cleared", {kind: name})

    def follow(self, name: str, present: bool, detail: str, emit: "Emit | None" = None) -> None:
        """Report or clear a fault or alert that lasts exactly as long as its cause."""
        if present:
            self.report(name, detail, emit)
        elif name in self.present:
            self.clear(name, emit)

    def faults(self) -> list[str]:
        return [name for name in self.standing if condition(name).kind != ALERT]

    def _take(self, names: list[str]) -> None:
        rows = [row for row in TABLE if row.name in names]
        asking = [row for row in rows if row.ending == ASKS]
        self.standing = [row.name for row in rows]
        self.present = set(self.standing)
        self.effect = max([TREATS] + [row.effect for row in rows])
        self.worst = rows[0] if rows else None
        unasked = [row for row in rows if row.ending != ASKS]
        self.worst_unasked = unasked[0] if unasked else None
        self.asking = asking[0] if asking else None
