"""How long `wcd analyze` takes to refuse an oversized or deeply nested file, and its peak memory.

The files are those of the tests. It needs a system with `os.wait4`, which Windows lacks.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

MOST_S = 2
MOST_MB = 1000
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024

sys.path.append(str(Path(__file__).parents[1] / "host_tests" / "helpers"))


def names() -> list[str]:
    return list(import_module("absurd_files").FILES)


def write(name: str, path: Path) -> list[str]:
    """Returns the flags that the file needs."""
    absurd_files = import_module("absurd_files")
    absurd_files.FILES[name][0](path)
    return list(absurd_files.FLAGS)


def measure(path: Path, flags: list[str]) -> tuple[int, float, float]:
    """The exit status, the seconds from the start of Python, and the megabytes."""
    arguments = ["analyze", str(path), *flags, "--out", str(path.with_name("out"))]
    start_s = time.monotonic()
    command = [sys.executable, "-m", "wcd_tools", *arguments]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    peak_mb = usage.ru_maxrss * _BYTES_PER_UNIT / 1e6
    return os.waitstatus_to_exitcode(status), time.monotonic() - start_s, peak_mb


def main() -> int:
    misses = 0
    # A command inherits its parent's peak, so the files are made in another process.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        path = Path(folder) / "export"
        for name in writer.submit(names).result():
            status, took_s, peak_mb = measure(path, writer.submit(write, name, path).result())
            is_met = status == 2 and took_s <= MOST_S and peak_mb <= MOST_MB
            misses += not is_met
            figures = f"status {status}  {took_s:4.2f} s  {peak_mb:4.0f} MB"
            print(f"{name:30} {figures}", "" if is_met else "MISSED")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
