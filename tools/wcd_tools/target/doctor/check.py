"""One line of the checklist."""

from typing import NamedTuple


class Check(NamedTuple):
    subject: str
    passed: bool | None
    """This is None if it could not be checked, or does not have to be."""
    text: str
    """What was found. A failure names the wire or the fix."""

    @property
    def word(self) -> str:
        return {True: "pass", False: "FAIL", None: "note"}[self.passed]


def check(subject: str, problem: str | None, otherwise: str) -> Check:
    return Check(subject, not problem, problem or otherwise)
