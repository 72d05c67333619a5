"""What `wcd deploy` does to the sources. The MicroPython runtimes run its result as a whole."""

import ast
import builtins
import re
import symtable

import pytest

from unix_port import run_script
from wcd_tools.simulation.runtimes.wasm_port import interpreter
from wcd_tools.support.errors import UserError
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.interpreter import build, write_tree
from wcd_tools.target.shrinking.pointers import use_pointers
from wcd_tools.target.shrinking.slimming import slim
from wcd_tools.target.tracebacks import in_the_sources

VIPERS_OWN = {"micropython", "ptr8", "ptr16", "ptr32", "__name__", "__file__"}


def without_annotations(source):
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.arg | ast.FunctionDef | ast.AsyncFunctionDef):
            node.annotation = node.returns = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(None)
    return ast.unparse(tree)


def globals_read(table):
    own = {
        each.get_name() for each in table.get_symbols() if each.is_global() and each.is_referenced()
    }
    return own.union(*map(globals_read, table.get_children()))


@pytest.mark.parametrize("merged", [True, False])
def test_no_name_is_left_undefined_even_on_paths_that_seldom_run(merged):
    slimmed = slim(device_sources(), viper=True, merged=merged)
    defined, imported = {}, []
    for path, source in slimmed.items():
        table = symtable.symtable(without_annotations(source), path, "exec")
        own = {e.get_name() for e in table.get_symbols() if e.is_assigned() or e.is_imported()}
        defined[path.removeprefix("lib/").removesuffix(".py").replace("/", ".")] = own
        if "pio_" not in path:
            assert globals_read(table) - own <= set(dir(builtins)) | VIPERS_OWN, path
        imported += [
            node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)
        ]
    for node in (node for node in imported if node.module.startswith(("wcd", "firmware"))):
        for name in (alias.name for alias in node.names if node.module != "wcd.runtime.cpython"):
            modules = (f"{node.module}.{name}", f"{node.module}.{name}.__init__")
            own = defined.get(node.module, defined.get(f"{node.module}.__init__", ()))
            assert name in own or defined.keys() & modules, (node.module, name)


def test_the_documented_interface_is_whole_on_a_board():
    code = """
import host, json
from array import array
from wcd.pipeline import Listener, Pipeline
from wcd.sampling import INVALID_UV
from wcd.settings import Settings, SettingsError
class Teller(Listener):
    def second(self, t_ms, rate_bpm, rhythm, advice):
        host.send(json.dumps([t_ms, INVALID_UV]))
settings = Settings.from_dict(stored=Settings(vt_rate_bpm=150).to_dict())
Pipeline(settings=settings, listener=Teller()).feed(frames_uv=array("i", [0] * 3000), count=500)
"""
    files = {path: text.encode() for path, text in slim(device_sources(), viper=False).items()}
    with interpreter(files, code) as pipe:
        assert list(pipe.messages()) == [[1000, -(1 << 20)]]


@pytest.mark.parametrize(
    ("other_use", "rewritten"),
    [("", True), ("+ at", False), ("+ b[at]", False), ("; a = b", False)],
)
def test_an_offset_becomes_a_pointer_only_if_that_is_all_it_is(other_use, rewritten):
    total = " + ".join(f"a[at + {n}]" for n in range(8))
    (kernel,) = ast.parse(f"def f(a: ptr32, b: ptr8):\n at = 3\n return {total} {other_use}").body
    use_pointers(kernel)
    assert ("at = ptr32((3 << 2) + int(a))" in ast.unparse(kernel)) == rewritten


A = "lib/wcd/a.py"
# Each case is a module `wcd.a`, and a module that uses it and says what it finds.
ORDINARY = {
    "an object that is never read": (
        "class Pin:\n def __init__(self, n): print('pin', n)\nled = Pin(25)",
        "import wcd.a as a",
    ),
    "a private attribute from outside": (
        "class A:\n def __init__(self): self._x = 1; self._y = 2",
        "from wcd.a import A\nprint(A()._y)",
    ),
    "a constant that is set again": (
        "N = 1\ndef bump():\n global N\n N += 1\ndef get(): return N",
        "from wcd.a import N, bump, get\nbump()\nprint(N, get())",
    ),
    "a constant that another module sets": (
        "N = 1\ndef get(): return N",
        "from wcd import a\na.N = 5\nprint(a.get())",
    ),
    "attributes by name": (
        "class A:\n _rate = 7\n def __init__(self): self._do_x = 8; self._z = 9\n"
        " def get(self, n): return getattr(self, '_rate'), getattr(self, '_do_' + n), self._z",
        "from wcd.a import A\nprint(A().get('x'))",
    ),
    "other names for imports": (
        "def f(): return 1\ndef g(): return 2",
        "from wcd.a import f as g\nfrom . import a as b\nimport wcd.a\n"
        "print(g(), b.g(), wcd.a.f())",
    ),
    "locals that hide constants and functions": (
        "N = 3\ndef f(N): return [N for N in range(N)], (lambda N=N: N)()\ndef g(): return N",
        "from wcd.a import f, g\ndef h(g): return g\nprint(f(2), g(), h(4))",
    ),
    "one name in two modules": (
        "import math\n_x = [1]\ndef min(*n): return 'own'\ndef f(): return _x, min(), math.e",
        "from wcd.a import f\n_x = [2]\nmath = 3\nprint(f(), _x, min(1, 2), math)",
    ),
    "arguments by name": (
        "def f(first, second=2): return first - second",
        "from wcd.a import f\nprint(f(**{'fir' + 'st': 5}))",
    ),
    "private names in a base": (
        "class A:\n def __init__(self): self._a = 1\n def _get(self): return self._a\n"
        " def get(self): return self._get()",
        "from wcd.a import A\nclass B(A):\n def _get(self):\n  self._b = 2\n"
        "  return self._a, self._b\nprint(B().get(), type(B()).__name__)",
    ),
    "the order of loading": (
        "print('a', __name__)\nHALF = 1 / 3\nLOW = -2\nprint(HALF, LOW ** 2)",
        "print('first')\nfrom wcd import a\nassert not print('asserted')",
    ),
    "imports that may fail, or come late": (
        "N = 4\ndef f(): return N",
        "try:\n from wcd.a import f\n import absent\nexcept ImportError:\n print(f())\n"
        "def late():\n from wcd import a\n return a.N\nprint(late())",
    ),
    "a module as a value": ("N = 4", "from wcd import a\nprint(getattr(a, 'N'))"),
    "a module's own imports, from a late import": (
        "from math import e as base\nfrom wcd.b import N",
        "def late():\n from wcd.a import N, base\n return N, base\nprint(late())",
    ),
    "a module's own imports, through it as a value": (
        "from math import e as base\nfrom wcd.b import N",
        "import wcd.a\nprint(wcd.a.N, wcd.a.base)",
    ),
    "a module's own imports, passed on": (
        "from math import e as base\nfrom wcd.b import N",
        "from wcd.a import N, base\nprint(N, base)",
    ),
    "a module's own imports, as its attributes": (
        "from math import e as base\nfrom wcd import b",
        "from wcd import a\nprint(a.b.N, a.base)",
    ),
    "a definition with an effect": (
        "def note(f): print('noted')\n@note\ndef unused(): pass\nclass C:\n print('class')",
        "from wcd import a",
    ),
}


