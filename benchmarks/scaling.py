"""What finer ticks and roads out of reach cost, and how promptly a solve stops.

python -m benchmarks.scaling [DATA]
"""

import argparse
import os
import signal
import threading
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mlneigs import Network, Scenario, solve
from mlneigs_loaders import read_network

NEAR = 0.02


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
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    started = time.perf_counter()
    solve(network, scenario)
    return time.perf_counter() - started - after


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared")
    folder = parser.parse_args().data / "games" / "cities"
    known = pd.read_csv(folder / "bounds.csv", index_col="scenario")["lower"]

    print("| scenario | first answer | tick / 10 | network x 11 | over a 2 s limit | Ctrl-C |\n" + "|---" * 6 + "|")
    for name in ("columbus-1", "columbus-2", "sydney-1", "porto-1"):
        scenario = Scenario.from_toml(folder / f"{name}.toml")
        network, lower = read_network(scenario.network_file), known[f"{name}.toml"]
        plain = first_answer(network, scenario, lower)
        fine = first_answer(network, replace(scenario, tick=scenario.tick / 10), lower)
        wide = first_answer(padded(network, 10), scenario, lower)
        whole = solve(network, scenario, time_limit=2)
        stops = "proven sooner | proven sooner"
        if whole.status != "optimal":
            stops = f"{whole.seconds - 2:+.2f} s | {answer_to_ctrl_c(network, scenario, 4):.2f} s"
        print(f"| {name} | {plain:.2f} s | {fine / plain:.2f} times | {wide / plain:.2f} times | {stops} |", flush=True)


if __name__ == "__main__":
    main()
