"""A text table's lines."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from wcd_tools.inputs.text import encoding_of
from wcd_tools.support.errors import UserError

LONGEST_LINE = 4096
_MOST_OTHER_LABELS = 20
_LABELLED = re.compile(r"([^\W\d][\w ()\[\]/+-]{0,40}?) *[:=] *([-+]?[\d.]+(?:e-?\d+)?|nan)", re.I)
_MONITOR_STAMP = re.compile(r"(\d\d:\d\d:\d\d\.\d+) -> ")  # the Arduino serial monitor's


def read_lines(path: Path) -> Iterator[str]:
    """Yield each line with its line end, so that a last line that is cut short shows."""
    try:
        with path.open(encoding=encoding_of(path), errors="replace") as file:
            number = 0
            while line := file.readline(LONGEST_LINE + 1):
                number += 1
                if len(line) > LONGEST_LINE and not line.endswith("\n"):
                    if not line.strip("\0"):  # a logger's file may be padded to its end
                        return
                    raise UserError(
                        f"{path} line {number} has over {LONGEST_LINE:,} characters: give one row"
                        " for each sample"
                    )
                yield line.replace("\0", "")
    except UnicodeError as error:
        raise UserError(f"{path} is not text in any one encoding: save it as UTF-8") from error


class LabelledLines:
    """Turns lines such as `ECG:512 HR:72` into plain rows, and the labels into their heading."""

    def __init__(self, labels: tuple[str, ...]) -> None:
        self._labels = labels
        self.heading = list(labels)
        self.others: dict[str, None] = {}
        """The labels of the lines that have been left out, in order."""

    @classmethod
    def of(cls, lines: list[str]) -> "LabelledLines | None":
        """Returns None unless most lines are labelled. If labels alternate, one is taken."""
        found = Counter(tuple(label for label, _ in _pairs(line)) for line in lines[-300:])
        if found.pop((), 0) >= found.total():
            return None
        usual = [labels for labels, count in found.items() if 4 * count > max(found.values())]
        named = [labels for labels in usual if re.search("e[ck]g", " ".join(labels), re.I)]
        return cls(max(named or usual, key=found.__getitem__))

    def plain(self, line: str) -> str:
        """A line with other labels becomes blank. One with none stays as it is."""
        pairs = dict(_pairs(line))
        if not pairs:
            return line
        if self._labels[-1] not in pairs and self._labels[0] not in pairs:
            if len(self.others) < _MOST_OTHER_LABELS:
                self.others |= dict.fromkeys(pairs)
            return "\n"
        return "\t".join(pairs.get(label, "") for label in self._labels) + "\n" * line.endswith(
            "\n"
        )


def _pairs(line: str) -> list[tuple[str, str]]:
    stamp = _MONITOR_STAMP.match(line)
    rest = line[stamp.end() :] if stamp else line
    if rest.strip() and stamp and not _LABELLED.search(rest):
        values = enumerate(re.split(r"[,;\s]+", rest.strip()), 1)
        return [("time", stamp[1]), *((f"column {number}", value) for number, value in values)]
    if len(rest) > 1000 or _LABELLED.sub("", rest).strip(" \t\n,;|>"):
        return []
    pairs = [(label.strip(), value) for label, value in _LABELLED.findall(rest)]
    return [("time", stamp[1]), *pairs] if stamp and pairs else pairs