def small_program(own, user):
    library = {"lib/wcd/__init__.py": "", A: own, "lib/wcd/pipeline.py": user + "\nx = [0]"}
    return library | {"lib/wcd/b.py": "N = 6", "main.py": "from wcd.pipeline import x"}


@pytest.mark.parametrize("case", ORDINARY)
def test_ordinary_python_keeps_its_meaning(tmp_path, case):
    sources = small_program(*ORDINARY[case])
    outputs = []
    for name, files in (("plain", sources), ("rewritten", slim(sources, viper=False))):
        write_tree(tmp_path / name, {path: text.encode() for path, text in files.items()})
        outputs.append(run_script(tmp_path / name, "import main"))
    assert outputs[0] == outputs[1] != ""


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ("\nprint(globals())", "line 2: it uses globals"),
        ("from math import *", "imports \\*"),
        ("def f(x): return x.__dict__", "x.__dict__"),
        ("def f(): pass\nprint(f.__name__)", "the name of"),
        ("class A:\n def __getattr__(self, name): pass", "__getattr__"),
        ("_1 = [2]", "a name like"),
        ("class Twice: print()", "another module's name"),
        ("from wcd.pipeline import x\nprint(x)", "import each other"),
    ],
)
def test_what_cannot_be_preserved_is_refused_with_its_place_and_a_way_out(own, words):
    sources = small_program(own, "from wcd import a\nclass Twice: print()")
    with pytest.raises(UserError, match=rf"lib/wcd/\w+.py .*{words}.*--plain"):
        slim(sources, viper=False)


def test_a_traceback_is_mapped_back_to_the_sources(tmp_path):
    own = "\n\nclass A:\n def _half(self, n):\n  if n < 0:\n   n = 0\n  return 1 // n\n"
    own += " def go(self):\n  x = 0\n\n  return self._half(x)"
    sources = small_program(own, "from wcd.a import A\ndef start():\n  A().go()")
    write_tree(tmp_path, build(sources, None))
    code = "import sys\nfrom wcd.pipeline import start\ntry: start()\n"
    code += "except Exception as e: sys.print_exception(e)"
    text = run_script(tmp_path, code)
    assert in_the_sources(text, sources).splitlines()[2:5] == [
        '  File "lib/wcd/pipeline.py", line 3, in start',
        f'  File "{A}", lines 9-11, in A.go',
        f'  File "{A}", line 7, in A._half',
    ]
    assert in_the_sources(text, sources | {A: "\n" + own}).count("other sources") == 3


def test_a_crash_shows_where_it_happened(wcd, tmp_path):
    (tmp_path / "s.toml").write_text("[[phase]]\nduration_s = 3")
    output = wcd("run", tmp_path / "s.toml", "--fault", "task-crash@1", "--out", tmp_path)[1]
    assert re.search(r'inputs.py", line \d+, in read_into', output)


APP = """
from wcd.a import Once
def _make_tasks(): return Once()
def _release_set_up(stand_in): pass
def run():
    once = _make_tasks()
    _release_set_up(lambda self: print("freed"))
    %s
"""


@pytest.mark.parametrize(
    ("later", "freed"),
    [("once.again()", ["Part", "Once"]), ("print(Once)", []), ("type(once)()", [])],
)
def test_a_constructor_is_freed_only_if_nothing_can_reach_it_again(later, freed):
    own = "".join(
        f"class {name}:\n def __init__(self): {body}\n"
        for name, body in [
            ("Base", "pass"),
            ("Again(Base)", "super().__init__()"),
            ("Part", "pass"),
            ("Once(Base)", "self.parts = [Part() for _ in 'ab'], Again()"),
        ]
    )
    own += " def again(self): return Again()"
    sources = {A: own, "lib/wcd/pipeline.py": "from wcd import a", "firmware/app.py": APP % later}
    app = slim(sources | {"main.py": "from firmware.app import run"}, viper=False)[
        "firmware/app.py"
    ]
    assert re.findall(r"(\w+).__init__ = ", app) == freed
