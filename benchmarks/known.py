"""The games with published values, and the time to prove the six Kolkata scenarios.

python -m benchmarks.known [DATA]

Without a folder of games, the paper's exact method gives the values of small grids, and six scenarios are drawn.
"""

import statistics

import pandas as pd

from benchmarks.inputs import Inputs, parser_for
from mlneigs import Scenario, solve, verify
from mlneigs.generate import grid_game
from mlneigs_loaders import read_network

TOLERANCE = 1e-4
GRIDS = 12


def solved(network, scenario):
    """Return a scenario's solution, and whether `verify` confirms all of it."""
    solution = solve(network, scenario)
    verdict = verify(network, scenario, solution)
    return solution, bool(verdict) and not verdict.unchecked


def on_its_network(scenario):
    return read_network(scenario.network_file), scenario


def known_games(folder):
    """Yield each game's name, its value, and its network with its scenario."""
    if folder:
        for name, value in pd.read_csv(folder / "games/known/values.csv", index_col="scenario")["value"].items():
            yield name, value, on_its_network(Scenario.from_toml(folder / "games" / "known" / name))
        return
    for seed in range(GRIDS):
        game = grid_game(4, seed=seed)
        if (exact := solve(*game, method="milp", time_limit=10, advise=False)).status == "optimal":
            yield f"grid-4-{seed}", exact.lower, game


def main():
    inputs = Inputs(parser_for(__doc__, side=10).parse_args())
    values, results = {}, {}
    for name, value, game in known_games(inputs.folder):
        values[name], results[name] = value, solved(*game)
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
    for seed in range(6):
        scenario = inputs.scenario(f"kolkata-{seed + 1}", units=2, exits=4, seed=seed)
        name, (solution, confirmed) = scenario.file.stem, solved(*on_its_network(scenario))
        seconds.append(solution.seconds)
        print(f"| {name} | {solution.status} | {solution.lower:.4f} | {solution.seconds:.3f} | {confirmed} |")
    print(f"\nMedian {statistics.median(seconds):.3f} s.")


if __name__ == "__main__":
    main()
