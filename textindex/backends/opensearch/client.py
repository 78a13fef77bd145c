"""The connection to a cluster: TLS, credentials, bounded retries, and its errors as ours."""

import contextlib
import ipaddress
import json
import os
import time
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any
from urllib.parse import urlencode, urlsplit

import opensearchpy

from textindex.backends.protocol import IndexLost
from textindex.config import Cluster
from textindex.errors import ConfigError, LimitError, StorageError, UnavailableError

_BUSY = (429, 502, 503, 504)
_PAUSES = (0.05, 0.2, 0.8)
_SECONDS = 60
_OF_A_HIT = ("_score", "_source", "sort", "_routing", "_seq_no", "_primary_term")
_OF_A_REPLY = ("status", "error", "timed_out", "_shards", "aggregations", "hits.total")
_WANTED = ",".join(
    [f"responses.{name}" for name in _OF_A_REPLY]
    + [f"responses.hits.hits.{name}" for name in _OF_A_HIT]
)


class Missing(IndexLost):
    """The cluster has no such index, or not all of it."""

    def __init__(self, cluster: str, problem: str) -> None:
        self.cluster, self.problem = cluster, problem
        super().__init__(
            f"{cluster} has lost the index: {problem}. The store has all the data: "
            "rebuild the index with ds.rebuild(), or with textindexer --desc FILE"
        )

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.cluster, self.problem)


class BodyTooLarge(LimitError):
    """The cluster, or a proxy before it, takes no request of this size."""


def pauses() -> Iterator[None]:
    """One turn for each try, each after a longer wait."""
    yield
    for seconds in _PAUSES:
        time.sleep(seconds)
        yield


class Client:
    def __init__(self, cluster: Cluster) -> None:
        self.name = f"OpenSearch at {', '.join(cluster.servers)}"
        user = os.environ.get("OPENSEARCH_USERNAME")
        for server in cluster.servers if user else ():
            if server.startswith("http:") and not _is_loopback(urlsplit(server).hostname or ""):
                raise ConfigError(
                    f"credentials are not sent unencrypted: write https:// for {server}"
                )
        try:
            self._transport = opensearchpy.OpenSearch(
                list(cluster.servers),
                http_auth=(user, os.environ.get("OPENSEARCH_PASSWORD", "")) if user else None,
                verify_certs=True,
                ca_certs=os.environ.get("OPENSEARCH_CA_CERTS") or None,
                timeout=_SECONDS,
                max_retries=len(cluster.servers) - 1,
                dead_timeout=5,
                pool_maxsize=16,
            ).transport
        except opensearchpy.ImproperlyConfigured as error:
            raise ConfigError(f"cannot connect to {self.name}: {error}") from None

    @cached_property
    def version(self) -> tuple[int, int]:
        """The major and minor version of the node that answers."""
        major, minor, *_ = self.ask("GET", "/")["version"]["number"].split(".")
        return int(major), int(minor)

    def ask(self, method: str, path: str, body: Any = None, **parameters: Any) -> Any:
        """Every request that we make can safely be made twice."""
        lines = isinstance(body, str)
        headers = {"content-type": "application/x-ndjson" if lines else "application/json"}
        encoded = body if lines or body is None else json.dumps(body)
        target, problem = f"{path}?{urlencode(parameters)}", ""
        for _ in pauses():
            try:
                return self._transport.perform_request(
                    method, target, None, encoded, headers=headers
                )
            except opensearchpy.SSLError as error:
                raise UnavailableError(
                    f"TLS with {self.name} failed: {error.error}. "
                    "OPENSEARCH_CA_CERTS names a file of certificates to trust"
                ) from None
            except opensearchpy.ConnectionError as error:
                problem = type(error.info).__name__
            except opensearchpy.TransportError as error:
                problem = _cause(error.info, error.status_code)
                if error.status_code not in _BUSY:
                    raise self._refusal(error.status_code, problem) from None
            except opensearchpy.OpenSearchException as error:
                raise UnavailableError(f"{self.name} gave no readable answer: {error}") from None
        raise UnavailableError(f"{self.name} is not answering: {problem}")

    def search(self, searches: Sequence[tuple[dict[str, Any], dict[str, Any]]]) -> list[Any]:
        """Run searches, each of options and a body, in one request. Every reply is whole."""
        lines = "".join(
            f"{json.dumps({**options, 'allow_partial_search_results': False})}\n{json.dumps(body)}\n"
            for options, body in searches
        )
        problem = ""
        for _ in pauses():
            replies = self.ask("POST", "/_msearch", lines, filter_path=_WANTED)["responses"]
            failed = next((reply for reply in replies if "error" in reply), None)
            if failed is None:
                return [*map(self._whole, replies)]
            problem = _cause(failed, failed["status"])
            if failed["status"] not in _BUSY or _is_past_a_limit(problem):
                raise self._refusal(failed["status"], problem)
        raise UnavailableError(f"{self.name} is not answering: {problem}")

    def close(self) -> None:
        self._transport.close()

    def _whole(self, reply: dict[str, Any]) -> dict[str, Any]:
        shards = reply["_shards"]
        if reply["timed_out"] or shards["successful"] < shards["total"]:
            why = "it timed out" if reply["timed_out"] else "some shards failed"
            raise UnavailableError(f"{self.name} gave only part of an answer: {why}")
        return reply

    def _refusal(self, status: int | str, problem: str) -> Exception:
        if status in (401, 403) and "block" not in problem:
            return StorageError(
                f"{self.name} refused access: set OPENSEARCH_USERNAME and OPENSEARCH_PASSWORD"
            )
        if status == 413:
            return BodyTooLarge(f"a request is past the http.max_content_length of {self.name}")
        if _is_past_a_limit(problem):
            setting = " (indices.query.bool.max_clause_count)" if "lause" in problem else ""
            return LimitError(f"the search is too large for {self.name}: {problem}{setting}")
        if problem.startswith("index_not_found"):
            return Missing(self.name, problem.partition(": ")[2])
        return StorageError(f"{self.name} refused: {problem}")


def _is_past_a_limit(problem: str) -> bool:
    signs = ("too_many", "too_complex", "maxClauseCount", "automaton is too large")
    return any(sign in problem for sign in signs)


def _cause(reply: Any, status: int | str) -> str:
    with contextlib.suppress(LookupError, TypeError, AttributeError):
        cause = reply["error"]
        while "caused_by" in cause:
            cause = cause["caused_by"]
        cause = next(iter(cause.get("root_cause", ())), cause)
        return f"{cause['type']}: {cause['reason']}"[:300]
    return f"status {status}"


def _is_loopback(host: str) -> bool:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"
