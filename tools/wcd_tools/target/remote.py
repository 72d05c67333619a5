"""A board's raw REPL and files, through mpremote. Connecting stops the firmware."""

import json
import re
import subprocess
import sys
from typing import Any

from wcd_tools.support.errors import UserError

_ANSWER = "@answer "
_TIMEOUT_S = 900
_NO_PROMPT = "could not enter raw repl"
_FIXES = {
    r"ENOSPC|No space left|OSError: 28\b": "its flash is full, so delete files with `mpremote rm`",
    r"EROFS|Read-only|OSError: 30\b": "its flash is read-only, so remove whatever mounts it so",
    "": "check the cable and --port, close other programs that use it",
}
# asyncio keeps the stopped firmware's tasks, and through them its buffers. With plain sources that
# leaves too little heap for a command.
_FREE_TASKS = """
import gc, sys
if "asyncio" in sys.modules:
    sys.modules["asyncio"].new_event_loop()
    sys.modules["asyncio"].core.cur_task = None
gc.collect()
"""
# It is written as it is made, since the heap may have no hole for the whole of a long answer.
_SEND_ANSWER = f"""
import json, sys
print({_ANSWER!r}, end="")
json.dump(answer, sys.stdout)
print()
"""


class Remote:
    def __init__(self, port: str) -> None:
        self.port = port
        self._tasks_are_freed = False

    def call(self, *commands: list[str]) -> str:
        """Run mpremote commands in one connection, and return what they print."""
        if not self._tasks_are_freed:
            commands, self._tasks_are_freed = (["exec", _FREE_TASKS], *commands), True
        # `resume` skips the soft reset, so the timer with which the stopped firmware keeps its
        # watchdog quiet goes on running.
        words = [word for command in commands for word in (*command, "+")][:-1]
        done = self._run(words)
        # A board that is still starting may be too slow for mpremote, but has stopped by now.
        if done.returncode and _NO_PROMPT in done.stdout + done.stderr:
            done = self._run(words)
        if done.returncode:
            last = ((done.stdout + done.stderr).strip().splitlines() or ["no output"])[-1]
            fix = next(fix for sign, fix in _FIXES.items() if re.search(sign, last))
            raise UserError(f"mpremote failed on {self.port} ({last}): {fix}, and try again")
        return done.stdout

    def _run(self, words: list[str]) -> "subprocess.CompletedProcess[str]":
        try:
            return subprocess.run(
                [sys.executable, "-m", "mpremote", "connect", self.port, "resume", *words],
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_TIMEOUT_S,
                check=False,
            )
        except subprocess.TimeoutExpired as error:
            raise UserError(
                f"the board on {self.port} stopped answering: reset it and try again"
            ) from error

    def ask(self, code: str, *before: list[str]) -> Any:
        """Run `code`, which leaves something that JSON can hold in `answer`."""
        output = self.call(*before, ["exec", code + _SEND_ANSWER])
        for line in output.splitlines():
            if line.startswith(_ANSWER):
                return json.loads(line.removeprefix(_ANSWER))
        raise UserError(f"the board on {self.port} gave no answer: reset it and try again")
