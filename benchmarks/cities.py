"""Both bounds of patrols on whole cities, beside another source tree or three rivals. It needs Linux, for `fork`.

python -m benchmarks.cities [DATA] [--only NAME...] [--time-limit 60] [--against TREE] [--rivals] [--figure FILE.png]
python -m benchmarks.cities DATA --incidents
"""

import json
import multiprocessing
import os
import resource
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.inputs import Inputs, parser_for
from mlneigs import InputError, Scenario, solve, verify
from mlneigs.base.observer import Bounds
from mlneigs.base.scheduler import Scheduler
from mlneigs.generate import grid_game, random_scenario
from mlneigs.patrols.best_so_far import BestPatrols
from mlneigs.patrols.double_oracle import DoubleOracle
from mlneigs_loaders import read_network

FIRST_ANSWER_SECONDS = 5
INCIDENT_SECONDS = 2
NARROW_GAP = 0.05
CITIES = ("kolkata", "winterswijk", "columbus", "sydney", "porto")
OTHER_TREE = """
import json, sys, mlneigs, mlneigs_loaders
assert mlneigs.__file__.startswith(sys.argv[3]), f"{sys.argv[3]} is not a source tree of mlneigs."
scenario = mlneigs.Scenario.from_toml(sys.argv[1])
found = mlneigs.solve(mlneigs_loaders.read_network(scenario.network_file), scenario, time_limit=float(sys.argv[2]))
print(json.dumps([found.lower, found.upper]))
"""


class Run(NamedTuple):
    history: tuple[Bounds, ...]
    lower: float
    upper: float
    seconds: float
    megabytes: float
    argument: str
    verified: str
    plans: int

    def at(self, seconds):
        return next((bounds for bounds in reversed(self.history) if bounds.seconds <= seconds), Bounds(0, 0, 1))


def plain_double_oracle(game, settings):
    """The same exact oracles, without posts, cells or spread routes."""
    best = BestPatrols(game, settings)
    Scheduler([DoubleOracle(best)]).run(1, best.is_finished)
    return best.outcome()


RIVALS = {"double oracle": plain_double_oracle, "mln": "mln", "milp": "milp"}
network_in = cache(read_network)


def scenarios(inputs, generated, seed):
    """Yield the given scenarios, then seeded ones with 2 to 10 units and more exits than units, up to 30."""
    for path in sorted(inputs.folder.glob("games/cities/*.toml")) if inputs.folder else ():
        yield path.stem, Scenario.from_toml(path)
    rng = np.random.default_rng(seed)
    files = [inputs.network_file(f"games/cities/{city}.csv") for city in (CITIES if inputs.folder else CITIES[:1])]
    for number in range(generated):
        file, units = files[number % len(files)], int(rng.integers(2, 11))
        exits = int(rng.integers(units + 1, 3 * units + 1))
        scenario = random_scenario(network_in(file), units=units, exits=exits, seed=int(rng.integers(2**31)))
        yield f"{file.stem}-g{number // len(files) + 1}", replace(scenario, network=str(file))


def measure(scenario, method, time_limit, check=True):
    network = network_in(scenario.network_file.resolve())
    try:
        found = solve(network, scenario, method=method, time_limit=time_limit, advise=method == "certified")
    except InputError:
        return None
    megabytes, verified = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, ""
    if method == "certified" and check:
        verdict = verify(network, scenario, found, time_limit=time_limit)
        verified = "WRONG" if not verdict else f"not {' or '.join(verdict.unchecked)}" if verdict.unchecked else "yes"
    argument = found.certificate.get("upper", "") if found.upper < 1 else ""
    return Run(found.history, found.lower, found.upper, found.seconds, megabytes, argument, verified, len(found.plans))


