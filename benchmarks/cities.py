"""Both bounds over time and peak memory on whole cities, beside three rivals. It needs Linux, for `fork`.

python -m benchmarks.cities [DATA] [--time-limit 60] [--rival-limit 5] [--generated 20] [--figure FILE.png]
"""

import argparse
import math
import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mlneigs import InputError, Scenario, solve, verify
from mlneigs.certified.arena import Arena
from mlneigs.certified.proof import Proof
from mlneigs.certified.replies import single_plan
from mlneigs.generate import grid_game, random_scenario
from mlneigs.observer import Bounds
from mlneigs.strategies import standing_plan
from mlneigs_loaders import read_network

FIRST_ANSWER_SECONDS = 5
TARGET_GAP = 0.05
CITIES = ("kolkata", "winterswijk", "columbus", "sydney", "porto")


class Run(NamedTuple):
    history: tuple[Bounds, ...]
    lower: float
    upper: float
    seconds: float
    megabytes: float
    argument: str
    verified: str

    def at(self, seconds):
        return next((bounds for bounds in reversed(self.history) if bounds.seconds <= seconds), Bounds(0, 0, 1))


def plain_double_oracle(game, settings):
    """The same exact oracles, without posts, cells or spread routes."""
    arena = Arena.of(game)
    incumbent = single_plan(arena, standing_plan(game), settings)
    for _ in () if incumbent.closed else Proof(arena, incumbent, settings, hasty_work=math.inf).steps():
        if incumbent.closed or settings.deadline.expired:
            break
    return incumbent.outcome()


RIVALS = {"double oracle": plain_double_oracle, "mln": "mln", "milp": "milp"}
network_in = cache(read_network)


def scenarios(folder, generated, seed):
    """Yield the given scenarios, then seeded ones with 2 to 10 units and more exits than units, up to 30."""
    for path in sorted(folder.glob("*.toml")):
        yield path.stem, Scenario.from_toml(path)
    rng = np.random.default_rng(seed)
    for number in range(generated):
        city, units = CITIES[number % len(CITIES)], int(rng.integers(2, 11))
        exits, file = int(rng.integers(units + 1, 3 * units + 1)), (folder / f"{city}.csv").resolve()
        scenario = random_scenario(network_in(file), units=units, exits=exits, seed=int(rng.integers(2**31)))
        yield f"{city}-g{number // len(CITIES) + 1}", replace(scenario, network=str(file))


def measure(scenario, method, time_limit):
    network = network_in(scenario.network_file.resolve())
    try:
        found = solve(network, scenario, method=method, time_limit=time_limit, advise=method == "certified")
    except InputError:
        return None
    megabytes, verified = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, ""
    if method == "certified":
        verdict = verify(network, scenario, found, time_limit=30)
        verified = "WRONG" if not verdict else f"not {' or '.join(verdict.unchecked)}" if verdict.unchecked else "yes"
    argument = found.certificate.get("upper", "") if found.upper < 1 else ""
    return Run(found.history, found.lower, found.upper, found.seconds, megabytes, argument, verified)


def apart(function, *arguments):
    """Run in a copy of this process, which has the kernels and networks loaded, so that each peak is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(function, *arguments).result()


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
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", type=Path, default=Path(__file__).parents[2] / "shared")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--rival-limit", type=float, default=FIRST_ANSWER_SECONDS)
    parser.add_argument("--generated", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    folder = options.data / "games" / "cities"
    known = pd.read_csv(folder / "bounds.csv", index_col="scenario")["lower"].rename(lambda name: Path(name).stem)
    for method in ("certified", "mln"):  # Loads the kernels once, for all copies.
        solve(*grid_game(2, units=1, exits=1), method=method, time_limit=0)

    early = f"lower at {FIRST_ANSWER_SECONDS} s"
    header = ["scenario", "units", "exits", early, "lower", "upper", "by", "seconds", "MB", "verified", *RIVALS]
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    runs = {}
    for name, scenario in scenarios(folder, options.generated, options.seed):
        network_in(scenario.network_file.resolve())
        run = runs[name] = apart(measure, scenario, "certified", options.time_limit)
        bounds = [f"{bound:.3f}" for bound in (run.at(FIRST_ANSWER_SECONDS).lower, run.lower, run.upper)]
        cells = [name, len(scenario.units), len(scenario.exits), *bounds, run.argument, f"{run.seconds:.2f}"]
        cells += [f"{run.megabytes:.0f}", run.verified]
        cells += [rival_cell(apart(measure, scenario, rival, options.rival_limit)) for rival in RIVALS.values()]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
        if options.figure:
            draw(runs, options.time_limit, options.figure)

    gaps = pd.Series({name: run.upper - run.lower for name, run in runs.items()})
    first = pd.Series({name: run.at(FIRST_ANSWER_SECONDS).lower for name, run in runs.items()})
    final = pd.Series({name: run.lower for name, run in runs.items()})
    print(f"\nOf {len(runs)}: {(gaps <= 1e-6).sum()} proven, {(gaps <= TARGET_GAP).sum()} within {TARGET_GAP}.")
    print(f"The first answer is at most {(known - first).max():.3f} below the bounds known before,")
    print(f"and at most {(final - first).max():.3f} below the final one.")


if __name__ == "__main__":
    main()
