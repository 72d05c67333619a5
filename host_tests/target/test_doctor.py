"""`wcd doctor`, against simulated boards with something wrong."""

import socket
import threading
from contextlib import suppress

import pytest

from unix_port import unix_board
from wcd_tools.bench.scenarios.scenario import span_us
from wcd_tools.simulation.board.link import Script
from wcd_tools.simulation.board.outcomes import PowerOff
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.simulation.run import run
from wcd_tools.simulation.served import ServedWorld
from wcd_tools.target.board_file import read_board


@pytest.fixture
def doctor(wcd):
    """Returns the status, and the lines that fail. `deployed` is what the firmware believes."""

    def visit(*faults, phase=None, deployed=None, **script):
        is_over = threading.Event()

        class Switched(ServedWorld):
            def output(self, t_us, data):
                if is_over.is_set():
                    raise PowerOff
                super().output(t_us, data)

            def trace(self, name, t_us, value):
                self.files |= {"board.json": read_board(deployed).to_bytes()} if deployed else {}
                super().trace(name, t_us, value)

        def serve():
            world = Switched(Patient([Phase(3600, **phase or {})]), listener, 40)
            with suppress(PowerOff):
                run(world, Script(faults=[(name, *span_us(0, None)) for name in faults], **script))
            world.hang_up()

        with socket.create_server(("127.0.0.1", 0)) as listener:
            thread = threading.Thread(target=serve)
            thread.start()
            status, output, errors = wcd(
                "doctor", "--port", f"socket://127.0.0.1:{listener.getsockname()[1]}"
            )
            is_over.set()
            thread.join()
        assert not errors
        return status, [line for line in output.splitlines() if line.startswith("FAIL")], output

    return visit


def test_a_sound_board_passes_every_check(doctor):
    status, _, output = doctor(armed=False)
    assert status == 0, output
    for subject in ("flash", "front end", "lead 4", "output lines", "pads sensor", "audio module"):
        assert f"pass  {subject}" in output


def test_a_bench_with_nothing_on_the_timed_lines_passes_with_a_note(doctor):
    status, _, output = doctor(armed=False, without_pull_down=["phase_1", "phase_2", "pace"])
    assert status == 0, output
    assert "phase_1 on GP2, phase_2 on GP3, pace on GP8 would float" in output


@pytest.mark.parametrize(
    ("faults", "changes", "failures"),
    [
        (
            ["spi-stuck", "i2c-hang", "low-battery", "pads-off"],
            {},
            ["DOUT on GP12", "GP27 to 2.48 V", "GP28 to 0.25 V", "SDA on GP4", "SDA on GP4"],
        ),
        (
            ["afe-stall", "button-stuck"],
            {"armed": False, "without_pull_down": ["relay"]},
            ["DRDY on GP14", "GP6 to ground", "relay on GP18"],
        ),
        (["lead-off", "wifi-lost"], {}, ["V2 to IN1P, IN3P", "V2 to IN1P, IN3P", "2.4 GHz"]),
        ([], {"phase": {"mains_mv": 1}}, ["right-leg drive"] * 3),
        ([], {"noise_uv": 40, "board": read_board("ads1292r").parts}, ["clean the contacts"] * 2),
        (
            [],
            {"board": read_board("ads1298").parts, "deployed": "ads1292r"},
            ["it is an ADS1298: run `wcd deploy --board ads1298`"],
        ),
        (["start-crash"], {}, ["cannot start (MemoryError"]),
    ],
    ids=["buses", "pins", "wires", "hum", "noise", "other chip", "no start"],
)
def test_each_failure_names_the_wire_or_the_fix(doctor, faults, changes, failures):
    status, found, output = doctor(*faults, **changes)
    assert (status, len(found)) == (1, len(failures)), output
    assert all(words in line for words, line in zip(failures, found, strict=True)), output


def test_a_board_with_no_firmware_has_its_image_and_its_flash_checked(wcd, tmp_path):
    (tmp_path / "flash").mkdir()
    with unix_board(tmp_path / "flash") as board:
        status, output, _ = wcd("doctor", "--port", board.port)
    assert status == 1
    assert [line[:4] for line in output.splitlines()] == ["FAIL", "pass", "FAIL"]
    assert "no ulab" in output
    assert "wcd deploy" in output


@pytest.mark.parametrize(
    ("faults", "words"), [([], "it has had a fix"), (["location-dead"], "its TX on GP9")]
)
def test_a_receiver_is_checked_if_the_board_has_one(doctor, faults, words):
    status, _, output = doctor(*faults, board=read_board("ads1298-location").parts, armed=False)
    assert status == len(faults) and words in " ".join(output.split())
