"""Asks the wearer about a rhythm that cannot be read or is too slow, and calls for help."""

from wcd.findings import Findings

_ANSWER_MS = 20_000
_ASK_AGAIN_MS = 600_000
_WORSE_SEVERITY = 20  # at the default limit, 8 beats a minute fewer


class Enquiry:
    """An answer covers the alert that was asked about, as bad as it then was, and nothing worse."""

    def __init__(self) -> None:
        self.asking = False
        self.answered = False
        """The alert stands, and the wearer is to be left in peace."""
        self.unanswered = False
        """The wearer has been still and silent for too long. Only a press or a recovery ends it."""
        self._subject = ""
        self._still_ms = 0
        self._peace_ms = 0
        self._answered_severity = 0
        self._answered_collapse = 0

    def step(
        self, elapsed_ms: int, subject: str, findings: Findings, pressed_anew: bool, moving: bool
    ) -> None:
        """`subject` names the alert that stands, and is empty if none does."""
        if not (subject or self._subject):
            return
        if subject != self._subject:
            self._peace_ms = 0
        elif self.asking and pressed_anew:
            self._peace_ms, self._answered_severity = _ASK_AGAIN_MS, findings.severity
            self._answered_collapse = findings.collapse_severity
        elif self._is_worse(findings):
            self._peace_ms = 0
        else:
            self._peace_ms = max(self._peace_ms - elapsed_ms, 0)
        self._subject = subject
        self.answered = self._peace_ms > 0
        self.asking = bool(subject) and not self.answered
        if not self.asking:
            self._still_ms = 0
        elif not moving:
            self._still_ms = min(self._still_ms + elapsed_ms, _ANSWER_MS)
        self.unanswered = self._still_ms == _ANSWER_MS

    def _is_worse(self, findings: Findings) -> bool:
        """Being moved does not make up for a worse rhythm, since a bystander may be doing it."""
        collapse = max(findings.collapse_severity - self._answered_collapse, 0)
        return findings.severity + collapse >= self._answered_severity + _WORSE_SEVERITY
