"""Random sequences of rhythm, button and fault, judged at the pins. Exits 1 if a rule breaks."""

import argparse
import sys

from wcd_tools.safety.campaign import from_the_advice_on, whole_firmware
from wcd_tools.workers import run_jobs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--scripted",
        type=int,
        default=10_000,
        help="sequences with the detector played from the script",
    )
    parser.add_argument(
        "--whole", type=int, default=500, help="sequences through the whole firmware"
    )
    arguments = parser.parse_args()
    broken = []
    for work, count in (
        (whole_firmware, arguments.whole),
        (from_the_advice_on, arguments.scripted),
    ):
        findings = run_jobs(work.__name__, work, range(count))
        broken += [text for finding in findings for text in finding.violations]
        print(
            f"{work.__name__}: {count} sequences, {sum(f.duration_s for f in findings) / 3600:.1f}"
            f" h, {sum(f.shocks for f in findings)} shocks, {sum(f.responses for f in findings)}"
            f" responses, {sum(f.faults for f in findings)} faults,"
            f" {sum(len(f.violations) for f in findings)} violations"
        )
    print(*broken, sep="\n")
    return int(bool(broken))


if __name__ == "__main__":
    sys.exit(main())
