"""Other systems, each started on loopback from its registry's package, and stopped again."""

import contextlib
import http.client
import json
import os
import re
import socket
import subprocess
import sys
import time
import urllib.parse
from collections.abc import Iterator, Sequence
from pathlib import Path

from tools.maven import jars

JENA = "5.6.0"
_SECONDS_TO_START = 180


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Http:
    """One kept-alive connection to a server of ours on loopback."""

    def __init__(self, port: int, timeout: float = 900) -> None:
        self.port = port
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=timeout)

    def send(
        self, method: str, path: str, body: bytes | str | None = None, **headers: str
    ) -> tuple[int, bytes, http.client.HTTPMessage]:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        content = body.encode() if isinstance(body, str) else body
        for last in (False, True):
            try:
                self._connection.request(method, path, content, named)
                reply = self._connection.getresponse()
                return reply.status, reply.read(), reply.headers
            except (ConnectionError, http.client.CannotSendRequest):
                # The server has closed a connection that lay idle.
                self._connection.close()
                if last:
                    raise
        raise AssertionError

    def select(self, path: str, query: str) -> list[dict[str, str]]:
        accept = "application/sparql-results+json"
        status, body, _ = self.send(
            "GET", f"{path}?query={urllib.parse.quote(query)}", accept=accept
        )
        if status != 200:
            raise RuntimeError(f"{status}: {body[:300].decode(errors='replace')}")
        rows = json.loads(body)["results"]["bindings"]
        return [{name: term["value"] for name, term in row.items()} for row in rows]

    def update(self, path: str, text: str) -> None:
        status, body, _ = self.send("POST", path, text, content_type="application/sparql-update")
        if status >= 300:
            raise RuntimeError(f"{status}: {body[:300].decode(errors='replace')}")

    def close(self) -> None:
        self._connection.close()


@contextlib.contextmanager
def running(
    command: Sequence[str], port: int, path: str, folder: Path, **environment: str
) -> Iterator[subprocess.Popen[bytes]]:
    """The process, once it answers at the path. Its output is in the folder."""
    log = folder / f"server-{port}.log"
    with log.open("ab") as output:
        process = subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=output, env=os.environ | environment
        )
    try:
        deadline = time.monotonic() + _SECONDS_TO_START
        while not _answers(port, path):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command[0]} did not start:\n{log.read_text()[-3000:]}")
            time.sleep(0.05)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _answers(port: int, path: str) -> bool:
    with (
        contextlib.suppress(OSError, http.client.HTTPException),
        contextlib.closing(Http(port, 5)) as client,
    ):
        return client.send("GET", path)[0] == 200
    return False


def jena_classpath() -> str:
    artifacts = (f"org.apache.jena:jena-{name}:{JENA}" for name in ("fuseki-main", "text"))
    return f"{jars(*artifacts, 'org.apache.logging.log4j:log4j-slf4j2-impl:2.25.2')}/*"


def java(*arguments: str) -> list[str]:
    return ["java", "-Xmx4g", "-cp", jena_classpath(), *arguments]


@contextlib.contextmanager
def fuseki(config: Path) -> Iterator[Http]:
    port = free_port()
    main = "org.apache.jena.fuseki.main.cmds.FusekiMainCmd"
    command = java(main, "--quiet", "--localhost", "--ping", f"--port={port}", f"--config={config}")
    with running(command, port, "/$/ping", config.parent), contextlib.closing(Http(port)) as client:
        yield client


@contextlib.contextmanager
def textindex(
    config: Path, *options: str, **environment: str
) -> Iterator[tuple[Http, subprocess.Popen[bytes]]]:
    """Our own server: the command that TEXTINDEX_TEST_INSTALLED names, or else this checkout's."""
    port = free_port()
    program = [sys.executable, "-m", "textindex"]
    if installed := os.environ.get("TEXTINDEX_TEST_INSTALLED"):
        program, environment = [installed], environment | {"PYTHONPATH": ""}
    command = [*program, "serve", f"--desc={config}", f"--port={port}", *options]
    with (
        running(command, port, "/$/ping", config.parent, **environment) as process,
        contextlib.closing(Http(port)) as client,
    ):
        yield client, process


def children_of(process: int) -> list[int]:
    """The ids of a process's children that have not ended. Needs Linux."""
    children = []
    for path in Path(f"/proc/{process}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            children += map(int, path.read_text().split())
    return [child for child in children if command_of(child)]


def workers_of(server: int) -> list[int]:
    return [child for child in children_of(server) if b"workers.child" in command_of(child)]


def command_of(process: int) -> bytes:
    """Empty for a process that has ended."""
    with contextlib.suppress(OSError):
        return Path(f"/proc/{process}/cmdline").read_bytes()
    return b""


class Virtuoso:
    def __init__(self, http_port: int, sql_port: int) -> None:
        self.http, self._sql_port = Http(http_port), sql_port

    def sql(self, statements: str) -> None:
        """As the administrator of the database that was just made, whose password is the stock one."""
        command = ["isql-vt", f"127.0.0.1:{self._sql_port}", "dba", "dba"]
        done = subprocess.run(
            command,
            input=statements.replace("; ", ";\n"),
            capture_output=True,
            text=True,
            check=True,
        )
        if problem := re.search(r"\*\*\* Error.*", done.stdout + done.stderr):
            raise RuntimeError(problem[0])


@contextlib.contextmanager
def virtuoso(folder: Path, data: Path) -> Iterator[Virtuoso]:
    """Debian's virtuoso-opensource-7-bin. It may read files from `data`."""
    web, sql = free_port(), free_port()
    (folder / "virtuoso.ini").write_text(
        "[Database]\nDatabaseFile=v.db\nErrorLogFile=v.log\nTransactionFile=v.trx\n"
        f"[Parameters]\nServerPort=127.0.0.1:{sql}\nDisableUnixSocket=1\nDirsAllowed=., {data}\n"
        "NumberOfBuffers=340000\nMaxDirtyBuffers=250000\n"
        f"[HTTPServer]\nServerPort=127.0.0.1:{web}\nServerThreads=16\nMaxKeepAlives=16\n"
        "[SPARQL]\nResultSetMaxRows=1000000\n"
    )
    with running(
        ["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"],
        web,
        "/sparql?query=ASK%7B%7D",
        folder,
    ):
        yield Virtuoso(web, sql)