def apart(function, *arguments):
    """Run in a copy of this process, which has the kernels and networks loaded, so that each peak is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(function, *arguments).result()


def other_bounds(tree, scenario, time_limit, scratch):
    """Return the bounds that another source tree finds."""
    replace(scenario, network=str(scenario.network_file.resolve())).to_toml(path := scratch / "against.toml")
    if not (link := scratch / "mlneigs_cypher").exists():
        link.symlink_to(tree / "cypher")
    search = os.pathsep.join(map(str, (tree, tree / "loaders", scratch)))
    command = [sys.executable, "-c", OTHER_TREE, str(path), str(time_limit), str(tree)]
    return json.loads(subprocess.check_output(command, cwd=tree, env=os.environ | {"PYTHONPATH": search}))


def print_row(cells, *, is_header=False):
    print("| " + " | ".join(map(str, cells)) + " |" + ("\n" + "|---" * len(cells) + "|") * is_header, flush=True)


def incidents(folder):
    """Compare `lower` after a short solve with what roadblocks are known to guarantee."""
    print_row(["scenario", "units", "roadblocks", f"lower in {INCIDENT_SECONDS} s", "plans"], is_header=True)
    known, reached = pd.read_csv(folder / "bounds.csv").query("lower > 0"), 0
    for file, least in zip(known.scenario, known.lower, strict=True):
        scenario = Scenario.from_toml(folder / file)
        network_in(scenario.network_file.resolve())
        run = apart(measure, scenario, "certified", INCIDENT_SECONDS, False)
        reached += run.lower >= least - 0.01
        print_row([Path(file).stem, len(scenario.units), f"{least:.3f}", f"{run.lower:.3f}", run.plans])
    print(f"\nOf {len(known)}, {reached} are within 0.01 of the roadblocks or above.")


def rival_cell(run):
    if run is None:
        return "refused"
    return f"proven in {run.seconds:.2f} s" if run.upper - run.lower <= 1e-6 else f"{run.lower:.2f} to {run.upper:.2f}"


def draw(runs, time_limit, path):
    from matplotlib.figure import Figure

    shown = {name: run for name, run in runs.items() if run.seconds > FIRST_ANSWER_SECONDS}
    rows = max(1, -(-len(shown) // 4))
    figure = Figure(figsize=(11, 2.1 * rows + 0.6), layout="constrained")
    panels = figure.subplots(rows, 4, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, (name, run) in zip(panels, shown.items(), strict=False):
        seconds, lower, upper = zip((0, 0, 1), *run.history, (run.seconds, run.lower, run.upper), strict=True)
        panel.fill_between(seconds, lower, upper, step="post", color="0.92")
        panel.step(seconds, upper, where="post", color="#d55e00", label="upper")
        panel.step(seconds, lower, where="post", color="#0072b2", label="lower")
        panel.set(title=name, xscale="log", xlim=(0.1, time_limit), ylim=(0, 1.03))
    for panel in panels[len(shown) :]:
        panel.set_visible(False)
    for panel in panels[max(0, len(shown) - 4) : len(shown)]:
        panel.tick_params(labelbottom=True)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    figure.supxlabel("seconds of solving")
    figure.supylabel("capture probability")
    figure.savefig(path, dpi=90)


def main():
    parser = parser_for(__doc__, side=40)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="the scenarios to solve; default: all")
    parser.add_argument("--against", type=Path, metavar="TREE", help="another source tree, which gets the same time")
    parser.add_argument("--incidents", action="store_true", help="solve those in the folder's games/incidents instead")
    parser.add_argument("--rivals", action="store_true")
    parser.add_argument("--rival-limit", type=float, default=FIRST_ANSWER_SECONDS)
    parser.add_argument("--generated", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    inputs, rivals, tree = Inputs(options), RIVALS if options.rivals else {}, options.against
    for method in ("certified", "mln")[: 1 + options.rivals]:  # Loads the kernels once, for all copies.
        solve(*grid_game(2, units=1, exits=1), method=method, time_limit=0)
    if options.incidents:
        if not inputs.folder:
            parser.error("--incidents needs a folder of games")
        incidents(inputs.folder / "games" / "incidents")
        return

    early = f"lower at {FIRST_ANSWER_SECONDS} s"
    header = ["scenario", "units", "exits", early, "lower", "upper", "by", "seconds", "MB", "verified"]
    print_row([*header, *["other tree"] * bool(tree), *rivals], is_header=True)
    runs, other_gaps = {}, []
    for name, scenario in scenarios(inputs, options.generated, options.seed):
        if options.only and name not in options.only:
            continue
        network_in(scenario.network_file.resolve())
        run = runs[name] = apart(measure, scenario, "certified", options.time_limit)
        bounds = [f"{bound:.3f}" for bound in (run.at(FIRST_ANSWER_SECONDS).lower, run.lower, run.upper)]
        cells = [name, len(scenario.units), len(scenario.exits), *bounds, run.argument, f"{run.seconds:.2f}"]
        cells += [f"{run.megabytes:.0f}", run.verified]
        if tree:
            lower, upper = other_bounds(tree.resolve(), scenario, options.time_limit, inputs.scratch)
            other_gaps.append(upper - lower)
            cells.append(f"{lower:.3f} to {upper:.3f}")
        cells += [rival_cell(apart(measure, scenario, rival, options.rival_limit)) for rival in rivals.values()]
        print_row(cells)
        if options.figure:
            draw(runs, options.time_limit, options.figure)

    gaps = pd.Series({name: run.upper - run.lower for name, run in runs.items()})
    first = pd.Series({name: run.at(FIRST_ANSWER_SECONDS).lower for name, run in runs.items()})
    final = pd.Series({name: run.lower for name, run in runs.items()})
    print(f"\nOf {len(runs)}: {(gaps <= 1e-6).sum()} proven, {(gaps <= NARROW_GAP).sum()} within {NARROW_GAP}.")
    print(f"The first answer is at most {(final - first).max():.3f} below the final one.")
    print(
        f"The mean gap is {gaps.mean():.3f}" + (f", and {np.mean(other_gaps):.3f} in the other tree." if tree else ".")
    )


if __name__ == "__main__":
    main()
