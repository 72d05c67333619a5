"""Where the portal is and how to reach it. `wcd deploy --portal` writes this file."""

import json

from firmware.storage import UPLINK_PATH

FORMAT_VERSION = 1


class UplinkConfig:
    """Raises OSError, ValueError or KeyError if the file is damaged."""

    def __init__(self) -> None:
        with open(UPLINK_PATH) as file:
            stored = json.load(file)
        if stored["version"] != FORMAT_VERSION:
            raise ValueError("unknown version")
        self.ssid: str = stored["ssid"]
        self.password: str = stored["password"]
        self.address: str = stored["address"]
        self.port: int = stored["port"]
        self.hostname: str = stored["hostname"]
        self.token: str = stored["token"]
        self.ca_base64: str | None = stored["ca"]
        self.written_unix_s: int = stored["written_unix_s"]
        # A name lookup blocks every task, with no time limit.
        if not self.address.replace(".", "").isdigit():
            raise ValueError("the address must be numeric")
        if not self.ca_base64 and self.address != "127.0.0.1":
            raise ValueError("only loopback may go without TLS")
