"""Records on littlefs: one file each, written once and never changed.

A name is the record's number, then a letter for its kind, then "u" once it is uploaded. A record
gets its name only when it is whole, so a power cut can lose that one record and no other.

Sixteen numbers share a folder, since littlefs stops every task for 0.3 s to tidy one of 300 files.
"""

import os

from wcd.records.format import sealed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

FOLDER = "records"
LOG, MINOR, EPISODE, TREATED = "l", "o", "e", "t"
_UNFINISHED = "/new"
_IN_A_FOLDER = 16
_FOLDER_BLOCKS = 4  # it takes two, but `statvfs` counts those twice
_UPLOADED = "u"
_DIGITS = 8
_BLOCK_BYTES = 4096
_MOST_RECORDS = 300  # littlefs walks through them all whenever it looks for free blocks
_RESERVE_BLOCKS = 48  # for littlefs's own work, the settings and a deploy
_LEAST_RESERVE_BLOCKS = 8
ERASES_A_DAY = 2000  # spread over 500 blocks, 100,000 cycles each last 68 years


# In memory a record is one word, since 300 names would take 11 KB: its number, over these bits.
_KINDS = LOG + MINOR + EPISODE + TREATED
_KIND_MASK = 3
_IS_GRAVE = 2  # the last two kinds have this bit
_IS_UPLOADED = 4
_IS_LOOSE = 8  # it lies in `FOLDER` itself, where earlier releases put their records
_NUMBER_SHIFT = 4


def _word(name: str) -> int:
    uploaded = _IS_UPLOADED * name.endswith(_UPLOADED)
    return int(name[:_DIGITS]) << _NUMBER_SHIFT | uploaded | _KINDS.index(name[_DIGITS])


def _name(word: int) -> str:
    suffix = _UPLOADED if word & _IS_UPLOADED else ""
    return f"{word >> _NUMBER_SHIFT:08d}{_KINDS[word & _KIND_MASK]}{suffix}"


def _folder(word: int) -> str:
    number = word >> _NUMBER_SHIFT
    return FOLDER if word & _IS_LOOSE else f"{FOLDER}/{number - number % _IN_A_FOLDER:08d}"


def _path(word: int) -> str:
    return _folder(word) + "/" + _name(word)


def _blocks(entries: list[bytes]) -> int:
    return sum([len(entry) for entry in entries]) // _BLOCK_BYTES + 2


def _worth(word: int) -> int:
    """The least goes first: uploaded, then untreated. Of equals, `min` takes the oldest."""
    return (word ^ _IS_UPLOADED) & (_IS_UPLOADED | _KIND_MASK)


def _find(folder: str, flags: int) -> list[int]:
    words = []
    for name in os.listdir(folder):
        digits, kind = name[:_DIGITS], name[_DIGITS:]
        if digits.isdigit() and kind[1:] in ("", _UPLOADED) and kind[:1] in tuple(_KINDS):
            words.append(_word(name) | flags)
        elif flags and name.isdigit() and len(name) == _DIGITS:
            words += _find(folder + "/" + name, 0)
    return words


def _make_folder(path: str) -> bool:
    """Returns whether it is new. Any other trouble shows as soon as it is used."""
    try:
        os.mkdir(path)
    except OSError:
        return False
    return True


