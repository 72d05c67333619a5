"""Sends the status and the stored records to the portal, over one lasting HTTPS connection."""

import asyncio
import io
import json
import ssl
from binascii import a2b_base64

from firmware.storage.store import Store
from firmware.storage.uplink_file import UplinkConfig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

    from firmware.links.gate import Gate

_TIMEOUT_S = 20
# lwIP keeps what is written in a pool of 8,000 bytes until the peer acknowledges it, and a write
# that finds the pool full stops every task for 10 s. Only an answer shows that it is empty again.
_LONGEST_BODY_BYTES = 4600
_PIECE_BYTES = 1024
_POLL_MS = 20
_LONGEST_ANSWER_BYTES = 4000  # a change with every template takes 3,000
_NEVER_ACCEPTABLE = (413, 422)  # sending it again would only hold up the records behind it
_PART_TAKEN = 202


class _OpenGate:
    """For a program with no rhythm to watch."""

    async def wait(self) -> None:
        pass

    async def call(self, work: "Callable[..., Any]", *arguments: object) -> "Any":
        return work(*arguments)


class Uplink:
    """Every request may be repeated: the portal knows a record by its content."""

    def __init__(self, config: UplinkConfig, store: Store, gate: "Gate | None" = None) -> None:
        self.timeout_s: float = _TIMEOUT_S
        self._config = config
        self._store = store
        self._gate = gate or _OpenGate()
        self._stream: Any = None
        self.wants_settings = False
        """The last status was answered with a wish to hear of the settings."""
        self.connected = False
        """The socket is open and of use. A new one needs a handshake, which holds up every task."""

    async def send_status(self, status: dict[str, object]) -> int:
        """Returns the portal's Unix time. Raises OSError on any failure.

        On an open connection this does not wait for calm. The last answer has emptied the pool and
        brought the radio's credits, so a packet or two go without waiting for either.
        """
        answer = await self._post_json("status", status, gated=not self.connected)
        self.wants_settings = answer.get("wants_settings") is True
        return int(answer["unix_s"])

    async def send_settings(self, report: dict[str, object]) -> "dict[str, Any]":
        """Returns the portal's answer, which may hold a change. Raises OSError on any failure."""
        self.wants_settings = False
        return await self._post_json("settings", report, gated=True)

    async def _post_json(self, path: str, value: object, gated: bool) -> "dict[str, Any]":
        text = json.dumps(value).encode()
        code, body = await self._request(
            path, "application/json", io.BytesIO(text), len(text), gated
        )
        try:
            answer = json.loads(body)
            return dict(answer, unix_s=int(answer["unix_s"]))
        except (KeyError, TypeError, ValueError):
            raise OSError(f"the portal answered {code}") from None

    async def send_record(self, name: str) -> None:
        """Returns once the portal has the record, or can never take it. Else OSError."""
        size, sent, code = self._store.size(name), 0, _PART_TAKEN
        with self._store.open(name) as file:
            while code == _PART_TAKEN and (sent < size or not sent):
                count = min(size - sent, _LONGEST_BODY_BYTES)
                path = "records" if count == size else f"records/part?offset={sent}&size={size}"
                code, _ = await self._request(path, "application/octet-stream", file, count, True)
                sent += count or 1
        if code not in (200, 201) + _NEVER_ACCEPTABLE:
            raise OSError(f"the portal answered {code}")

    async def close(self) -> None:
        """Closing sends a packet, so it waits for calm too."""
        if self._stream:
            await self._gate.call(self._stream.s.close)  # the stream's own `close` does nothing
        self._stream, self.connected = None, False

    async def _request(
        self, path: str, content_type: str, body: "BinaryIO", size: int, gated: bool
    ) -> tuple[int, bytes]:
        config = self._config
        head = (
            f"POST /api/v1/{path} HTTP/1.1\r\nHost: {config.hostname}\r\n"
            + f"Authorization: Bearer {config.token}\r\n"
            + f"Content-Type: {content_type}\r\nContent-Length: {size}\r\n\r\n"
        ).encode()
        if not self.connected:
            await self.close()
        self.connected = False  # unless the answer comes, and says otherwise
        try:
            code, answer, self.connected = await asyncio.wait_for(
                self._exchange(head, body, size, gated), self.timeout_s
            )
        except (asyncio.TimeoutError, OSError, EOFError, IndexError, ValueError) as error:
            raise OSError(f"{type(error).__name__}: {error}") from None
        return code, answer

    async def _exchange(
        self, head: bytes, body: "BinaryIO", size: int, gated: bool
    ) -> tuple[int, bytes, bool]:
        self._stream = self._stream or await self._connect()
        piece = head + body.read(min(size, _PIECE_BYTES))
        size += len(head)
        while piece:
            await self._write(piece, gated)
            size -= len(piece)
            piece = body.read(min(size, _PIECE_BYTES))
        return await self._read_answer()

    async def _write(self, piece: bytes, gated: bool) -> None:
        """The first writes do the TLS handshake. `drain` would do that with no look at the gate."""
        write = self._stream.s.write
        while piece:
            count = await self._gate.call(write, piece) if gated else write(piece)
            piece = piece[count or 0 :]
            if piece:
                await asyncio.sleep_ms(_POLL_MS)

    async def _read_answer(self) -> tuple[int, bytes, bool]:
        """Its code, its body, and whether the connection can be used again."""
        stream = self._stream
        line = await stream.readline()
        code, length = int(line.split()[1]), 0
        # After a refusal the portal may not have read the whole request.
        stays_open = line.startswith(b"HTTP/1.1") and not 400 <= code < 500
        while line.strip():
            line = (await stream.readline()).lower()
            if line.startswith(b"content-length:"):
                length = int(line[15:])
            elif line.startswith(b"transfer-encoding:") or (
                line.startswith(b"connection:") and b"close" in line
            ):
                stays_open = False
        if length > _LONGEST_ANSWER_BYTES:
            raise ValueError("the answer is too long to be the portal's")
        return code, await stream.readexactly(length) if length else b"", stays_open

    async def _connect(self) -> "Any":
        config, context = self._config, None
        await self._gate.wait()
        if config.ca_base64:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.verify_mode = ssl.CERT_REQUIRED  # MicroPython's default is to check nothing
            context.load_verify_locations(cadata=a2b_base64(config.ca_base64.encode()))
        streams = await asyncio.open_connection(
            config.address, config.port, ssl=context, server_hostname=context and config.hostname
        )
        return streams[1]
