"""Reading the serial port, against a socket that plays the board."""

import json
import socket
import threading
from contextlib import closing
from itertools import islice

import pytest
from serial.urlhandler import protocol_socket

from wcd_tools.target.console import Console


@pytest.fixture
def ends():
    """The host's console, and the board's end of it."""
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        closing(Console(f"socket://127.0.0.1:{listener.getsockname()[1]}")) as console,
        listener.accept()[0] as board,
    ):
        yield console, board


def line(t_ms):
    return f"@wcd {json.dumps(['event', t_ms, {'event': 'boot'}])}\r\n".encode()


def test_a_burst_of_lines_is_not_read_a_byte_at_a_time(ends, monkeypatch):
    """Each read is several system calls, and a host with slow ones would fall behind the board."""
    console, board = ends
    read, sizes = protocol_socket.Serial.read, []

    def counted(port, size=1):
        sizes.append(len(data := read(port, size)))
        return data

    monkeypatch.setattr(protocol_socket.Serial, "read", counted)
    board.sendall(b"".join(line(t_ms) for t_ms in range(100)))
    assert [message.t_ms for message in islice(console.messages(), 100)] == list(range(100))
    assert sum(size > 0 for size in sizes) < 100


def test_a_line_may_come_in_pieces_with_a_pause_between(ends):
    console, board = ends
    board.sendall(line(1) + line(2)[:20])
    threading.Timer(0.3, board.sendall, [line(2)[20:]]).start()
    assert [message.t_ms for message in islice(console.messages(), 2)] == [1, 2]


def test_the_last_lines_are_read_though_the_board_has_gone(ends):
    console, board = ends
    board.sendall(line(1) + line(2))
    board.close()
    assert [message.t_ms for message in islice(console.messages(), 2)] == [1, 2]


def test_a_board_at_its_prompt_has_no_firmware_running(ends):
    console, board = ends
    board.sendall(b"\r\n>>> ")
    assert not console.finds_firmware()
