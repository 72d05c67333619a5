"""A temporary folder for what a reader has to unpack, convert or mend."""

import shutil
import tempfile
import weakref
from pathlib import Path


class Scratch:
    """The folder lasts as long as anything refers to this."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="wcd-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)
