"""Both bounds on every game of a folder, under both tactics, beside another source tree in the same run.

python -m benchmarks.against DATA --tree TREE [--seconds 2] [--seeds 1] [--only PATTERN] [--tactics roadblocks patrols]

To measure a change to the solver's tuning, give a checkout from before the change as TREE.
"""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from fnmatch import fnmatch
from itertools import product
from pathlib import Path

import pandas as pd

from benchmarks.inputs import Inputs, parser_for
from benchmarks.roadblocks import head, row
from mlneigs import Scenario

PROVEN = 1e-6
WORKER = """
import dataclasses, functools, json, logging, sys, mlneigs, mlneigs_loaders
logging.disable()
network_in = functools.lru_cache(1)(mlneigs_loaders.read_network)
for line in sys.stdin:
    file, tactic, options = json.loads(line)
    scenario = dataclasses.replace(mlneigs.Scenario.from_toml(file), tactic=tactic)
    found = mlneigs.solve(network_in(scenario.network_file.resolve()), scenario, **options)
    print(json.dumps([found.lower, found.upper, found.seconds]), flush=True)
"""


@contextmanager
def worker_in(tree, script):
    """Yield a function that sends a line to a script in the code of a tree, which keeps its kernels and its network."""
    search = os.pathsep.join(map(str, (tree, tree / "loaders")))
    check = f"import mlneigs; assert mlneigs.__file__.startswith({str(tree)!r}), 'no source tree of mlneigs'"
    command, pipes = [sys.executable, "-c", check + script], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tree, env=os.environ | {"PYTHONPATH": search}, text=True, **pipes) as worker:

        def ask(*values):
            print(json.dumps(values), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        yield ask


def summarise(runs):
    columns = "games", "proven here", "proven there", "proven only there", "mean lower here", "there", "mean upper here"
    head("tactic", *columns, "there", "time here over there, where both prove")
    for tactic, own in runs.groupby("tactic"):
        here, there = own.upper - own.lower <= PROVEN, own.other_upper - own.other_lower <= PROVEN
        lost = ", ".join(own.game[there & ~here]) or "none"
        means = (f"{own[column].mean():.4f}" for column in ("lower", "other_lower", "upper", "other_upper"))
        ratio = own.seconds[here & there].sum() / own.other_seconds[here & there].sum()
        row(tactic, len(own), here.sum(), there.sum(), lost, *means, f"{ratio:.2f}")


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--tree", type=Path, required=True, help="the other source tree")
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", default="*", metavar="PATTERN", help='such as "incidents/porto*"')
    parser.add_argument("--tactics", nargs="+", default=["roadblocks", "patrols"])
    options = parser.parse_args()
    if not (folder := Inputs(options).folder):
        parser.error("DATA must be a folder of games")
    files = [file for file in sorted(folder.glob("games/*/*.toml")) if fnmatch(str(file), f"*/{options.only}.toml")]
    head("game", "tactic", "seed", "here", "there")
    runs = []
    own_tree = Path(__file__).resolve().parents[1]
    with worker_in(own_tree, WORKER) as ours, worker_in(options.tree.resolve(), WORKER) as theirs:
        for file in files:
            possible = ["roadblocks", "patrols"] if Scenario.from_toml(file).horizon else ["roadblocks"]
            for tactic, seed in product([t for t in possible if t in options.tactics], range(options.seeds)):
                search = {"time_limit": options.seconds, "seed": seed}
                here, there = (solve(str(file), tactic, search) for solve in (ours, theirs))
                runs.append((file.stem, tactic, *here, *there))
                if abs(here[0] - there[0]) + abs(here[1] - there[1]) > PROVEN or here[1] - here[0] > PROVEN:
                    row(file.stem, tactic, seed, *(f"{lower:.3f} to {upper:.3f}" for lower, upper, _ in (here, there)))
    figures = ["lower", "upper", "seconds"]
    summarise(pd.DataFrame(runs, columns=["game", "tactic", *figures, *(f"other_{name}" for name in figures)]))


if __name__ == "__main__":
    main()
