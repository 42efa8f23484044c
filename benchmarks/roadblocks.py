"""Roadblocks beside patrols: known values, incidents with tens of units, seals, and what more units cost.

python -m benchmarks.roadblocks [DATA] [--parts memory known incidents seals generated units]
"""

import resource
import statistics
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.incidents import incident
from benchmarks.inputs import Inputs, parser_for
from mlneigs import Scenario, solve, verify
from mlneigs_loaders import read_network

CITIES = ("winterswijk", "columbus", "sydney", "porto")
network_in = cache(read_network)


def row(*cells):
    print(
        "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def head(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def listed(inputs, table):
    """Yield the name, network, scenario and figures of each row of a table in the folder of games."""
    file = inputs.folder and inputs.folder / "games" / table
    for figures in pd.read_csv(file).itertuples() if file else ():
        scenario = Scenario.from_toml(file.parent / figures.scenario)
        yield scenario.file.stem, network_in(scenario.network_file.resolve()), scenario, figures


def city(inputs, name):
    return network_in(inputs.network_file(f"games/cities/{name}.csv").resolve())


def first_answer(solution):
    return next(bounds.seconds for bounds in solution.history if bounds.lower > 0 or bounds.upper == 0)


def known(inputs, _):
    head("scenario", "value", "lower", "upper", "seconds", "patrols within the horizon, after 2 s")
    for name, network, scenario, figures in listed(inputs, "cities/roadblocks.csv"):
        found = solve(network, replace(scenario, horizon=None, tactic="roadblocks"), time_limit=10, advise=False)
        patrols = solve(network, scenario, time_limit=2, advise=False)
        bounds = f"{patrols.lower:.3f} to {patrols.upper:.3f}"
        row(name, float(figures.value), found.lower, found.upper, f"{found.seconds:.2f}", bounds)


def compared(network, scenario, seconds):
    """Return the cells of COMPARED, and the gap."""
    roadblocks = replace(scenario, tactic="roadblocks")
    found = solve(network, roadblocks, time_limit=seconds, advise=False)
    early = solve(network, roadblocks, time_limit=1).lower
    patrols = solve(network, scenario, time_limit=2, advise=False).lower if scenario.horizon else ""
    verdict = verify(network, roadblocks, found, time_limit=seconds)
    verified = "WRONG" if not verdict else "not " + " or ".join(verdict.unchecked) if verdict.unchecked else "yes"
    cells = len(scenario.units), early, found.lower, found.upper, f"{found.seconds:.1f}", len(found.plans)
    return (*cells, verified, patrols), found.upper - found.lower


COMPARED = ("units", "lower at 1 s", "lower", "upper", "seconds", "plans", "verified", "patrols at 2 s")


def report(gaps):
    if gaps:
        print(f"\n{sum(gap <= 0.05 for gap in gaps)} of {len(gaps)} gaps are at most 0.05. Mean {np.mean(gaps):.3f}.")


def incidents(inputs, seconds):
    head("incident", "known lower", *COMPARED)
    gaps = []
    for name, network, scenario, figures in listed(inputs, "incidents/bounds.csv"):
        cells, gap = compared(network, scenario, seconds)
        row(name, float(figures.lower), *cells)
        gaps.append(gap)
    report(gaps)


def generated(inputs, seconds):
    head("network", "seed", *COMPARED[:-1])
    gaps = []
    for seed, units in enumerate(np.geomspace(5, 100, 20).round().astype(int).tolist()):
        network = city(inputs, CITIES[seed % len(CITIES)])
        cells, gap = compared(network, incident(network, units, seed), seconds)
        row(network.name, seed, *cells[:-1])
        gaps.append(gap)
    report(gaps)


def seals(inputs, seconds):
    head("incident", "prefer", "units", "closed after (s)", "road left (s)", "proven best", "seconds")
    for name, network, scenario, figures in listed(inputs, "incidents/bounds.csv"):
        for prefer in ("soonest", "fewest", "tightest") if figures.lower == 1 else ():
            found = solve(network, replace(scenario, tactic="roadblocks"), time_limit=seconds / 3, prefer=prefer)
            seal = found.advice.seal
            figures = seal.units, f"{seal.closed_s:.0f}", f"{seal.road_s:.0f}", "yes" if seal.proven else "no"
            row(name, prefer, *figures, f"{found.seconds:.1f}")


def units(inputs, _):
    head("network", "first answer with 10 units (s)", "with 100 (s)", "ratio")
    for network in dict.fromkeys(city(inputs, name) for name in CITIES):
        medians = [
            statistics.median(
                first_answer(solve(network, incident(network, count, seed), time_limit=1.5, gap=0.99, advise=False))
                for seed in range(5)
            )
            for count in (10, 100)
        ]
        row(network.name, *medians, f"{medians[1] / medians[0]:.1f}")


def memory(inputs, seconds):
    """It must come first, since a process's peak never falls."""
    network = city(inputs, CITIES[-1])
    for count, seed in ((8, 3), (30, 1), (100, 19)):
        solve(network, incident(network, count, seed), time_limit=seconds)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Peak memory on {network.name}, with 8, 30 and 100 units: {peak:.0f} MB")


def main():
    parts = {part.__name__: part for part in (memory, known, incidents, seals, generated, units)}
    parser = parser_for(__doc__, side=60)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seconds", type=float, default=10, help="the time limit of an incident")
    arguments = parser.parse_args()
    inputs = Inputs(arguments)
    for part in arguments.parts:
        parts[part](inputs, arguments.seconds)


if __name__ == "__main__":
    main()
