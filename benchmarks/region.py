"""A generated map of any size, with named streets and places in degrees. Release 0.2 can make it too."""

import numpy as np
import pandas as pd

from mlneigs import Network
from mlneigs.network import Source
from mlneigs.network.geo import EARTH_RADIUS_M

METRES_PER_DEGREE = np.radians(EARTH_RADIUS_M)
BLOCK_M, MIDDLE = 120, (45.0, 10.0)
CLASSES = {40: ("trunk", 80), 8: ("secondary", 50), 1: ("residential", 30)}
"""Every so many streets are of this class, with this limit."""


def region(junctions, middle_of=None):
    """Return a crooked grid of named streets. Of the side streets a third are missing, and a tenth are one-way.

    It may be the middle of a larger one, so that a call meets the same streets on both.
    """
    side, rng = round((middle_of or junctions) ** 0.5), np.random.default_rng(0)
    column, row = np.divmod(np.arange(side * side), side)
    east, north = ((np.array([column, row]) - side // 2) + rng.uniform(-0.25, 0.25, (2, side * side))) * BLOCK_M
    across, up = np.flatnonzero(column < side - 1), np.flatnonzero(row < side - 1)
    one, other = np.append(across, up), np.append(across + side, up + 1)
    line = np.append(row[across], column[up])
    kind = np.argmax([(line - side // 2) % every == 0 for every in CLASSES], axis=0)
    names, limits = map(np.array, zip(*CLASSES.values(), strict=True))
    metres = np.hypot(east[one] - east[other], north[one] - north[other])
    street = np.where(np.arange(len(one)) < len(across), "Street ", "Avenue ") + (line + 1).astype(str).astype(object)
    roads = pd.DataFrame({"from": one, "to": other, "seconds": 3.6 * metres / limits[kind], "length_m": metres})
    roads = roads.assign(name=street, road_class=names[kind])
    lot = np.where(kind == len(CLASSES) - 1, rng.random(len(one)), 1)
    back = roads[lot > 0.4].rename(columns={"from": "to", "to": "from"})
    inset = np.minimum(np.minimum(column, row), side - 1 - np.maximum(column, row))
    inset -= (side - round(junctions**0.5)) // 2
    places = {
        "lat": MIDDLE[0] + north / METRES_PER_DEGREE,
        "lon": MIDDLE[1] + east / METRES_PER_DEGREE / np.cos(np.radians(MIDDLE[0])),
        "boundary": inset == 0,
    }
    roads = pd.concat([roads[lot > 1 / 3], back])
    roads = roads[np.minimum(inset[roads["from"]], inset[roads["to"]]) >= 0]
    return Network.from_frames(roads, pd.DataFrame(places)[inset >= 0], source=Source("region"))


def place(rng, within_m):
    north, east = rng.uniform(-within_m, within_m, 2) / METRES_PER_DEGREE
    return f"{MIDDLE[0] + north:.6f},{MIDDLE[1] + east / np.cos(np.radians(MIDDLE[0])):.6f}"


def cars_table(rng, count, within_m):
    return "car,location\n" + "".join(f'C{number},"{place(rng, within_m)}"\n' for number in range(count))
