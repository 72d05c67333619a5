"""Every branch of the episode and of the therapies is run, and every small change is caught.

Mutants run in this process against the plain tests beside it, which takes seconds; a general
mutation tool starts pytest for each one, which takes too long for CI.
"""

import ast
import copy
from pathlib import Path
from types import ModuleType

import coverage
import pytest
import test_countdown
import test_enquiry
import test_machine
import test_pace_permit
import test_pacer
import test_permit
import test_presumption
import test_response
import test_sequence
import test_waveform

SWAPS = {
    ast.Lt: (ast.LtE, ast.Gt), ast.LtE: (ast.Lt, ast.GtE), ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE), ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,),
    ast.Add: (ast.Sub,), ast.Sub: (ast.Add,), ast.Mult: (ast.Add,), ast.Div: (ast.Mult,),
    ast.And: (ast.Or,), ast.Or: (ast.And,),
}  # fmt: skip

# Mutants that no test can tell from the original, each with the reason.
UNREAD = "in __init__; it is set again before it is read"
VERDICTS = "NO_DOUBT, NOT_SCORED_YET, PROBABLY_NOISE, STILL_NOISE, NEVER_SCORED"
SPENT = "every step takes 1 ms or more off it before it can matter"
PACING = {
    "self._interval_ms = 60_000 // settings.pacing_therapy_bpm -> 60001": "no rate divides it",
    "self._recovered_ms = 0 -> 1": "in __init__, where none of the limit is used yet",
}


def unread(*names):
    return {f"self.{name} = 0 -> {change}": UNREAD for name in names for change in ("1", "pass")}


def set_again(line):
    return {f"{line} -> {change}": UNREAD for change in ("True", "pass")}


EQUIVALENT = {
    (test_permit, "subject"): unread("_window_ms")
    | {
        "self._hold_left_ms = MAX_HOLD_MS if held else 0 -> 1": SPENT,
        "self._hold_left_ms = MAX_HOLD_MS if request.takes_response else 0 -> 1": SPENT,
        "self._break_ms = 0 -> 1": "in __init__, where there is no warning yet to forget",
    },
    (test_sequence, "subject"): unread(
        "_target_v", "_waited_for_r_ms", "_bled_ms", "_reanalysed_ms"
    )
    | {"self._shock_given = False -> True": "in __init__; the first step clears it"},
    (test_waveform, "subject"): {
        "extra_q10 = _EXTRA_Q10[pad_ohm - 1 if 0 < pad_ohm <= MAX_PAD_OHM else 0] -> 1": (
            "every load up to 105 ohm needs the same"
        )
    },
    (test_pacer, "subject"): unread("wait_ms", "_since_pulse_ms")
    | PACING
    | {"is_very_slow = is_slow and (findings.rate_bpm or 0) < VERY_SLOW_BPM -> 1": "it is as slow"},
    (test_pace_permit, "subject"): set_again("self._was_pressed = False")
    | PACING
    | {"self._since_pulse_ms = 0 -> 1": "in __init__; the first pulse is 18 s away"},
    (test_machine, "subject"): unread("_now_s", "_state_ms", "_unanswered_s")
    | {
        "self._gone_s = 0 -> 1": "in __init__; advice resets it",
        "self._verifier.end(in_silence=False) -> True": "before a trigger there is no verdict",
        "self.countdown.pause(0) -> 1": "the next step begins the break's time again",
    },
    (test_machine, "verifier"): unread("_trigger_s")
    | {f"{VERDICTS} = 0, 1, 2, 3, 4 -> 5": "they only have to differ"},
    (test_countdown, "subject"): unread("_break_ms", "_unwanted_ms")
    | set_again("self._running = False"),
    (test_response, "subject"): {"self._presses_ms = 0 -> 1": "the first step drains it"},
    (test_enquiry, "subject"): unread("_peace_ms")
    | {f"self._answered_{name} = 0 -> 1": UNREAD for name in ("severity", "collapse")},
    (test_presumption, "subject"): {
        "self._unreadable_s = self._settled_s = 0 -> 1": "the first suspected second resets both"
    },
}


def variants(node):
    def changed(**fields):
        variant = copy.copy(node)
        vars(variant).update(fields)
        return variant

    if isinstance(node, ast.Compare):
        for at, op in enumerate(node.ops):
            for swap in SWAPS.get(type(op), ()):
                yield changed(ops=[*node.ops[:at], swap(), *node.ops[at + 1 :]])
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign):
        yield from (changed(op=swap()) for swap in SWAPS.get(type(node.op), ()))
    if isinstance(node, ast.BoolOp):
        for at in range(len(node.values)):
            rest = node.values[:at] + node.values[at + 1 :]
            yield changed(values=rest) if len(rest) > 1 else rest[0]
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        yield changed(value=not node.value if isinstance(node.value, bool) else node.value + 1)
    if isinstance(node, ast.Assign | ast.AugAssign) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    ):
        yield ast.Pass()


class Replace(ast.NodeTransformer):
    def __init__(self, old, new):
        self.old, self.new = old, new

    def visit(self, node):
        return self.new if node is self.old else self.generic_visit(node)


def mutants(source):
    for index, node in enumerate(ast.walk(ast.parse(source))):
        for number, _ in enumerate(variants(node)):
            tree = ast.parse(source)
            own = list(ast.walk(tree))[index]
            variant = list(variants(own))[number]
            line = source.splitlines()[own.lineno - 1].split("#")[0].strip()
            if "TYPE_CHECKING" not in line:
                yield f"{line} -> {ast.unparse(variant)}", Replace(own, variant).visit(tree)


def passes(tests, attribute, tree):
    original, mutant = getattr(tests, attribute), ModuleType("mutant")
    try:
        setattr(tests, attribute, mutant)
        exec(compile(ast.fix_missing_locations(tree), original.__file__, "exec"), vars(mutant))
        for name, test in vars(tests).items():
            if name.startswith("test_"):
                test()
    except Exception:
        return False
    finally:
        setattr(tests, attribute, original)
    return True


SUBJECTS = pytest.mark.parametrize(
    ("tests", "attribute"), EQUIVALENT, ids=[getattr(*key).__name__ for key in EQUIVALENT]
)


@SUBJECTS
def test_no_mutant_survives_but_the_equivalent_ones(tests, attribute):
    source = Path(getattr(tests, attribute).__file__).read_text()
    assert passes(tests, attribute, ast.parse(source))
    survivors = {name for name, tree in mutants(source) if passes(tests, attribute, tree)}
    assert survivors == set(EQUIVALENT[tests, attribute])


@SUBJECTS
def test_every_branch_is_covered(tests, attribute):
    path = getattr(tests, attribute).__file__
    measure = coverage.Coverage(data_file=None, branch=True, include=[path], config_file=False)
    measure.exclude("if TYPE_CHECKING:")
    with measure.collect():
        passes(tests, attribute, ast.parse(Path(path).read_text()))
    assert measure.report(show_missing=True) == 100
