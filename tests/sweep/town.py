"""A small town for sweeps."""

import csv
from dataclasses import replace

import pandas as pd

from mlneigs import Attacker, Network, Scenario, Unit, solve
from mlneigs.generate import grid_network


def town(side=4):
    """Return a grid with coordinates, and a scenario whose value differs from place to place."""
    roads = grid_network(side, seed=1, seconds=(2, 3)).roads[["from", "to", "seconds"]]
    ids = sorted(set(roads["from"]))
    columns, rows = zip(*(map(int, junction.split("_")) for junction in ids), strict=True)
    junctions = pd.DataFrame({"lat": [60 + row / 1000 for row in rows], "lon": [25 + c / 500 for c in columns]}, ids)
    last = side - 1
    scenario = Scenario(
        attacker=Attacker("1_1"),
        units=(Unit("2_2", speed=3, name="Car"), Unit("1_2", speed=3, delay=1)),
        exits=("0_0", f"0_{last}", f"{last}_0", f"{last}_{last}"),
        horizon=side + 4,
    )
    return Network.from_frames(roads, junctions), scenario


def town_files(folder, side=4):
    """Write the town without its coordinates, and return the path of its scenario."""
    network, scenario = town(side)
    network.roads[["from", "to", "seconds"]].to_csv(folder / "town.csv", index=False)
    replace(scenario, network=str(folder / "town.csv")).to_toml(folder / "town.toml")
    return folder / "town.toml"


def single_solve(network, scenario, crime):
    return solve(network, replace(scenario, attacker=replace(scenario.attacker, start=crime)), advise=False)


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
