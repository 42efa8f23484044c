"""Stations for the likely share and a book, beside a sweep of the same places, and with ten times the places.

python -m benchmarks.ahead [DATA] [--places 10] [--candidates 200] [--workers 2]
"""

import random

import numpy as np
import pandas as pd

from benchmarks.inputs import Inputs, parser_for
from benchmarks.sweep import Commands
from mlneigs import Attacker, Ring, Scenario, Unit
from mlneigs.network.connectivity import largest_part
from mlneigs.network.lawful import lawful
from mlneigs.responding.defaults import MARGIN_S, SPEED
from mlneigs.solving import compile_kernels
from mlneigs_loaders import read_network

CARS, DELAY_S, SWEEP_LIMIT_S, NO_LIMIT_S = 8, 90, 2, 3600


def seeded(file, folder, places):
    """Write a scenario with `respond`'s assumptions, and lists of places. Cars and places are at random junctions."""
    network = lawful(read_network(file))
    junctions = network.junctions.index[np.flatnonzero(largest_part(network, "police"))].tolist()
    drawn = random.Random(0).sample(junctions, CARS + max(places))
    units = [Unit(start, SPEED, DELAY_S) for start in drawn[:CARS]]
    rules = {"exits": Ring("auto"), "rules": "street", "margin": MARGIN_S, "network": str(file)}
    scenario = Scenario(attacker=Attacker(drawn[-1], speed=SPEED), units=units, **rules)
    scenario.to_toml(folder / "present.toml")
    compile_kernels(scenario)
    for count in places:
        (folder / f"{count}.txt").write_text("\n".join(drawn[CARS:][:count]))


def main():
    parser = parser_for(__doc__, side=40)
    parser.add_argument("--places", type=int, default=10)
    parser.add_argument("--candidates", type=int, default=200)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    inputs, few, many = Inputs(arguments), arguments.places, 10 * arguments.places
    commands, folder = Commands(inputs.scratch), inputs.scratch
    seeded(inputs.network_file("networks/osm/columbus.osm.pbf"), folder, (few, many))

    def run(command, places, *options, scenario="present.toml"):
        shared = ("--crimes", folder / f"{places}.txt", "--workers", arguments.workers, "--no-db")
        return commands.run(command, folder / scenario, *shared, *options)

    def place(places):
        outs = ("--out", folder / f"moved-{places}.toml", "--out", folder / f"units-{places}.csv")
        options = ("--objective", "likely", "--candidates", arguments.candidates, "--time-limit", NO_LIMIT_S)
        return run("place", places, *options, *outs)

    def sweep(scenario):
        return run("sweep", few, "--time-limit", SWEEP_LIMIT_S, "--out", folder / f"{scenario}.csv", scenario=scenario)

    def show(name, measured):
        seconds, _, megabytes, _ = measured
        print(f"| {name} | {seconds:.1f} | {seconds / base.seconds:.1f} | {megabytes:.0f} |", flush=True)

    print(f"| {CARS} cars, {arguments.candidates} candidates, {arguments.workers} workers ", end="")
    print("| seconds | times the sweep | client's peak MB |\n|---|---|---|---|")
    show(f"`sweep`, {few} places, {SWEEP_LIMIT_S} s limit", base := sweep("present.toml"))
    for places in (few, many):
        show(f"`place --objective likely`, {places} places", place(places))
    show(f"`book`, {few} places", run("book", few, "--out", folder / "book.html"))
    sweep(f"moved-{few}.toml")
    swept = [pd.read_csv(folder / f"{name}.toml.csv")["likely"].mean() for name in ("present", f"moved-{few}")]
    print("\n| mean likely share | present stations | chosen stations |\n|---|---|---|")
    print(f"| {few} places, by `sweep` | {swept[0]:.3f} | {swept[1]:.3f} |")
    for places in (few, many):
        row = pd.read_csv(folder / f"units-{places}.csv").iloc[CARS - 1]
        print(f"| {places} places, by `place` | {row['present_mean']:.3f} | {row['chosen_mean']:.3f} |")


if __name__ == "__main__":
    main()
