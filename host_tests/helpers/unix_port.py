"""MicroPython's unix port: as a script runner, and as a board that mpremote reaches on socket://."""

import os
import select
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from wcd_tools.target.device_files import device_sources, without_viper
from wcd_tools.target.interpreter import write_tree

# The port has no ulab. Modules that only import it still load with this in its place.
NO_ULAB = "class numpy:\n    float = None\n"


def _micropython():
    program = shutil.which("micropython", path=Path(sys.executable).parent)
    return program or pytest.skip("needs MicroPython's unix port, which this system lacks")


def install_sources(folder, viper):
    sources = {
        path: (text if viper else without_viper(text)).encode()
        for path, text in device_sources().items()
    }
    write_tree(folder, sources | {"lib/ulab.py": NO_ULAB.encode()})


def start_script(folder, code, *options):
    (folder / "script.py").write_text(code)
    environment = os.environ | {"MICROPYPATH": ".frozen:.:lib"}
    return subprocess.Popen(
        [_micropython(), *options, "script.py"],
        cwd=folder,
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )


def run_script(folder, code, *options):
    with start_script(folder, code, *options) as process:
        try:
            output = process.communicate(timeout=120)[0]
        finally:
            process.kill()
    assert process.returncode == 0, output
    return output


class Bridge:
    """Passes bytes between one client at a time and a file descriptor."""

    def __init__(self, read_fd, write_fd):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self.listener.getsockname()[1]}"
        self.cut_after_bytes = None
        self.running = True
        self._fds = read_fd, write_fd

    def serve(self):
        client, (read_fd, write_fd) = None, self._fds
        while self.running:
            ready = select.select(
                [self.listener, read_fd, *([client] if client else [])], [], [], 0.05
            )[0]
            with suppress(OSError):
                if client in ready:
                    data = client.recv(4096)
                    # mpremote holds each small write back until the last is acknowledged.
                    if hasattr(socket, "TCP_QUICKACK"):
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                    os.write(write_fd, data)
                    if self.cut_after_bytes is not None:
                        self.cut_after_bytes -= len(data)
                    if not data or (self.cut_after_bytes or 0) < 0:
                        client, self.cut_after_bytes = (
                            client.close(),
                            None if data else self.cut_after_bytes,
                        )
                elif self.listener in ready:
                    client = self.listener.accept()[0]
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if read_fd in ready:
                    data = os.read(read_fd, 4096)
                    if client:
                        client.sendall(data)
        if client:
            client.close()

    @contextmanager
    def serving(self):
        thread = threading.Thread(target=self.serve)
        thread.start()
        try:
            yield self
        finally:
            self.running = False
            thread.join()
            self.listener.close()


@contextmanager
def unix_board(folder, *options):
    """A REPL whose working folder is the board's flash."""
    program = _micropython()
    import pty
    import tty

    controller, terminal = pty.openpty()
    tty.setraw(terminal)
    environment = os.environ | {"MICROPYPATH": ".frozen:.:lib", "HOME": str(folder.parent)}
    with subprocess.Popen(
        [program, *options],
        cwd=folder,
        env=environment,
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
    ) as process:
        try:
            with Bridge(controller, controller).serving() as bridge:
                yield bridge
        finally:
            process.kill()
            os.close(controller)
            os.close(terminal)
