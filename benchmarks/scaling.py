"""What finer ticks and roads out of reach cost, and how promptly a solve stops.

python -m benchmarks.scaling [DATA]
"""

import os
import signal
import threading
import time
from dataclasses import replace

import pandas as pd

from benchmarks.inputs import Inputs, parser_for
from mlneigs import Network, solve
from mlneigs_loaders import read_network

NEAR = 0.02


def reference(folder, network, scenario):
    """Return the guarantee to reach: the folder's, or else that of a solve of one second."""
    if folder:
        return pd.read_csv(folder / "games/cities/bounds.csv", index_col="scenario")["lower"][scenario.file.name]
    return solve(network, scenario, time_limit=1, advise=False).lower


def first_answer(network, scenario, lower):
    """Return the seconds until `lower` is within NEAR of the given value."""
    history = solve(network, scenario, time_limit=3, advise=False).history
    return next((bounds.seconds for bounds in history if bounds.lower >= lower - NEAR), float("inf"))


def padded(network, copies):
    """Return the network with copies of itself that one road, too long to drive, leads to."""
    roads, gate = network.roads[["from", "to", "seconds"]], network.roads["from"].iloc[0]
    parts = [roads]
    for copy in range(copies):
        parts.append(roads.assign(**{end: f"{copy}:" + roads[end] for end in ("from", "to")}))
        parts.append(pd.DataFrame([(gate, f"{copy}:{gate}", 1e6)], columns=roads.columns))
    return Network.from_frames(pd.concat(parts))


def answer_to_ctrl_c(network, scenario, after):
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    started = time.perf_counter()
    solution = solve(network, scenario)
    timer.cancel()
    if solution.status == "interrupted":
        return f"{time.perf_counter() - started - after:.2f} s"
    return "proven sooner" if solution.status == "optimal" else "not heard"


def main():
    parser = parser_for(__doc__, side=60)
    inputs = Inputs(parser.parse_args())

    print("| scenario | first answer | tick / 10 | network x 11 | over a 2 s limit | Ctrl-C |\n" + "|---" * 6 + "|")
    for seed, name in enumerate(("columbus-1", "columbus-2", "sydney-1", "porto-1")):
        scenario = inputs.scenario(name, seed=seed)
        name, network = scenario.file.stem, read_network(scenario.network_file)
        lower = reference(inputs.folder, network, scenario)
        plain = first_answer(network, scenario, lower)
        fine = first_answer(network, replace(scenario, tick=scenario.tick / 10), lower)
        wide = first_answer(padded(network, 10), scenario, lower)
        whole = solve(network, scenario, time_limit=2)
        stops = "proven sooner | proven sooner"
        if whole.status != "optimal":
            stops = f"{whole.seconds - 2:+.2f} s | {answer_to_ctrl_c(network, scenario, 4)}"
        print(f"| {name} | {plain:.2f} s | {fine / plain:.2f} times | {wide / plain:.2f} times | {stops} |", flush=True)


if __name__ == "__main__":
    main()
