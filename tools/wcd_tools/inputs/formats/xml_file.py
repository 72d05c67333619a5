"""XML, parsed so that no entity is expanded and nothing outside the file is read."""

import math
from pathlib import Path
from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wcd_tools.inputs.nesting import DEEPEST, too_deep
from wcd_tools.support.errors import UserError

_DEEPEST = 2 * DEEPEST  # HL7 takes two elements for each level of its annotations.
_MOST_ELEMENTS = 300_000


class GuardedParser:
    """Refuses entities and deep nesting. It builds nothing, unless `start` and `end` do."""

    def __init__(self, path: Path) -> None:
        self.path, self.depth, self.count = path, 0, 0
        self.expat = expat.ParserCreate()
        self.expat.buffer_text = self.expat.specified_attributes = True
        self.expat.EntityDeclHandler = self._refuse_entity
        self.expat.StartElementHandler, self.expat.EndElementHandler = self.start, self.end

    def _refuse_entity(self, *_: Any) -> NoReturn:
        raise UserError(f"{self.path} declares an XML entity, which is never expanded: remove it")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.count += 1
        if self.depth > _DEEPEST:
            raise too_deep(self.path)
        if self.count > _MOST_ELEMENTS:
            raise UserError(f"{self.path} has over {_MOST_ELEMENTS:,} XML elements: split it")

    def end(self, tag: str) -> None:
        self.depth -= 1

    def feed(self, data: bytes, is_last: bool) -> None:
        try:
            self.expat.Parse(data, is_last)
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise UserError(
                f"{self.path} is not well-formed XML ({error}): export it again"
            ) from error


class _TreeParser(GuardedParser):
    """Names lose their prefixes."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.builder = TreeBuilder()
        self.expat.CharacterDataHandler = self.builder.data

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        self.builder.start(tag.rpartition(":")[2], attributes)

    def end(self, tag: str) -> None:
        super().end(tag)
        self.builder.end(tag.rpartition(":")[2])


def read_xml(path: Path) -> Element:
    parser = _TreeParser(path)
    parser.feed(path.read_bytes().lstrip(), is_last=True)
    return parser.builder.close()


def number_in(text: str | None, default: float = math.nan) -> float:
    """NaN if it is no usable number. Some exporters write the decimal mark of their country."""
    try:
        value = default if text is None else float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e12 else math.nan
