"""Outcomes as JUnit XML, for a CI server."""

from pathlib import Path
from xml.etree import ElementTree

from wcd_tools.review.results import Outcome


def write_junit(
    path: Path,
    outcomes_by_scenario: dict[str, list[Outcome]],
    figures_by_scenario: dict[str, dict[str, str]] | None = None,
) -> None:
    """A scenario's figures, such as its pass rate, become its suite's properties."""
    root = ElementTree.Element("testsuites")
    for name, outcomes in outcomes_by_scenario.items():
        passes = [outcome.passed for outcome in outcomes]
        counts = {
            "tests": len(passes),
            "failures": passes.count(False),
            "skipped": passes.count(None),
        }
        suite = ElementTree.SubElement(
            root, "testsuite", {key: str(count) for key, count in counts.items()}, name=name
        )
        if figures := (figures_by_scenario or {}).get(name):
            properties = ElementTree.SubElement(suite, "properties")
            for key, value in figures.items():
                ElementTree.SubElement(properties, "property", name=key, value=value)
        for outcome in outcomes:
            case = ElementTree.SubElement(suite, "testcase", classname=name, name=outcome.expected)
            if not outcome.passed:
                ElementTree.SubElement(
                    case, "skipped" if outcome.passed is None else "failure", message=outcome.found
                )
            elif figures:
                ElementTree.SubElement(case, "system-out").text = outcome.found
    ElementTree.indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
