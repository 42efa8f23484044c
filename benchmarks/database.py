"""What fetching and storing add to a solve.

python -m benchmarks.database [DATA] [--scenario porto-1] [--time-limit 20]
"""

import argparse
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from mlneigs import Scenario, Store, solve
from mlneigs.server import LocalServer
from mlneigs.store.layer_choice import choose_layers
from mlneigs_loaders import read_network

OVERHEAD_TARGET = 10


@contextmanager
def timed(seconds, step):
    started = time.perf_counter()
    yield
    seconds[step] = time.perf_counter() - started


def measure(login, scenario, time_limit):
    """Load, then solve from the stored network, each on a connection of its own, as the commands do."""
    seconds = {}
    network = read_network(scenario.network_file)
    with timed(seconds, "load"), Store.connect(login) as store:
        store.save_network(network, "city")
    first = solve(network, scenario, time_limit=0.1, advise=False)  # Compiling is no part of any step.
    choose_layers(first.game, "auto", first.plans, first.routes)
    with Store.connect(login) as store:
        with timed(seconds, "fetch"):
            neighbourhood = store.neighbourhood("city", scenario)
        solution = solve(neighbourhood, scenario, time_limit=time_limit)
        with timed(seconds, "store"):
            store.save(solution)
        run = store.runs().iloc[0]
    stored = f"{len(solution.plans)} plans, {len(solution.routes)} routes, {run['states']:,} {run['layers']} states"
    return seconds, len(neighbourhood.junctions), stored


def verdict(target, is_met):
    return f"{target}: {'met' if is_met else 'missed'}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", nargs="?", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    parser.add_argument("--scenario", default="porto-1", help="a scenario of DATA/games/cities")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds of solving")
    arguments = parser.parse_args()
    scenario = Scenario.from_toml(arguments.data / "games" / "cities" / f"{arguments.scenario}.toml")
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home))
        try:
            seconds, junctions, stored = measure(server.start(), scenario, arguments.time_limit)
        finally:
            server.stop()

    added = seconds["fetch"] + seconds["store"]
    ratio = f"{added / seconds['load']:.2f} times storing the network"
    rows = [
        ("fetch the neighbourhood", seconds["fetch"], f"{junctions:,} junctions", ""),
        ("store the run", seconds["store"], stored, ""),
        ("fetch and store", added, ratio, verdict(f"under {OVERHEAD_TARGET} s", added < OVERHEAD_TARGET)),
    ]
    print(f"| step on {arguments.scenario} | seconds | | target |\n|---|---|---|---|")
    for step, taken, size, target in rows:
        print(f"| {step} | {taken:.1f} | {size} | {target} |")


if __name__ == "__main__":
    main()
