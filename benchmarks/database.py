"""What fetching and storing add to a solve.

python -m benchmarks.database [DATA] [--scenario porto-1] [--time-limit 20]
"""

import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.inputs import Inputs, parser_for
from mlneigs import Store, solve
from mlneigs.responding.stored_runs import store_response
from mlneigs.server import LocalServer
from mlneigs.store.layer_writer import choose_layers
from mlneigs_loaders import read_network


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
        with timed(seconds, "copy"):
            store.network("city")
        solution = solve(neighbourhood, scenario, time_limit=time_limit)
        with timed(seconds, "store"):
            store_response(store, solution)
        store.query("CREATE (:Note)", write=True)
        with timed(seconds, "digest"):
            store.network("city")
        run = store.runs().iloc[0]
    stored = f"{len(solution.plans)} plans, {len(solution.routes)} routes, {run['states']:,} {run['layers']} states"
    return seconds, len(neighbourhood.junctions), stored


def main():
    parser = parser_for(__doc__, side=100)
    parser.add_argument("--scenario", default="porto-1", help="a scenario of DATA/games/cities")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds of solving")
    arguments = parser.parse_args()
    scenario = Inputs(arguments).scenario(arguments.scenario)
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home))
        try:
            seconds, junctions, stored = measure(server.start(), scenario, arguments.time_limit)
        finally:
            server.stop()

    rows = [
        ("store the network", "load", ""),
        ("fetch it for the first time", "fetch", f"{junctions:,} junctions in reach"),
        ("take the local copy", "copy", ""),
        ("take the local copy after a foreign write, by the digest", "digest", ""),
        ("store the run with its orders (target 1)", "store", stored),
    ]
    print(f"| step on {scenario.file.stem} | seconds | times storing the network | |\n|---|--:|--:|---|")
    for step, key, size in rows:
        print(f"| {step} | {seconds[key]:.1f} | {seconds[key] / seconds['load']:.2f} | {size} |")


if __name__ == "__main__":
    main()
