"""`wcd deploy` with real mpremote, against MicroPython's unix port."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from support import arrest
from unix_port import unix_board
from wcd_tools.simulation.board import machine, power
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.runtimes.cpython import attached
from wcd_tools.simulation.runtimes.micropython import run_on_micropython
from wcd_tools.simulation.world import World
from wcd_tools.target.device_files import device_sources, firmware_root
from wcd_tools.target.interpreter import Interpreter, write_tree
from wcd_tools.target.remote import Remote
from wcd_tools.target.shrinking.slimming import slim

DEPLOYED_FILES = len(slim(device_sources(), viper=False))
PICO = Interpreter((1, 29), 6 | 3 << 8 | 7 << 10, [0, 0, 4, 0, 0, 0, 4, 0])


@pytest.fixture
def flash(tmp_path):
    (tmp_path / "flash").mkdir()
    return tmp_path / "flash"


@pytest.fixture
def board(flash):
    with unix_board(flash) as bridge:
        yield bridge


@pytest.fixture
def small_board(flash):
    with unix_board(flash, "-X", "heapsize=256k") as bridge:
        yield bridge


@pytest.fixture
def fragmented_board(small_board):
    """As a stopped firmware leaves it: about 130 KB, in holes smaller than the largest files."""
    mpremote(small_board, "exec", "held = [bytearray(8192) for _ in range(28)]\nheld = held[::2]")
    return small_board


def files_in(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


def mpremote(board, *words):
    command = [sys.executable, "-m", "mpremote", "connect", board.port, "resume", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=firmware_root(), check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_target_without_ulab_is_refused_and_left_alone(wcd, board, flash):
    status, _, errors = wcd("deploy", "--port", board.port)
    assert (status, files_in(flash)) == (2, {})
    assert "no ulab" in errors
    assert "--skip-checks" in errors
    assert "no ulab" in wcd("bench", "--port", board.port)[2]


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"version": (1, 22)}, "older than 1.26"),
        ({"mpy": 6 | 3 << 8}, "viper"),
        ({"mpy": 5 | 7 << 10}, ".mpy"),
        ({"fft": [0] * 8}, "FFT is wrong"),
    ],
)
def test_what_the_checks_refuse(changes, problem):
    assert not PICO.problems()
    assert problem in "".join(Interpreter(**vars(PICO) | changes).problems())


def test_deploys_to_an_empty_target_then_a_populated_one_and_what_was_deployed_boots(
    wcd, board, flash
):
    status, output, errors = wcd("deploy", "--port", board.port, "--skip-checks")
    assert status == 0, errors
    first = files_in(flash)
    assert len(first) == DEPLOYED_FILES
    assert f"{len(first)} files copied" in output

    kept = {
        "settings.json": b'{"vf_response_s": 15}',
        "records/00000001l": b"old",
        "lib/other.py": b"",
        "board.json": b'{"name": "my own"}',
    }
    write_tree(
        flash,
        kept
        | {
            "lib/wcd/pipeline.py": b"stale",
            "firmware/gone/old.mpy": b"",
            "firmware/app.mpy": b"damaged",
        },
    )
    assert (
        f"1 files copied and verified, {len(first) - 1} unchanged, 2 stale removed. The board was"
        " restarted, as my own" in wcd("deploy", "--port", board.port, "--skip-checks")[1]
    )
    assert files_in(flash) == first | kept

    world = World(arrest(before_s=3, vf_s=25))
    world.files["settings.json"] = kept["settings.json"]
    run_on_micropython(world, Script(frame_count=world.source.frame_count), firmware=first)
    assert world.shocks


def test_a_deploy_fits_in_the_heap_that_a_stopped_firmware_leaves(wcd, fragmented_board, flash):
    status, _, errors = wcd("deploy", "--port", fragmented_board.port, "--skip-checks")
    assert status == 0, errors
    assert len(files_in(flash)) == DEPLOYED_FILES


def test_an_answer_may_be_longer_than_any_hole_in_the_heap(fragmented_board):
    assert Remote(fragmented_board.port).ask("answer = [100 * 'x'] * 300") == [100 * "x"] * 300


_TASKS_THAT_FILL_THE_HEAP = """
import asyncio
async def hold(held):
    await asyncio.sleep(1000)
async def fill_and_stop():
    held = [None] * 400
    asyncio.create_task(hold(held))
    await asyncio.sleep(0)
    try:
        for n in range(len(held)):
            held[n] = bytearray(1024)
    except MemoryError:
        for n in range(0, len(held), 8):
            held[n] = None
    raise KeyboardInterrupt
try:
    asyncio.run(fill_and_stop())
except KeyboardInterrupt:
    pass
