"""MicroPython's TCP and TLS streams, through the simulated radio, to a server on this host."""

import asyncio
import json
import math
import re
from typing import Any

from wcd_tools.simulation.board import machine
from wcd_tools.simulation.board.radio import BY_A_RETRANSMISSION

STAND_IN_PORT = 0
"""A board that calls this port gets a stand-in for the portal, and opens no socket."""

# lwIP copies what is written to a pool, and keeps it there until the peer has acknowledged it.
_POOL_BYTES = 8000
_SEGMENT_BYTES, _SEGMENT_HEAD_BYTES = 800, 110
_FULL_POOL_US = 10_000_000
_RETRANSMISSIONS_S = (1.5, 4.5, 10.5, 22.5, 46.5)
_ENOMEM = 12
_FOR_EVER_S = 1e6
_STAND_IN_UNIX_S = 1_800_000_000


class _StandInPortal:
    """It takes every request. It is its own writer, and answers into `reader`."""

    def __init__(self) -> None:
        self.reader = asyncio.StreamReader()
        self._request = b""

    def write(self, data: bytes) -> None:
        self._request += data
        head, ended, body = self._request.partition(b"\r\n\r\n")
        length = re.search(rb"Content-Length: (\d+)", head)
        if ended and length and len(body) >= int(length[1]):
            self._request, answer = b"", json.dumps({"unix_s": _STAND_IN_UNIX_S}).encode()
            closes = b"Connection: close\r\n" * machine.board.script.portal_closes
            self.reader.feed_data(
                b"HTTP/1.1 200 OK\r\n%bContent-Length: %d\r\n\r\n%b" % (closes, len(answer), answer)
            )

    def close(self) -> None:
        pass


class _Socket:
    """It does not block by its own account, but the driver and the cryptography below it do."""

    def __init__(self, peer: Any) -> None:
        self.pooled_bytes = 0
        """The peer is taken to acknowledge nothing until it answers, as a slow one would."""
        self._peer = peer
        self._hello_answered_us: float | None = None
        self._is_secure = self._has_lost_data = self._is_closed = False

    def write(self, data: bytes) -> int | None:
        if not self._is_secure:
            self._shake_hands()
            return None
        self.pooled_bytes += len(data) + _SEGMENT_HEAD_BYTES * math.ceil(len(data) / _SEGMENT_BYTES)
        if self.pooled_bytes > _POOL_BYTES:
            machine.board.radio.block(_FULL_POOL_US)
            raise OSError(_ENOMEM, "ENOMEM")
        if self._send():
            self._peer.write(bytes(data))
        return len(data)

    def close(self) -> None:
        self._is_closed = True
        machine.board.radio.send_packet()
        self._peer.close()

    def _shake_hands(self) -> None:
        """The first write sends a hello. One that finds the answer does all the cryptography."""
        board = machine.board
        if self._hello_answered_us is None:
            delay_us = 1000 * board.script.round_trip_ms if self._send() else math.inf
            self._hello_answered_us = board.now_us + delay_us
        elif board.now_us >= self._hello_answered_us:
            board.radio.block(1000 * board.script.handshake_ms)
            self._is_secure = True

    def _send(self) -> bool:
        if not (machine.board.radio.send_packet() or self._has_lost_data):
            self._has_lost_data = True
            for delay_s in _RETRANSMISSIONS_S:
                asyncio.get_running_loop().call_later(delay_s, self._retransmit)
        return not self._has_lost_data

    def _retransmit(self) -> None:
        if not self._is_closed:
            machine.board.radio.send_packet(BY_A_RETRANSMISSION)


class _Stream:
    """`close` does nothing, as on MicroPython. The socket is `s`."""

    def __init__(self, reader: asyncio.StreamReader, peer: Any) -> None:
        self.s = _Socket(peer)
        self.readexactly = reader.readexactly
        self._reader = reader
        self._unsent = b""

    def write(self, data: bytes) -> None:
        if self._unsent or self.s.write(data) is None:
            self._unsent += data

    async def drain(self) -> None:
        while self._unsent and self.s.write(self._unsent) is None:
            await asyncio.sleep(0.01)
        self._unsent = b""

    async def readline(self) -> bytes:
        line = await self._reader.readline()
        self.s.pooled_bytes = 0
        return line

    def close(self) -> None:
        pass


async def open_connection(address: str, port: int, **options: Any) -> tuple[_Stream, _Stream]:
    board = machine.board
    arrives = board.radio.send_packet()
    await asyncio.sleep(board.script.round_trip_ms / 1000 if arrives else _FOR_EVER_S)
    if port == STAND_IN_PORT:
        portal = _StandInPortal()
        stream = _Stream(portal.reader, portal)
    else:
        stream = _Stream(*await asyncio.open_connection(address, port, **options))
    return stream, stream
