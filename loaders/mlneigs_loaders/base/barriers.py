"""Bollards, gates and the like: who may pass one, and how it cuts the roads that meet at it."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from string import ascii_lowercase

import numpy as np
import pandas as pd

from mlneigs_loaders.base import tags
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.base.tags import ATTACKER, BOTH, NOBODY, OPEN_TO_WORDS, POLICE

_SOLID = frozenset(
    (
        *("bollard", "block", "jersey_barrier", "planter", "debris", "log", "tank_trap", "barrier_board", "chain"),
        *("wall", "fence", "hedge", "ditch", "guard_rail", "retaining_wall", "rope", "bar", "sump_buster", "bus_trap"),
        *("cycle_barrier", "motorcycle_barrier", "kissing_gate", "wicket_gate", "stile", "horse_stile", "turnstile"),
        "full-height_turnstile",
    )
)
_PASSABLE = frozenset(
    (
        *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate", "kerb"),
        *("toll_booth", "border_control", "checkpoint", "cattle_grid", "entrance", "sally_port", "arch", "no", ""),
        *("height_restrictor", "coupure", "chicane"),
    )
)
_NARROWEST_CAR_M = 1.6

KEYS = frozenset((*tags.KEYS, "barrier", "bollard", "locked", "opening_hours", "maxwidth:physical"))
"""The keys that `passing` may read."""

_End = tuple[int, int]
"""A road's position, and 0 for its start or 1 for its end."""


def passing(node: Mapping[str, str]) -> int:
    """Return who may pass a node with these OpenStreetMap tags. One that may or may not open stops only the police."""
    kind = node.get("barrier", "")
    if not kind:
        return BOTH
    is_locked = node.get("locked") == "yes"
    if is_locked or _is_narrow(node.get("maxwidth:physical", "")):
        return POLICE if is_locked and node.get("emergency") in tags.ALLOWED else NOBODY
    if kind in _PASSABLE:
        is_timed = node.get("opening_hours", "24/7") != "24/7" and node.get("emergency") not in tags.ALLOWED
        return tags.access(node, for_cars=True) & (ATTACKER if is_timed else BOTH)
    if kind in _SOLID and node.get("bollard") != "rising":
        # On a bollard, access=yes speaks only of those who fit between.
        keys = tags.CAR_KEYS[:-1] if node.get("access") == "yes" and kind != "chain" else tags.CAR_KEYS
        return tags.access(node, for_cars=False, keys=keys)
    return tags.access(node, for_cars=False) | (tags.access(node, for_cars=True) & ATTACKER)


def _is_narrow(width: str) -> bool:
    try:
        return float(width.removesuffix("m")) < _NARROWEST_CAR_M
    except ValueError:
        return False


def cut_at_barriers(
    roads: pd.DataFrame, junctions: pd.DataFrame, barriers: Mapping[str, int], job: ReadJob
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each further arm of a barrier its own junction, such as "7b" beside "7", for the sides that it stops."""
    if not barriers:
        return roads, junctions
    ends = roads[["from", "to"]].to_numpy(dtype=object)
    taken = set(ends.ravel().tolist())
    moved: dict[tuple[_End, int], str] = {}
    copies: dict[str, str] = {}
    for junction, arms in _arms(roads, ends, barriers).items():
        speeds = [tags.class_speed_kph(roads["road_class"].iat[arm[0][0]]) for arm in arms]
        through = min(sorted(speeds)[-2:])
        arms = [arms[each] for each in np.argsort(np.negative(speeds), kind="stable")]
        # A barrier drawn on the junction of a side road is probably meant for that road alone.
        main_arms = sum(speed >= through for speed in speeds) if min(speeds) < through else 1
        job.account.dropped["ways through barriers"] += len(arms) > 1
        for number, arm in enumerate(arms[1:], 1):
            copy = junction + ascii_lowercase[number % 26]
            while copy in taken:
                copy += "b"
            taken.add(copy)
            copies[copy] = junction
            stopped = BOTH & ~barriers[junction] & (POLICE if number < main_arms else BOTH)
            moved.update({(end, side): copy for end in arm for side in (POLICE, ATTACKER) if side & stopped})
    if len(junctions):
        junctions = pd.concat((junctions, junctions.loc[list(copies.values())].set_axis(list(copies))))
    return _rerouted(roads, ends, moved), junctions


def _arms(roads: pd.DataFrame, ends: np.ndarray, barriers: Mapping[str, int]) -> dict[str, list[list[_End]]]:
    """Group the ends of roads at each barrier by where they lead."""
    shapes = roads["shape"].to_numpy()
    arms: dict[str, dict[Hashable, list[_End]]] = defaultdict(lambda: defaultdict(list))
    for row, end in np.argwhere(roads[["from", "to"]].isin(list(barriers)).to_numpy()).tolist():
        bend = None if shapes[row] is None else tuple(shapes[row][-end])
        arms[ends[row, end]][ends[row, 1 - end], bend].append((row, end))
    return {junction: list(found.values()) for junction, found in arms.items()}


def _rerouted(roads: pd.DataFrame, ends: np.ndarray, moved: Mapping[tuple[_End, int], str]) -> pd.DataFrame:
    """A road becomes two where its ends differ between the sides."""
    open_to = roads["open_to"].to_numpy(dtype=object)
    versions: dict[int, dict[tuple[str, ...], int]] = {row: defaultdict(int) for (row, _), _ in moved}
    counts = np.ones(len(roads), dtype=int)
    for row, found in versions.items():
        for side in (ATTACKER, POLICE):
            if side & OPEN_TO_WORDS.index(open_to[row]):
                found[tuple(moved.get(((row, end), side), ends[row, end]) for end in (0, 1))] |= side
        counts[row] = len(found)
    rows, first = np.repeat(np.arange(len(roads)), counts), np.cumsum(counts) - counts
    cells = np.column_stack((ends, open_to))[rows]
    for row, found in versions.items():
        for at, (pair, sides) in enumerate(found.items(), first[row]):
            cells[at] = *pair, OPEN_TO_WORDS[sides]
    return roads.iloc[rows].assign(**dict(zip(("from", "to", "open_to"), cells.T, strict=True)))
