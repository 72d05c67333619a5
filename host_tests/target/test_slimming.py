"""What `wcd deploy` does to the sources. The MicroPython runtimes run its result as a whole."""

import ast
import builtins
import symtable

import pytest

from wcd_tools.simulation.runtimes.wasm_port import interpreter
from wcd_tools.target.device_files import device_sources
from wcd_tools.target.shrinking.pointers import use_pointers
from wcd_tools.target.shrinking.slimming import slim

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
        own = {each.get_name() for each in table.get_symbols() if each.is_local()}
        defined[path.removeprefix("lib/").removesuffix(".py").replace("/", ".")] = own
        if "pio_program" not in path:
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
    ("other_use", "rewritten"), [("", True), ("+ at", False), ("+ b[at]", False)]
)
def test_an_offset_becomes_a_pointer_only_if_that_is_all_it_is(other_use, rewritten):
    total = " + ".join(f"a[at + {n}]" for n in range(8))
    (kernel,) = ast.parse(f"def f(a: ptr32, b: ptr8):\n at = 3\n return {total} {other_use}").body
    use_pointers(kernel)
    assert ("at = ptr32((3 << 2) + int(a))" in ast.unparse(kernel)) == rewritten


def test_no_name_of_the_firmware_hides_one_that_it_imports_from_the_library():
    """The two are merged apart, and each makes up names for those that clash."""
    body = ast.parse(slim(device_sources(), viper=True)["firmware/app.py"]).body
    imported = {
        each.name for node in body if isinstance(node, ast.ImportFrom) for each in node.names
    }
    defined = {node.name for node in body if hasattr(node, "name")}
    defined |= {ast.unparse(node.targets[0]) for node in body if isinstance(node, ast.Assign)}
    assert len(imported) > 20
    assert not imported & defined
