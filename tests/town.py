"""Small cases that can be checked by hand."""

import pandas as pd

from mlneigs.network import Network, Source

FORK_ROADS = """\
from,to,seconds,open_to
crime,east,20,both
crime,west,20,both
base,east,10,police
base,west,10,police
"""

FORK_SCENARIO = """\
network = "fork.csv"
horizon = 60
exits = ["east", "west"]

[attacker]
start = "crime"

[[units]]
name = "Car 1"
start = "base"
"""


def write_fork(folder, scenario=FORK_SCENARIO):
    """Write a game of value 1/2, in which one unit can reach either of two exits. Return the scenario's path."""
    (folder / "fork.csv").write_text(FORK_ROADS)
    (folder / "fork.toml").write_text(scenario, encoding="utf-8")
    return folder / "fork.toml"


def town(extra=(), boundary=()):
    """Return a 5 x 5 grid of blocks of about 111 m and 10 s. "c2" is where Avenue C meets Street 2.

    `extra` adds roads (from, to, lat, lon) to new junctions.
    """
    places = {f"{a}{s}": (60 + s / 1000, 25 + i / 500) for i, a in enumerate("abcde") for s in range(5)}
    roads = []
    for i, avenue in enumerate("abcde"):
        for street in range(5):
            if street < 4:
                roads.append((f"{avenue}{street}", f"{avenue}{street + 1}", f"Avenue {avenue.upper()}", "primary"))
            if i < 4:
                roads.append((f"{avenue}{street}", f"{'abcde'[i + 1]}{street}", f"Street {street}", "residential"))
    roads += [(head, tail, *rest) for tail, head, *rest in roads]
    for tail, head, *position in extra:
        roads.append((tail, head, "", ""))
        places.setdefault(head, tuple(position))
        places.setdefault(tail, tuple(position))
    junctions = pd.DataFrame.from_dict(places, orient="index", columns=["lat", "lon"])
    return Network.from_frames(
        pd.DataFrame(roads, columns=["from", "to", "name", "road_class"]).assign(seconds=10),
        junctions.assign(boundary=junctions.index.isin(boundary)),
        source=Source("town"),
    )