class Store:
    def __init__(self) -> None:
        _make_folder(FOLDER)
        self._records = sorted(_find(FOLDER, _IS_LOOSE))
        self.next_number = (self._records[-1] >> _NUMBER_SHIFT) + 1 if self._records else 1
        # Asking walks the whole file system, so from here on the blocks are counted.
        self._free_blocks = os.statvfs(FOLDER)[3]
        self._erases_left = float(ERASES_A_DAY)

    def names(self) -> list[str]:
        return [_name(word) for word in self._records]

    def earn(self, elapsed_ms: int) -> None:
        """Time passes, and the erase budget fills again."""
        self._erases_left = min(
            self._erases_left + ERASES_A_DAY * elapsed_ms / 86_400_000, ERASES_A_DAY
        )

    def can_afford(self, kind: str, entries: list[bytes]) -> bool:
        """The erase budget never refuses a treatment, and minor strips get only half of it."""
        reserve = ERASES_A_DAY // 2 * (kind == MINOR)
        return kind == TREATED or _blocks(entries) + reserve <= self._erases_left

    def append(
        self, kind: str, header: dict[str, object], entries: list[bytes]
    ) -> "Iterator[None]":
        """Yields between its changes to the flash, any of which may take 30 ms besides erases.

        Raises OSError if there is no room but that of records which matter more.
        """
        blocks, size = _blocks(entries), 0
        word = self.next_number << _NUMBER_SHIFT | _KINDS.index(kind)
        begins_folder = self.next_number % _IN_A_FOLDER == 0
        yield from self._make_room(kind, blocks + _FOLDER_BLOCKS * begins_folder)
        self._erases_left -= blocks
        if _make_folder(_folder(word)):
            self._free_blocks -= _FOLDER_BLOCKS
            yield
        try:
            with open(_folder(word) + _UNFINISHED, "wb") as file:
                for piece in sealed(dict(header, number=self.next_number), entries):
                    size += file.write(piece)
        except OSError:
            self._free_blocks = os.statvfs(FOLDER)[3]  # the count may be what was wrong
            raise
        yield
        os.rename(_folder(word) + _UNFINISHED, _path(word))
        self._records = self._records + [word]  # appending would double the list's room
        self._free_blocks -= size // _BLOCK_BYTES + 1
        self.next_number += 1

    def _make_room(self, kind: str, blocks: int) -> "Iterator[None]":
        # A treatment may use the reserve, and so pushes out another only when that is gone too.
        reserve = _LEAST_RESERVE_BLOCKS if kind == TREATED else _RESERVE_BLOCKS
        while len(self._records) >= _MOST_RECORDS or self._free_blocks < reserve + blocks:
            word = min(self._records, key=_worth) if self._records else None
            if word is None or (_worth(word) == _worth(_KINDS.index(TREATED)) and kind != TREATED):
                raise OSError("the flash is full")
            self._free_blocks += os.stat(_path(word))[6] // _BLOCK_BYTES + 1
            os.remove(_path(word))
            self._records.remove(word)
            yield
            if not (word & _IS_LOOSE or os.listdir(_folder(word))):
                os.rmdir(_folder(word))
                self._free_blocks += _FOLDER_BLOCKS
                yield

    def _path_of(self, name: str) -> str:
        word = _word(name)
        return _path(word if word in self._records else word | _IS_LOOSE)

    def open(self, name: str) -> "BinaryIO":
        return open(self._path_of(name), "rb")

    def size(self, name: str) -> int:
        return os.stat(self._path_of(name))[6]

    def waiting(self) -> "str | None":
        """The next record to upload: episodes first, and then logs and minor strips."""
        lesser = 0
        for word in self._records:
            if not word & _IS_UPLOADED:
                if word & _IS_GRAVE:
                    return _name(word)
                lesser = lesser or word
        return _name(lesser) if lesser else None

    def mark_uploaded(self, name: str) -> None:
        for word in (_word(name), _word(name) | _IS_LOOSE):
            if word in self._records:  # it may have been evicted meanwhile
                self._rename(word, word | _IS_UPLOADED)

    def mark_treated(self, number: int) -> bool:
        """Parts from before an episode's shock are as worth keeping as those after it.

        It renames one of them a call, and returns False when there is none left.
        """
        for word in self._records:
            if word >> _NUMBER_SHIFT >= number and _KINDS[word & _KIND_MASK] == EPISODE:
                self._rename(word, word & ~_KIND_MASK | _KINDS.index(TREATED))
                return True
        return False

    def _rename(self, word: int, new_word: int) -> None:
        os.rename(_path(word), _path(new_word))
        self._records[self._records.index(word)] = new_word
