"""Who may ask, which other sites may read, and who may write."""

import base64
import hmac
import ipaddress
import re
import socket
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import urlsplit

from textindex.errors import ConfigError
from textindex.server.wire.replies import Refusal

_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://[^/?#@*\s]+")
_USUAL_PORT = re.compile(r"^(http://.*):80$|^(https://.*):443$")
_SECONDS_TO_KEEP_A_PREFLIGHT = 600


class AccessPolicy:
    """The guards of a server that listens on `host`. `max_body` is in bytes."""

    def __init__(
        self,
        host: str,
        *,
        names: Iterable[str] = (),
        origins: Iterable[str] = (),
        credentials: str | None = None,
        open_writes: bool = False,
        max_body: int,
    ) -> None:
        if credentials is not None and not all(credentials.partition(":")):
            raise ConfigError("TEXTINDEX_CREDENTIALS must have the form user:password")
        self.host, self.max_body = host, max_body
        address = _address(host)
        loopback = host == "localhost" or bool(address and address.is_loopback)
        self.is_loopback = loopback
        self.refuses_writes = not (loopback or credentials or open_writes)
        own = [] if loopback else [socket.gethostname()]
        self._names = {name.lower() for name in ("localhost", host, *own, *names)}
        self._origins = {_as_browsers_send(origin) for origin in origins}
        self._token = credentials and base64.b64encode(credentials.encode())

    def check_host(self, headers: Mapping[str, str]) -> None:
        """Refuse an unknown name, since another site's page can reach us under one it controls."""
        given = headers.get("host", "localhost")
        name = (
            given[1:].partition("]")[0] if given[:1] == "[" else given.partition(":")[0]
        ).lower()
        if name not in self._names and not _address(name):
            raise Refusal(403, f"This server does not answer as {name}. --allow-host adds a name.")

    def cors_headers(self, headers: Mapping[str, str]) -> dict[str, str]:
        """Give the headers that let a page read the reply, if its site is allowed."""
        if "*" in self._origins:
            return {"access-control-allow-origin": "*"}
        if (origin := headers.get("origin")) in self._origins:
            return {"access-control-allow-origin": origin, "vary": "Origin"}
        return {"vary": "Origin"} if self._origins else {}

    def preflight_headers(
        self, headers: Mapping[str, str], methods: Sequence[str]
    ) -> dict[str, str]:
        """Give the headers that let a page go on, if it asks for one of these `methods`."""
        granted = self.cors_headers(headers)
        is_allowed = "access-control-allow-origin" in granted
        if not is_allowed or headers.get("access-control-request-method") not in methods:
            return {}
        granted["access-control-allow-methods"] = ", ".join(methods)
        granted["access-control-max-age"] = str(_SECONDS_TO_KEEP_A_PREFLIGHT)
        if asked := headers.get("access-control-request-headers"):
            granted["access-control-allow-headers"] = asked
        if "access-control-request-private-network" in headers:
            granted["access-control-allow-private-network"] = "true"
        return granted

    def check_write(self, headers: Mapping[str, str]) -> None:
        """Refuse a write or upkeep, unless this client may."""
        origin = headers.get("origin")
        foreign = origin is not None and _authority(origin) != headers.get("host", "").lower()
        if foreign or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            raise Refusal(403, "A page of another site cannot write here.")
        if self.refuses_writes:
            raise Refusal(
                403,
                "Writes are off, and upkeep too: the server needs TEXTINDEX_CREDENTIALS or --open-writes.",
            )
        if self._token:
            scheme, _, token = headers.get("authorization", "").partition(" ")
            if scheme.lower() != "basic" or not hmac.compare_digest(
                token.strip().encode(), self._token
            ):
                challenge = {"www-authenticate": 'Basic realm="textindex", charset="UTF-8"'}
                raise Refusal(401, "Writes and upkeep need a user name and a password.", challenge)


def _as_browsers_send(origin: str) -> str:
    """Spell an allowed origin as it comes in the Origin header."""
    spelled = origin.lower().rstrip("/")
    if not _ORIGIN.fullmatch(spelled):
        raise ConfigError(
            f"--allow-origin takes *, or a site such as https://example.org, not {origin!r}"
        )
    return _USUAL_PORT.sub(r"\1\2", spelled)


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
