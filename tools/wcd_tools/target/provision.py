"""Makes the files that connect a board to a portal."""

import base64
import ipaddress
import json
import socket
import ssl
import time
from pathlib import Path
from urllib.parse import urlsplit

from wcd_tools.inputs.text import read_small_text
from wcd_tools.support.errors import UserError

FILE_NAME = "uplink.json"
REMOTE_FILE_NAME, REMOTE_FILE = "remote.json", b'{"version": 1}'
"""A board takes settings from the portal only while it has this file."""
_LOOPBACK = "127.0.0.1"


def uplink_file(
    url: str, token: str, ca_path: Path | None, ssid: str = "", password: str = ""
) -> bytes:
    try:
        parts = urlsplit(url)
        port = parts.port or (443 if parts.scheme == "https" else 80)
        # Looked up here, because on the board a lookup stops every task.
        address = socket.gethostbyname(parts.hostname or "")
    except (OSError, ValueError) as error:
        raise UserError(
            f"cannot find the portal {url} ({error}): give https://HOST[:PORT]"
        ) from error
    if parts.scheme != "https" and (parts.scheme, address) != ("http", _LOOPBACK):
        raise UserError(f"{url} is not https: the token and the ECG would travel in the clear")
    stored = {
        "version": 1,
        "ssid": ssid,
        "password": password,
        "address": address,
        "port": port,
        "hostname": parts.hostname,
        "token": token,
        "ca": _certificate(ca_path) if parts.scheme == "https" else None,
        "written_unix_s": int(time.time()),
    }
    return json.dumps(stored).encode()


def refuse_loopback(uplink: bytes) -> None:
    stored = json.loads(uplink)
    address = ipaddress.ip_address(stored["address"])
    if address.is_loopback or address.is_unspecified:
        raise UserError(
            f"{stored['hostname']} is {address}, which to a board means itself: give --portal this"
            " computer's address on the Wi-Fi, and serve there with --host, --cert and --key"
        )


def _certificate(path: Path | None) -> str:
    if path is None:
        raise UserError(
            "the board has no list of authorities: pass the portal's root certificate as --ca FILE"
        )
    try:
        return base64.b64encode(ssl.PEM_cert_to_DER_cert(read_small_text(path).strip())).decode()
    except ValueError as error:
        raise UserError(
            f"{path} is not one PEM certificate: pass the portal's root certificate"
        ) from error
