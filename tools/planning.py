"""Many generated queries, whose planned answers must be those of SPARQL's algebra.

Half of them ask for a few of a search's hits, which are drawn in tiny batches.
With --work, they must read little more than in plain Oxigraph.

python -m tools.planning 40000
"""

import argparse
import sys
import tempfile
from importlib import import_module

_QUERIES_FOR_A_DATASET = 250


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("queries", type=int)
    parser.add_argument("--seed", type=int, default=100, help="that of the first dataset")
    parser.add_argument("--work", action="store_true", help="compare work, and not answers")
    arguments = parser.parse_args()
    # The tests have no type annotations.
    comparison = import_module("tests.sparql.reference.comparison")
    limited = import_module("tests.sparql.reference.limited")
    work = import_module("tests.sparql.reference.work")
    datasets = max(1, arguments.queries // _QUERIES_FOR_A_DATASET)
    wrong = 0
    for seed in range(arguments.seed, arguments.seed + datasets):
        with tempfile.TemporaryDirectory() as folder:
            union = seed % 2 == 1
            if arguments.work:
                find_faults = work.WorkComparison(folder, seed, union=union).excesses
            elif seed % 4 >= 2:
                find_faults = limited.LimitedComparison(folder, seed // 4, union=union).differences
            else:
                find_faults = comparison.Comparison(folder, seed, union=union).differences
            for difference in find_faults(_QUERIES_FOR_A_DATASET):
                print(f"seed {seed}: {difference}", flush=True)
                wrong += 1
    print(f"{wrong} faults in {datasets * _QUERIES_FOR_A_DATASET:,} queries")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
