"""What each pass of the deploy's rewriter saves on an emulated RP2350, and a build with none."""

import argparse
import ast
from contextlib import nullcontext
from pathlib import Path
from typing import Any
from unittest.mock import patch

from chip import CASES, Measured, measure, parse_with_image_and_cases, print_row

from wcd_tools.simulation.runtimes import rp2350
from wcd_tools.support.workers import run_jobs
from wcd_tools.target.interpreter import build
from wcd_tools.target.shrinking import constants, slimming
from wcd_tools.target.shrinking.program import Program

_PASSES = {
    "pruning": "prune",
    "pointers": "use_pointers",
    "short_names": "shorten_names",
    "releasing": "release_set_up",
}
_DEPLOYED, _UNMERGED, _PLAIN = "As deployed", "Without merging", "Plain mpy-cross"


def _inline_only_const(program: Program) -> None:
    """That much mpy-cross would do by itself, and the kernels need it."""
    assignments = (node for node in program.nodes() if isinstance(node, ast.Assign))
    marked = {node for node in assignments if "const(" in ast.unparse(node.value)}
    assigned = constants._assigned
    with patch.object(
        constants, "_assigned", lambda node: assigned(node) if node in marked else {}
    ):
        constants.inline_constants(program)


def _change(name: str) -> Any:
    if name == "Without constants":
        return patch.object(slimming, "inline_constants", _inline_only_const)
    if name == _PLAIN:
        return patch.object(rp2350, "build", lambda files, target, **_: build(files, target, True))
    if function := _PASSES.get(name.removeprefix("Without ")):
        return patch.object(slimming, function, lambda *_: None)
    return nullcontext()


def measure_build(job: tuple[str, str, Path]) -> Measured:
    name, case, image = job
    slimming._rewrite.cache_clear()
    with _change(name):
        return measure((CASES[case], image, name != _UNMERGED))


def main() -> None:
    arguments = parse_with_image_and_cases(argparse.ArgumentParser(description=__doc__))
    names = [_DEPLOYED, *(f"Without {name}" for name in ("constants", *_PASSES)), _UNMERGED, _PLAIN]
    jobs = [(name, case, arguments.image) for case in arguments.cases for name in names]
    found = run_jobs("Emulating", measure_build, jobs)
    print_row("Signal", "Build", "Million instructions a second", "Live heap, KB", "Faults")
    print_row(*["---"] * 5)
    for (name, case, _), own in zip(jobs, found, strict=True):
        heap_kb = max(each.live_bytes for each in own.seconds) / 1000
        print_row(case, name, f"{own.millions:.2f}", f"{heap_kb:.1f}", ", ".join(own.faults))


if __name__ == "__main__":
    main()
