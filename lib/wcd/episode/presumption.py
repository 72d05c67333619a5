"""Keeps an alarm going through doubt. Compressions or a fall do not end an arrest; a QRS does."""

from wcd.findings import Findings

_MOST_UNREADABLE_S = 40
_SETTLED_S = 3


class Presumption:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._established = False
        self._unreadable_s = self._settled_s = 0

    def second(self, findings: Findings, alarmed: bool) -> bool:
        """Returns whether an arrest is to be presumed, now that another second has been judged."""
        self._settled_s = min(self._settled_s + 1, _SETTLED_S) if findings.settled else 0
        self._established = findings.established or (
            self._established and self._settled_s < _SETTLED_S
        )
        if findings.suspected:
            # A readable second earns only its own time back, so doubt cannot last for ever.
            self._unreadable_s = max(self._unreadable_s - 1, 0)
            return True
        if not (alarmed and self._established):
            self.forget()
            return False
        if findings.settled or self._unreadable_s == _MOST_UNREADABLE_S:
            return False
        self._unreadable_s += 1
        return True
