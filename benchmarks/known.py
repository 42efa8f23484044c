"""The games with published values, and the time to prove the six Kolkata scenarios.

python -m benchmarks.known [DATA]
"""

import argparse
import statistics
from pathlib import Path

import pandas as pd

from mlneigs import Scenario, solve, verify
from mlneigs_loaders import read_network

TOLERANCE = 1e-4
PAPER_SECONDS = 0.28


def solved(path):
    """Return a scenario's solution, and whether `verify` confirms all of it."""
    scenario = Scenario.from_toml(path)
    network = read_network(scenario.network_file)
    solution = solve(network, scenario)
    verdict = verify(network, scenario, solution)
    return solution, bool(verdict) and not verdict.unchecked


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared")
    games = parser.parse_args().data / "games"

    values = pd.read_csv(games / "known" / "values.csv", index_col="scenario")["value"]
    results = {name: solved(games / "known" / name) for name in values.index}
    wrong = [
        name
        for name, (solution, confirmed) in results.items()
        if not confirmed or max(abs(bound - values[name]) for bound in (solution.lower, solution.upper)) > TOLERANCE
    ]
    seconds = [solution.seconds for solution, _ in results.values()]
    print(f"{len(values) - len(wrong)} of {len(values)} known values matched to {TOLERANCE:g} and verified.", *wrong)
    print(f"Solving took {statistics.median(seconds):.3f} s at the median and {max(seconds):.2f} s at most.\n")

    print("| scenario | status | value | seconds | verified |\n|---|---|---|---|---|")
    seconds = []
    for path in sorted((games / "cities").glob("kolkata-*.toml")):
        solution, confirmed = solved(path)
        seconds.append(solution.seconds)
        print(f"| {path.stem} | {solution.status} | {solution.lower:.4f} | {solution.seconds:.3f} | {confirmed} |")
    median = statistics.median(seconds)
    print(f"\nMedian {median:.3f} s: {median / PAPER_SECONDS:.2f} times the paper's best, {PAPER_SECONDS} s.")


if __name__ == "__main__":
    main()
