"""Who may ask, and who may write."""

import base64
import hmac
import ipaddress
import socket
from collections.abc import Iterable, Mapping
from urllib.parse import urlsplit

from textindex.errors import ConfigError
from textindex.server.replies import Refusal


class Policy:
    def __init__(
        self,
        host: str,
        names: Iterable[str],
        credentials: str | None,
        open_writes: bool,
        max_body: int,
    ) -> None:
        if credentials is not None and not all(credentials.partition(":")):
            raise ConfigError("TEXTINDEX_CREDENTIALS must have the form user:password")
        self.host, self.max_body = host, max_body
        address = _address(host)
        loopback = host == "localhost" or bool(address and address.is_loopback)
        self.refuses_writes = not (loopback or credentials or open_writes)
        own = [] if loopback else [socket.gethostname()]
        self._names = {name.lower() for name in ("localhost", host, *own, *names)}
        self._token = credentials and base64.b64encode(credentials.encode())

    def check_host(self, headers: Mapping[str, str]) -> None:
        """Another site's page can reach us under a name that it controls, but not under an address."""
        given = headers.get("host", "localhost")
        name = (
            given[1:].partition("]")[0] if given[:1] == "[" else given.partition(":")[0]
        ).lower()
        if name not in self._names and not _address(name):
            raise Refusal(403, f"This server does not answer as {name}. --allow-host adds a name.")

    def check_write(self, headers: Mapping[str, str]) -> None:
        origin = headers.get("origin")
        foreign = origin is not None and _authority(origin) != headers.get("host", "").lower()
        if foreign or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            raise Refusal(403, "A page of another site cannot write here.")
        if self.refuses_writes:
            raise Refusal(
                403, "Writes are off: the server needs TEXTINDEX_CREDENTIALS or --open-writes."
            )
        if self._token:
            scheme, _, token = headers.get("authorization", "").partition(" ")
            if scheme.lower() != "basic" or not hmac.compare_digest(
                token.strip().encode(), self._token
            ):
                challenge = {"www-authenticate": 'Basic realm="textindex", charset="UTF-8"'}
                raise Refusal(401, "Writes need a user name and a password.", challenge)


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None


def _authority(origin: str) -> str | None:
    try:
        return urlsplit(origin).netloc.lower()
    except ValueError:
        return None
