"""Run the benchmark. docs/performance.md has the method.

python -m tools.benchmark FOLDER [PART...]

The folder keeps the data and figures.json, so a part can be run again by itself.
"""

import argparse
import compileall
import json
import statistics
from pathlib import Path

import textindex
from tools.benchmark import alone, everyday, finding, large_writes, serving, versus

# In this order: a part may need the stores and indexes of those before it.
_PARTS = (
    *(versus.load, versus.rebuild, versus.search, versus.two_patterns, versus.facets),
    serving.workers,
    *(versus.virtuoso, alone.overhead, alone.opensearch, versus.inserts, versus.skosmos),
    *(
        versus.prose,
        versus.stemming,
        alone.orders,
        alone.times_and_shapes,
        alone.whoosh,
        alone.tenfold,
        finding.find_build,
        finding.find_searches,
        everyday.everyday,
        everyday.everyday_tenfold,
        large_writes.large_writes,
        large_writes.large_writes_tenfold,
    ),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", help=", ".join(part.__name__ for part in _PARTS))
    parser.add_argument("--size", type=int, default=300_000, help="addresses")
    parser.add_argument("--repeats", type=int, default=3, help="of each load and rebuild")
    given = parser.parse_args()
    if unknown := set(given.parts) - {part.__name__ for part in _PARTS}:
        parser.error(f"there is no part {min(unknown)}")
    # As pip does when it installs.
    compileall.compile_dir(Path(textindex.__file__).parent, quiet=1)
    given.folder.mkdir(parents=True, exist_ok=True)
    run, path = (
        versus.Run(given.folder.resolve(), given.size, given.repeats),
        given.folder / "figures.json",
    )
    figures = json.loads(path.read_text()) if path.exists() else {}
    measured: dict[tuple[str, str], list[float]] = {}
    for part in _PARTS:
        for line, system, figure in (
            part(run) if part.__name__ in given.parts or not given.parts else ()
        ):
            print(f"{line:52}{system:16}{figure:.4g}", flush=True)
            measured.setdefault((line, system), []).append(figure)
            figures.setdefault(line, {})[system] = statistics.median(measured[line, system])
            path.write_text(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main()