"""


def test_a_deploy_takes_back_the_heap_that_the_stopped_tasks_hold(wcd, small_board, flash):
    """Plain sources leave almost nothing else."""
    mpremote(small_board, "exec", _TASKS_THAT_FILL_THE_HEAP)
    status, _, errors = wcd("deploy", "--port", small_board.port, "--skip-checks")
    assert status == 0, errors
    assert len(files_in(flash)) == DEPLOYED_FILES


def test_an_interrupted_deploy_starts_no_firmware_and_can_be_rerun(
    wcd, board, flash, tmp_path, monkeypatch
):
    write_tree(flash, {"main.py": b"old firmware"})
    board.cut_after_bytes = 60_000
    status, _, errors = wcd("deploy", "--port", board.port, "--skip-checks")
    assert (status, errors.count("\n")) == (2, 1)
    assert 0 < len(files_in(flash)) < DEPLOYED_FILES
    assert "main.py" not in files_in(flash)

    (tmp_path / "s.json").write_text('{"vt_rate_bpm": 150}')
    monkeypatch.setenv("WCD_TOKEN", "secret")
    uplink = ("--portal", "http://127.0.0.1:9", "--wifi", "lab")
    assert (
        wcd(
            "deploy",
            "--port",
            board.port,
            "--skip-checks",
            "--settings",
            tmp_path / "s.json",
            "--board",
            "bare",
            *uplink,
        )[0]
        == 0
    )
    assert len(files_in(flash)) == DEPLOYED_FILES + 3
    assert json.loads((flash / "board.json").read_text())["name"] == "bare"
    assert json.loads((flash / "settings.json").read_text())["vt_rate_bpm"] == 150
    assert json.loads((flash / "uplink.json").read_text())["token"] == "secret"


def test_remote_settings_need_a_portal_and_last_only_until_a_deploy_without_them(
    wcd, board, flash, monkeypatch
):
    monkeypatch.setattr(Interpreter, "build", lambda *_: {"main.py": b""})
    command = ("deploy", "--port", board.port, "--skip-checks")
    status, _, errors = wcd(*command, "--remote-settings")
    assert (status, files_in(flash)) == (2, {}) and "--portal" in errors
    write_tree(flash, {"uplink.json": b"{}", "change.json": b"{}"})
    assert "A prescriber can" in wcd(*command, "--remote-settings")[1]
    assert "remote.json" in files_in(flash)
    assert "no longer" in wcd(*command)[1]
    assert set(files_in(flash)) == {"main.py", "uplink.json", "change.json"}


_SMALL_FLASH = """
import os, vfs
class Flash:
    data = bytearray(b"\\xff" * 4096 * 60)
    def readblocks(self, block, buffer, offset=0):
        buffer[:] = self.data[4096 * block + offset : 4096 * block + offset + len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        self.data[4096 * block + offset : 4096 * block + offset + len(buffer)] = buffer
    def ioctl(self, op, block):
        return {4: 60, 5: 4096}.get(op, 0)
vfs.VfsLfs2.mkfs(Flash())
vfs.mount(vfs.VfsLfs2(Flash()), "/small")
with open("/small/main.py", "w") as file:
    file.write("old firmware")
vfs.umount("/small")
vfs.mount(vfs.VfsLfs2(Flash()) if %r else vfs.VfsPosix(os.getcwd()), "/small", readonly=%r)
os.chdir("/small")
"""


@pytest.mark.parametrize("words", ["too full", "read-only"])
def test_a_flash_that_cannot_take_the_firmware_is_named_and_left_alone(wcd, board, flash, words):
    write_tree(flash, {"main.py": b"old firmware"})
    mpremote(board, "exec", _SMALL_FLASH % (words == "too full", words == "read-only"))
    status, _, errors = wcd("deploy", "--port", board.port, "--skip-checks")
    assert (status, words in errors) == (2, True), errors
    assert Remote(board.port).ask("answer = os.listdir(), open('main.py').read()") == [
        ["main.py"],
        "old firmware",
    ]


def test_a_real_board_is_not_told_to_call_itself(wcd, tmp_path, monkeypatch):
    monkeypatch.setenv("WCD_TOKEN", "secret")
    uplink = ("--portal", "http://localhost:8000", "--wifi", "lab")
    status, _, errors = wcd("deploy", "--port", tmp_path / "ttyACM0", *uplink)
    assert (status, "means itself" in errors) == (2, True)


def test_a_stopped_firmware_outlasts_a_30_s_copy_and_a_soft_reset_with_its_watchdog_armed():
    world = World(Patient([Phase(40)]))
    with attached(world, Script(frame_count=20_000, faults=[("ctrl-c", 2_000_000, 3_000_000)])) as (
        board,
        loader,
    ):

        def start():
            with pytest.raises(KeyboardInterrupt):
                loader.start()
            machine.Timer.running.clear()  # a soft reset stops timers, and then runs boot.py alone
            loader.forget()
            loader.run_scripts(["boot.py"])

        power.power_on(board, start)
    assert board.watchdog_armed
    assert len(world.results.named("boot")) == 1


def sources_on(flash):
    return {
        path: data.decode()
        for path, data in files_in(flash).items()
        if path.endswith(".py") and "cpython" not in path
    }


def test_plain_mpremote_copies_the_firmware(board, flash, tmp_path):
    write_tree(tmp_path / "clone", {path: text.encode() for path, text in device_sources().items()})
    mpremote(
        board,
        "cp",
        "-r",
        *[tmp_path / "clone" / name for name in ("firmware", "lib", "boot.py", "main.py")],
        ":.",
    )
    assert sources_on(flash) == device_sources()


def test_mip_installs_the_firmware_from_package_json(board, flash):
    listed = json.loads((Path(firmware_root()) / "package.json").read_text())["urls"]
    assert listed == [[path, path] for path in device_sources()], "run tools/write_package_json.py"
    mpremote(board, "mip", "install", "--target", ".", "package.json")
    assert sources_on(flash) == device_sources()


def test_a_port_that_is_not_there_gets_one_line(wcd, tmp_path):
    for command in (
        ["deploy"],
        ["doctor"],
        ["monitor"],
        ["fit"],
        ["pull", "--out", tmp_path],
        ["bench"],
        ["run", "demo", "--out", tmp_path],
    ):
        status, _, errors = wcd(*command, "--port", tmp_path / "ttyNone")
        assert (status, errors.count("\n")) == (2, 1)
        assert "--port" in errors
