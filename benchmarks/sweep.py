"""A sweep of every junction: on one worker and two, beside separate solves, stored, and in memory.

python -m benchmarks.sweep [DATA] [--scenario kolkata-1] [--time-limit 0.5] [--large porto-1] [--sample 16]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

from benchmarks.inputs import Inputs, parser_for
from mlneigs.certified import compile_kernels
from mlneigs.server import LocalServer
from mlneigs.sweep.sweeping import sweep
from mlneigs_loaders import read_network

MLNEIGS = [sys.executable, "-c", "from mlneigs_cli.main import main; main()"]
SEPARATE_SOLVES = 5
DEFAULT_LIMIT = 10
CLUSTER = 100


class Measured(NamedTuple):
    seconds: float
    client_cpu: float
    client_mb: float
    worker_mb: float


class Commands:
    """Runs whole commands, start-up included, with their own home."""

    def __init__(self, folder):
        self.folder, self.home = folder, folder / "home"
        self._numbers = count()
        self._environment = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        self._environment["MLNEIGS_HOME"] = str(self.home)

    def run(self, *arguments):
        started, cpu, client, worker = time.perf_counter(), 0, 0, 0
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with psutil.Popen([*MLNEIGS, *map(str, arguments)], env=self._environment, **quiet) as command:
            while command.poll() is None:
                with suppress(psutil.Error):
                    cpu, client = sum(command.cpu_times()[:2]), max(client, command.memory_info().rss)
                    worker = max([worker, *(child.memory_info().rss for child in command.children())])
                with suppress(psutil.TimeoutExpired):
                    command.wait(0.25)
        if command.returncode:
            sys.exit(f"mlneigs {arguments[0]} ended with status {command.returncode}")
        return Measured(time.perf_counter() - started, cpu, client / 1e6, worker / 1e6)

    def sweep(self, scenario, *options):
        out = self.folder / f"{next(self._numbers)}.csv"
        return self.run("sweep", scenario.file, "--out", out, *options), pd.read_csv(out, dtype={"crime": str})

    def solve(self, scenario, crime, time_limit):
        replace(scenario, attacker=replace(scenario.attacker, start=crime)).to_toml(self.folder / "one.toml")
        return self.run("solve", self.folder / "one.toml", "--no-db", "--time-limit", time_limit).seconds


def speed(commands, scenario, time_limit):
    limit = ("--time-limit", time_limit)
    runs = {"1 worker": commands.sweep(scenario, *limit, "--no-db", "--workers", 1)}
    runs["2 workers"] = commands.sweep(scenario, *limit, "--no-db", "--workers", 2)
    (one, cases), (two, _) = runs.values()
    crimes = cases["crime"].sample(SEPARATE_SOLVES, random_state=0)
    separate = statistics.mean(commands.solve(scenario, crime, time_limit) for crime in crimes)
    server = LocalServer(commands.home)
    try:
        server.start()
        runs["2 workers, stored in a new database"] = commands.sweep(scenario, *limit, "--workers", 2)
    finally:
        server.stop()

    print(f"| all {len(cases):,} junctions of {scenario.file.stem}, {time_limit:g} s limit ", end="")
    print("| seconds | ms a place | at the limit | client's CPU seconds |\n|---|---|---|---|---|")
    for name, (run, rows) in runs.items():
        cost, unproven = 1000 * run.seconds / len(rows), (rows["status"] == "time_limit").sum()
        print(f"| {name} | {run.seconds:.1f} | {cost:.0f} | {unproven} | {run.client_cpu:.1f} |")
    print(f"| a separate `solve --no-db`, mean of {SEPARATE_SOLVES} places | | {1000 * separate:.0f} | | |\n")
    gain, share = one.seconds / two.seconds, one.seconds / len(cases) / separate
    print(f"Two workers are {gain:.2f} times as fast as one. A place on one costs {share:.3f} of a separate solve.\n")


def memory(commands, scenario):
    print("| cases, at a 0.005 s limit | client's peak MB | a worker's peak MB |\n|---|---|---|")
    for delays in ("0", "0,1,2,3,4,5,6,7,8,9"):
        run, rows = commands.sweep(scenario, "--time-limit", 0.005, "--no-db", "--workers", 2, "--delay", delays)
        print(f"| {len(rows):,} | {run.client_mb:.0f} | {run.worker_mb:.0f} |")
    print()


def estimate(scenario, sample, out):
    network = read_network(scenario.network_file)
    sweep(network, scenario, out, crimes=1, time_limit=0, workers=0)  # A worker does this once, too.
    out.unlink()
    started = time.perf_counter()
    cases = sweep(network, scenario, out, crimes=sample, time_limit=DEFAULT_LIMIT, workers=0).cases
    cost, places = (time.perf_counter() - started) / len(cases), len(network.junctions)
    minutes, error = places / CLUSTER / 60, cases["seconds"].sem()
    print(f"| {scenario.file.stem}, {DEFAULT_LIMIT} s limit | |\n|---|---|")
    print(f"| measured: seconds a place, mean of {len(cases)} sampled | {cost:.2f} (standard error {error:.2f}) |")
    print(f"| measured: sampled places at the limit | {(cases['status'] == 'time_limit').sum()} |")
    print(f"| **estimate**: minutes for all {places:,} junctions on {CLUSTER} workers | {minutes * cost:.0f} |")
    print(f"| **estimate**: the same if every place took the limit | {minutes * DEFAULT_LIMIT:.0f} |")


def main():
    parser = parser_for(__doc__, side=20)
    parser.add_argument("--scenario", default="kolkata-1", help="a scenario of DATA/games/cities")
    parser.add_argument("--time-limit", type=float, default=0.5, help="seconds for each case")
    parser.add_argument("--large", default="porto-1", help="the scenario whose sweep is estimated")
    parser.add_argument("--sample", type=int, default=16, help="how many of its places to solve")
    arguments = parser.parse_args()
    inputs = Inputs(arguments)
    small = inputs.scenario(arguments.scenario, units=2, exits=6)
    large = inputs.scenario(arguments.large, seed=1, side=4 * arguments.side)
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder:
        commands = Commands(Path(folder))
        speed(commands, small, arguments.time_limit)
        memory(commands, small)
        estimate(large, arguments.sample, Path(folder, "large.csv"))


if __name__ == "__main__":
    main()
