"""OpenSearch on loopback, put together from its modules on Maven Central.

python -m tools.opensearch [--version 3] COMMAND...

runs the command with the address in TEXTINDEX_TEST_OPENSEARCH, and stops the server after it.
Version 2, the default, needs Java 17. Version 3 needs a JDK of 21 or later: in JAVA_HOME, on the
PATH, or installed beside the one on the PATH.
"""

import argparse
import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from string import Template
from typing import NamedTuple

from tools.maven import jars
from tools.peers import free_port, running


class Release(NamedTuple):
    number: str
    least_java: int
    plugins: str  # a Java expression for the list that `Node` takes


_RELEASES = {
    2: Release("2.19.6", 17, "List.of(Netty4Plugin.class, CommonAnalysisPlugin.class)"),
    3: Release(
        "3.9.0",
        21,
        "List.of(about(Netty4ModulePlugin.class), about(CommonAnalysisModulePlugin.class))",
    ),
}
# The modules' jars have no start script, so this is one.
_LAUNCHER = Template("""
import java.util.*;
import org.opensearch.Version;
import org.opensearch.analysis.common.*;
import org.opensearch.common.settings.Settings;
import org.opensearch.node.*;
import org.opensearch.plugins.PluginInfo;
import org.opensearch.transport.*;

public class Launch extends Node {
    Launch(Settings settings) {
        super(InternalSettingsPreparer.prepareEnvironment(settings, Map.of(), null, () -> "node"),
              $plugins, true);
    }

    static PluginInfo about(Class<?> plugin) {
        var name = plugin.getName();
        return new PluginInfo(name, "", "", Version.CURRENT, "17", name, null, List.of(), false);
    }

    public static void main(String[] arguments) throws Exception {
        var settings = Settings.builder();
        for (var argument : arguments) {
            settings.put(argument.split("=", 2)[0], argument.split("=", 2)[1]);
        }
        new Launch(settings.build()).start();
        Thread.currentThread().join();
    }
}
""")


@contextlib.contextmanager
def node(
    folder: Path,
    port: int,
    name: str = "node",
    transport: int = 0,
    cluster: Sequence[tuple[str, int]] = (),
    version: int = 2,
) -> Iterator[subprocess.Popen[bytes]]:
    """`cluster` lists the name and transport port of each node that may lead. Without it, it is alone."""
    release = _RELEASES[version]
    java = _java(release.least_java)
    library = jars(
        f"org.opensearch:opensearch:{release.number}",
        f"org.opensearch.plugin:transport-netty4-client:{release.number}",
        f"org.opensearch.plugin:analysis-common:{release.number}",
        "org.apache.logging.log4j:log4j-core:2.25.4",
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "Launch.java").write_text(_LAUNCHER.substitute(plugins=release.plugins))
    settings = {
        "path.home": folder,
        "path.repo": folder / "snapshots",
        "node.name": name,
        "network.host": "127.0.0.1",
        "http.port": port,
        "transport.port": transport or free_port(),
        "cluster.routing.allocation.disk.threshold_enabled": "false",
    }
    if cluster:
        settings["discovery.seed_hosts"] = ",".join(f"127.0.0.1:{at}" for _, at in cluster)
        settings["cluster.initial_cluster_manager_nodes"] = ",".join(other for other, _ in cluster)
        settings["node.roles"] = "cluster_manager,data" if name in dict(cluster) else "data"
    else:
        settings["discovery.type"] = "single-node"
    command = [str(java), "-Xmx2g", "-cp", f"{library}/*", "Launch.java"]
    command += [f"{key}={value}" for key, value in settings.items()]
    with running(
        command, port, "/_cluster/health?wait_for_status=yellow&timeout=2s", folder
    ) as process:
        yield process


def _java(least: int) -> Path:
    """The `java` of the first JDK that is new enough."""
    homes = [Path(home)] if (home := os.environ.get("JAVA_HOME")) else []
    if on_path := shutil.which("java"):
        usual = Path(on_path).resolve().parent.parent
        homes += [usual, *sorted(usual.parent.iterdir())]
    for folder in homes:
        with contextlib.suppress(OSError):
            version = re.search(r'JAVA_VERSION="(\d+)', (folder / "release").read_text())
            if version and int(version[1]) >= least:
                return folder / "bin" / "java"
    raise SystemExit(f"this OpenSearch needs a JDK of {least} or later: name one in JAVA_HOME")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.opensearch")
    parser.add_argument("--version", type=int, choices=_RELEASES, default=2)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    if not arguments.command:
        parser.error("give a command to run")
    port = free_port()
    with tempfile.TemporaryDirectory() as home, node(Path(home), port, version=arguments.version):
        address = {"TEXTINDEX_TEST_OPENSEARCH": f"127.0.0.1:{port}"}
        return subprocess.call(arguments.command, env=os.environ | address)


if __name__ == "__main__":
    sys.exit(main())
