"""Turns the places in a traceback from deployed firmware back into those of the sources."""

import re

from wcd_tools.support.errors import UserError
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.shrinking.slimming import rewrite

_PLACE = re.compile(r'File "([\w.]+#[0-9a-f]{6})", line (\d{1,9})(, in \S+)?')
_OTHER_SOURCES = " (deployed from other sources than these, so its place is not known)"


def in_the_sources(text: str, sources: dict[str, str] | None = None) -> str:
    """Text with no such place, as from a plain deploy, stays as it is."""
    if not _PLACE.search(text):
        return text
    sources = sources or device_sources()

    def place(found: re.Match[str]) -> str:
        for viper in (True, False):
            try:
                files = rewrite(sources, viper).values()
            except UserError:
                break
            origins = next((each.origins for each in files if each.title == found[1]), {})
            if own := origins.get(int(found[2])):
                first, last = min(own), max(own)
                lines = f"line {first.line}" if first == last else f"lines {first.line}-{last.line}"
                return f'File "{first.path}", {lines}, in {first.function}'
        return found[0] + _OTHER_SOURCES

    return _PLACE.sub(place, text)
